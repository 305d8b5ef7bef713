"""The frames of an MP3 file (ISO 11172-3 and 13818-3), and the tags that lie between joined files."""

import re
from functools import lru_cache
from typing import BinaryIO, NamedTuple

from studio.audio.files.containers.part import Part, read_at, search, size_of
from studio.jobs import Job

MPEG1_KBITS = (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320)
MPEG2_KBITS = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
_LAYER2_KBITS = (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384)
_ID3V2 = re.compile(rb"ID3[\2-\4]\0.[\0-\x7f]{4}", re.S)
_ANY_START = re.compile(rb"\xff[\xe2-\xfd][\x10-\xeb]|ID3|TAG|APETAGEX")
_HEAD = 56
_STRETCH = 2**14
_SHORTFALL_S = 0.25
_LONGEST_UNKNOWN_TAG = 2**16


class _Frame(NamedTuple):
    size: int
    seconds: float
    # The layer, the rate and whether it is mono.
    form: tuple[int, int, bool]
    side_info_end: int


@lru_cache(maxsize=512)
def _frame(header: bytes) -> _Frame | None:
    """A frame of layer II or III with a stated bit rate."""
    bits = int.from_bytes(header)
    version, layer, kbits_index, rate_index = bits >> 19 & 3, 4 - (bits >> 17 & 3), bits >> 12 & 15, bits >> 10 & 3
    if bits >> 21 != 0x7FF or version == 1 or layer not in (2, 3) or kbits_index in (0, 15) or rate_index == 3:
        return None
    mpeg1, mono = version == 3, bits >> 6 & 3 == 3
    rate = (44_100, 48_000, 32_000)[rate_index] // {3: 1, 2: 2, 0: 4}[version]
    kbits = (MPEG2_KBITS if not mpeg1 else MPEG1_KBITS if layer == 3 else _LAYER2_KBITS)[kbits_index - 1]
    samples = 1152 if mpeg1 or layer == 2 else 576
    side_info = (17 if mono else 32) if mpeg1 else (9 if mono else 17)
    return _Frame(samples * kbits * 125 // rate + (bits >> 9 & 1), samples / rate, (layer, rate, mono), 4 + side_info)


def tag_size(head: bytes) -> int:
    """The size of the ID3 or APE tag that these bytes begin, or 0."""
    if _ID3V2.match(head):
        return 10 + 10 * bool(head[5] & 16) + sum(byte << 7 * (3 - index) for index, byte in enumerate(head[6:10]))
    if head.startswith(b"APETAGEX") and len(head) >= 32:
        is_header = head[23] & 0x20
        return 32 + (int.from_bytes(head[12:16], "little") if is_header else 0)
    return 128 * head.startswith(b"TAG")


def _frames_promised(head: bytes, frame: _Frame) -> int | None:
    """What a Xing, Info or VBRI frame says, which is the first of an encoder's run. For any other frame, None."""
    info = head[frame.side_info_end :]
    if info.startswith((b"Xing", b"Info")):
        return int.from_bytes(info[8:12]) if int.from_bytes(info[4:8]) & 1 else 0
    return int.from_bytes(head[50:54]) if head[36:40] == b"VBRI" else None


def _is_in_step(file: BinaryIO, at: int, size: int) -> bool:
    """Whether frames or tags follow one another from here, which chance does not imitate."""
    for _ in range(4):
        head = read_at(file, at, _HEAD)
        step = frame.size if (frame := _frame(head[:4])) else tag_size(head)
        at += step
        if not step or at >= size:
            return bool(step) and at == size
    return True


def _next_in_step(file: BinaryIO, start: int, size: int, job: Job) -> int:
    while (at := search(file, _ANY_START, start)) is not None:
        job.check()
        if _is_in_step(file, at, size):
            return at
        start = at + 1
    return size


def _plain_frames(file: BinaryIO, start: int, like: _Frame) -> tuple[int, int, int]:
    """Pass quickly over whole frames of one form, none of them an encoder's first.

    Returns their number, and where the last starts and ends.
    """
    data, count, last, at = read_at(file, start, _STRETCH), 0, 0, 0
    while (frame := _frame(data[at : at + 4])) and frame.form == like.form and at + frame.size + _HEAD <= len(data):
        info = at + frame.side_info_end
        if data[info : info + 4] in (b"Xing", b"Info") or data[at + 36 : at + 40] == b"VBRI":
            break
        count, last, at = count + 1, at, at + frame.size
    return count, start + last, start + at


def recordings(file: BinaryIO, job: Job) -> list[Part]:
    """A part for each run of an encoder, so that each keeps its own rate and loses its own delay and padding."""
    size, found = size_of(file), list[Part]()
    at = last_frame = 0
    tag: range | None = None
    form, skipped, owed_s = None, False, 0.0
    while at < size:
        head = read_at(file, at, _HEAD)
        if frame := _frame(head[:4]):
            promised = _frames_promised(head, frame)
            if promised is not None or frame.form != form:
                if found:
                    found[-1].damaged |= owed_s > _SHORTFALL_S
                found.append(Part([tag] if tag else [], seconds=0.0, format="mp3"))
                form, owed_s = frame.form, (promised or 0) * frame.seconds
            elif skipped:
                found[-1].damaged = True
            part = found[-1]
            part.extend(at, min(at + frame.size, size))
            if promised is None:
                part.seconds, owed_s = (part.seconds or 0) + frame.seconds, owed_s - frame.seconds
            at, last_frame, tag, skipped = at + frame.size, at, None, False
            count, last, stop = _plain_frames(file, at, frame)
            if count:
                part.extend(at, stop)
                part.seconds, owed_s = (part.seconds or 0) + count * frame.seconds, owed_s - count * frame.seconds
                at, last_frame = stop, last
        elif (length := tag_size(head)) and at + length <= size:
            tag = range(at, at + length) if head.startswith(b"ID3") else tag
            at, last_frame, skipped = at + length, at + length, False
        else:
            # The last frame may have been cut short, with another file joined on in the middle of it.
            resumed = _next_in_step(file, last_frame + 1, size, job)
            if found and resumed < at:
                found[-1].spans[-1] = range(found[-1].spans[-1].start, last_frame)
            if found and (resumed < at or (resumed - at > _LONGEST_UNKNOWN_TAG and any(head))):
                found[-1].damaged = True
            at, last_frame, skipped = resumed, resumed, True
    if found:
        found[-1].damaged |= owed_s > _SHORTFALL_S
    return [part for part in found if part.seconds]
