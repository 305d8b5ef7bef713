"""The tags of a WAV file: an INFO list, a broadcast extension (EBU Tech 3285), cues, loops and an ID3 chunk."""

import re
import struct
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import BinaryIO

import soundfile

from studio.audio.files.containers import riff
from studio.audio.files.containers.part import read_at
from studio.audio.files.song import Cue
from studio.audio.files.tags import id3, id3_reading
from studio.audio.files.tags.fields import SEPARATOR
from studio.audio.files.tags.found import MOST_ITEMS, MOST_TAG_BYTES, Cursor, Found
from studio.audio.files.tags.header import Header

# The fields that libsndfile writes, by its names for them.
_INFO = {"track": "tracknumber"} | {
    name: name for name in ("title", "artist", "album", "date", "genre", "comment", "copyright", "software")
}
_INFO_FIELDS = """
INAM=title IART=artist IPRD=album ICRD=date IGNR=genre ICMT=comment ICOP=copyright ITRK=track IPRT=track IFRM=tracktotal
IMUS=composer IWRI=writer IENG=engineer IPRO=producer IPUB=label IMED=media IKEY=keywords ISBJ=subject ILNG=language
IBPM=bpm ISRC=source ICMS=commissioned ISFT=software ITCH=encoded_by IENC=encoded_by IARL=location ISMP=timecode
"""
INFO_NAMES = {pair[:4]: pair[5:] for pair in _INFO_FIELDS.split()}
_LONGEST_INFO = 2000
# The texts that a broadcast extension starts with, and the bytes in each.
_BROADCAST = {
    "description": 256,
    "originator": 32,
    "originator_reference": 32,
    "origination_date": 10,
    "origination_time": 8,
}
# The rest of libsndfile's SF_BROADCAST_INFO, which starts with the time reference; and the command that sets it.
_TIME_REFERENCE = struct.Struct("=2xII516x")
_SET_BROADCAST_INFO = 0x10F1
# Id, place in the playlist, chunk, two offsets that only compressed sound needs, and the sample.
_POINT = struct.Struct("<II4sIII")
# Id of its cue, direction, first and last sample, a fraction of a sample, and plays.
_LOOP = struct.Struct("<6I")
_MIDDLE_C = 60
_KEPT_CHUNKS = (b"acid", b"inst", b"cart", b"strc")
# The samples, their form, padding, and editors' overviews of the waveform.
_PASSED_OVER = re.compile(
    rb"(?i)fmt |data|fact|ds64|junk|pad |fllr|filr|peak|levl|minf|elm1|regn|umid|dgda|ovwf|lgwv|md5 "
)


def _list_items(data: bytes) -> Iterator[tuple[str, bytes]]:
    cursor = Cursor(data[4:], "little")
    for _ in range(MOST_ITEMS):
        if cursor.left < 8:
            return
        name = cursor.take(4)
        yield name.decode("latin-1"), (content := cursor.counted(4))
        # Not every program pads an item to an even size.
        if len(content) % 2 and cursor.left and cursor.take(1) != b"\0":
            cursor.seek(-1, 1)


def _string(data: bytes, found: Found) -> str:
    return found.text(data.partition(b"\0")[0])


def _read_broadcast(data: bytes, found: Found) -> None:
    cursor = Cursor(data, "little")
    texts = {name: _string(cursor.take(size), found).strip() for name, size in _BROADCAST.items()}
    comment = next((text for key, text in found.layers[-1] if key == "comment"), None)
    if comment is None or comment.startswith(texts["description"]):
        found.add("comment", comment or texts["description"])
        del texts["description"]
    if not found.has("date"):
        found.add("date", texts["origination_date"])
    for name, text in (texts | {"time_reference": str(cursor.number(8))}).items():
        found.add(name, text)


def _rows(form: struct.Struct, count: bytes, data: bytes) -> Iterator[tuple]:
    return form.iter_unpack(
        data[: form.size * min(int.from_bytes(count, "little"), len(data) // form.size, MOST_ITEMS)]
    )


def _read_cues(chunks: Mapping[bytes, bytes], found: Found) -> None:
    """A loop takes the place and the name of the cue that it starts at and refers to."""
    notes = {
        (name, int.from_bytes(data[:4], "little")): data[4:] for name, data in _list_items(chunks.get(b"adtl", b""))
    }
    points, sampler, cues = chunks.get(b"cue ", b""), chunks.get(b"smpl", b""), list[Cue]()
    places = {}
    for id, position, *_, sample in _rows(_POINT, points[:4], points[4:]):
        label, note = (_string(notes.get((name, id), b""), found) for name in ("labl", "note"))
        start, length = sample or position, int.from_bytes(notes.get(("ltxt", id), b"")[:4], "little")
        places[id] = len(cues)
        cues.append(Cue(start / found.rate, (start + length) / found.rate, label or note))
        if label and note not in ("", label):
            found.lose("the cues' notes")
    for id, direction, first, last, _, plays in _rows(_LOOP, sampler[28:32], sampler[36:]):
        loop = Cue(first / found.rate, (last + 1) / found.rate, "", "loop", direction, plays)
        if id in places and (cue := cues[places[id]]).start == loop.start and (cue.name or cue.end > cue.start):
            cues[places.pop(id)] = replace(loop, name=cue.name)
        else:
            cues.append(loop)
    found.cues += cues
    if len(sampler) >= 28 and (sampler[12:20] != _MIDDLE_C.to_bytes(8, "little") or not any(sampler[28:32])):
        found.keep("riff", "smpl", sampler[:28])


def read(file: BinaryIO, found: Found) -> None:
    chunks: dict[bytes, bytes] = {}
    for name, span in islice(riff.chunks(file), 256):
        if not _PASSED_OVER.fullmatch(name):
            data = read_at(file, span.start, min(len(span), MOST_TAG_BYTES - sum(map(len, chunks.values()))))
            if name == b"LIST":  # There may be several of a kind.
                chunks[data[:4]] = chunks.get(data[:4], data[:4]) + data[4:]
            else:
                chunks[name.replace(b"ID3", b"id3")] = data
    for name, data in chunks.items():
        if name in _KEPT_CHUNKS:
            found.keep("riff", name.decode(), data)
        elif name not in (b"INFO", b"adtl", b"bext", b"cue ", b"smpl", b"id3 "):
            found.lose(f"the WAV chunk {name.decode('latin-1').strip()}")
    found.begin_tag()
    for field, data in _list_items(chunks.get(b"INFO", b"")):
        found.add(INFO_NAMES.get(field, field), _string(data, found))
    if b"bext" in chunks:
        _read_broadcast(chunks[b"bext"], found)
    _read_cues(chunks, found)
    if b"id3 " in chunks:
        id3_reading.read(chunks[b"id3 "], found)


def _is_broadcast(tags: Mapping[str, str]) -> bool:
    return re.fullmatch("[0-9]{1,30}", tags.get("time_reference", "")) is not None


def begin(sound: soundfile.SoundFile, tags: Mapping[str, str]) -> None:
    """Set what goes before the samples."""
    for name, field in _INFO.items():
        if name in tags:
            with suppress(soundfile.SoundFileError):
                setattr(sound, field, tags[name][:_LONGEST_INFO].replace(SEPARATOR, "; "))
    if _is_broadcast(tags):
        date = tags.get("date", "")
        texts = {"description": tags.get("comment", ""), "origination_date": date if len(date) == 10 else "", **tags}
        cut = {name: texts.get(name, "").encode()[:size].decode(errors="ignore") for name, size in _BROADCAST.items()}
        high, low = divmod(int(tags["time_reference"]) % 2**64, 2**32)
        info = b"".join(cut[name].encode().ljust(size, b"\0") for name, size in _BROADCAST.items())
        info += _TIME_REFERENCE.pack(low, high)
        # soundfile has no method for this command.
        soundfile._snd.sf_command(sound._file, _SET_BROADCAST_INFO, soundfile._ffi.from_buffer(info), len(info))


def _list_item(name: bytes, content: bytes) -> bytes:
    return name + len(content).to_bytes(4, "little") + content + bytes(len(content) % 2)


def _cue_chunks(header: Header) -> Iterator[tuple[bytes, bytes]]:
    """A loop needs a cue only for its name. A chapter is a point, since it lasts until the next."""
    points, notes, loops = list[bytes](), list[bytes](), list[bytes]()
    for cue in header.cues:
        start, end = (min(round(seconds * header.rate), header.shape[0], 2**32 - 1) for seconds in (cue.start, cue.end))
        is_point = cue.kind != "loop" or bool(cue.name)
        id = len(points) + 1 if is_point else 0
        if is_point:
            points.append(_POINT.pack(id, start, b"data", 0, 0, start))
        if cue.name:
            notes.append(_list_item(b"labl", id.to_bytes(4, "little") + cue.name.encode() + b"\0"))
        if cue.kind == "loop":
            loops.append(_LOOP.pack(id, cue.direction, start, max(end - 1, start), 0, cue.plays))
        elif cue.kind != "chapter" and end > start:
            notes.append(_list_item(b"ltxt", struct.pack("<II4s8x", id, end - start, b"rgn ")))
    if points:
        yield b"cue ", len(points).to_bytes(4, "little") + b"".join(points)
    if notes:
        # FFmpeg stops at the first item that is no label.
        yield b"LIST", b"adtl" + b"".join(sorted(notes, key=lambda item: item[:4]))
    settings = next((extra.data for extra in header.extras if extra.name == "smpl"), None)
    if loops or settings:
        usual = struct.pack("<7I", 0, 0, 10**9 // header.rate, _MIDDLE_C, 0, 0, 0)
        yield b"smpl", (settings or usual) + struct.pack("<II", len(loops), 0) + b"".join(loops)


def finish(file: BinaryIO, header: Header) -> None:
    """Add the cues, and an ID3 chunk if there is more to say. Music players and DJ programs read it."""
    chunks = [(extra.name.encode(), extra.data) for extra in header.extras if extra.kind == "riff"]
    for name, content in (*_cue_chunks(header), *(chunk for chunk in chunks if chunk[0] in _KEPT_CHUNKS)):
        riff.append_chunk(file, name, content)
    written = ("time_reference", *list(_BROADCAST)[1:]) if _is_broadcast(header.tags) else ()
    tags = {name: text for name, text in header.tags.items() if name not in written}
    has_more = any(name not in _INFO or len(text) > _LONGEST_INFO or SEPARATOR in text for name, text in tags.items())
    if has_more or header.cover or len(chunks) < len(header.extras):
        riff.append_chunk(file, b"id3 ", id3.tag(replace(header, tags=tags, cues=())))
