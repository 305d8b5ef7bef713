"""Reading ID3v1, and ID3v2.2, 2.3 and 2.4 with their chapters."""

import re
import zlib
from collections.abc import Iterator
from itertools import islice

from studio.audio.files.song import Cue
from studio.audio.files.tags import serato, synced
from studio.audio.files.tags.fields import is_private
from studio.audio.files.tags.found import DAMAGED, Cursor, Damaged, Found
from studio.audio.files.tags.genres import genre
from studio.audio.files.tags.id3_frames import (
    DESCRIBED_FRAMES,
    LINK_FRAMES,
    MUSICBRAINZ,
    ROLES,
    TEXT_FRAMES,
    take_text,
)

_VERSION_2 = """
TT1=TIT1 TT2=TIT2 TT3=TIT3 TP1=TPE1 TP2=TPE2 TP3=TPE3 TP4=TPE4 TCM=TCOM TXT=TEXT TAL=TALB TRK=TRCK TPA=TPOS TCO=TCON
TYE=TYER TDA=TDAT TIM=TIME TOR=TORY TOT=TOAL TOA=TOPE TOL=TOLY TOF=TOFN TCR=TCOP TPB=TPUB TMT=TMED TLA=TLAN TCP=TCMP
TST=TSOT TSP=TSOP TSA=TSOA TS2=TSO2 TSC=TSOC TBP=TBPM TKE=TKEY TRC=TSRC TSS=TSSE TEN=TENC TLE=TLEN TSI=TSIZ TFT=TFLT
TXX=TXXX WXX=WXXX WAR=WOAR WCP=WCOP WAF=WOAF WAS=WOAS WPB=WPUB COM=COMM ULT=USLT SLT=SYLT IPL=IPLS UFI=UFID GEO=GEOB
POP=POPM CNT=PCNT PIC=APIC RVA=RVAD MCI=MCDI ETC=ETCO STC=SYTC MLL=MLLT GP1=GRP1 MVN=MVNM MVI=MVIN
"""
_LONGER_NAMES = {pair[:3]: pair[4:] for pair in _VERSION_2.split()}
_NAMES = {frame: name for name, frame in (TEXT_FRAMES | LINK_FRAMES | DESCRIBED_FRAMES).items()}
_NAMES |= {"TORY": "originaldate", "GRP1": "grouping", "XSOP": "artistsort", "XSOA": "albumsort", "XSOT": "titlesort"}
_DATE_FRAMES = ("TYER", "TDAT", "TIME")
_ROLES = {role.lower(): name for name, role in ROLES.items()}
# The old file's bookkeeping, its buyer and seller, and the pictures, which FFmpeg reads.
_PASSED_OVER = re.compile("TENC|TLEN|TSIZ|TFLT|TDEN|TDTG|TDLY|MLLT|ASPI|SEEK|RBUF|TOWN|OWNE|COMR|APIC|CTOC")
_LOUDNESS = ("RVA2", "RVAD", "RGAD", "XRVA")
_FRAME_NAME = re.compile(rb"[A-Z][A-Z0-9]{2}[A-Z0-9 \0]?")
_MOST_UNPACKED_BYTES = 2**20


def read_version_1(data: bytes, found: Found) -> None:
    """`data` is the 128 bytes that start with `TAG`."""
    found.begin_tag()
    for name, start, stop in (("title", 3, 33), ("artist", 33, 63), ("album", 63, 93), ("date", 93, 97)):
        found.add(name, found.text(data[start:stop].partition(b"\0")[0].rstrip()))
    found.add("comment", found.text(data[97:127].partition(b"\0")[0].rstrip()))
    found.add("genre", genre(data[127]))
    if data[126] and not data[125]:
        found.add("track", str(data[126]))


def _syncsafe(data: bytes) -> int:
    return sum((byte & 0x7F) << 7 * place for place, byte in enumerate(reversed(data)))


def _size(data: bytes, at: int, version: int) -> int:
    """Of the frame that starts here. iTunes once wrote version 4's sizes as version 3 has them."""
    written = data[at + 4 : at + 8]
    plain = int.from_bytes(written)
    if version == 3 or not written.isascii():
        return plain

    def fits(size: int) -> bool:
        following = data[at + 10 + size : at + 14 + size]
        return at + 10 + size <= len(data) and bool(not any(following) or _FRAME_NAME.fullmatch(following))

    return _syncsafe(written) if fits(_syncsafe(written)) or not fits(plain) else plain


def _unpacked(content: bytes, flags: int, version: int) -> bytes:
    """Nothing, for an encrypted frame."""
    if version == 3:
        compressed, encrypted, extra = flags & 0x80, flags & 0x40, 4 * bool(flags & 0x80) + bool(flags & 0x20)
    else:
        compressed, encrypted, extra = flags & 8, flags & 4, 4 * bool(flags & 1) + bool(flags & 0x40)
        content = content.replace(b"\xff\0", b"\xff") if flags & 2 else content
    try:
        content = b"" if encrypted else content[extra:]
        return zlib.decompressobj().decompress(content, _MOST_UNPACKED_BYTES) if compressed else content
    except zlib.error:
        return b""


def _frames(data: bytes, version: int, flags: int = 0) -> Iterator[tuple[str, bytes]]:
    """Each frame's name, as version 3 has it, and its content. `flags` are those that every frame has."""
    cursor, unpacked = Cursor(data), 0
    while cursor.left >= 6 and data[at := cursor.tell()]:
        head = cursor.take(6 if version == 2 else 10)
        if not _FRAME_NAME.fullmatch(written := head[: 3 if version == 2 else 4]) or unpacked > 8 * len(data) + 2**22:
            raise Damaged
        name = written.decode().rstrip(" \0")
        if version == 2:
            content = cursor.take(int.from_bytes(head[3:]))
        else:
            content = _unpacked(cursor.take(_size(data, at, version)), head[9] | flags, version)
        unpacked += len(content)
        yield _LONGER_NAMES.get(name, name), content


def _strings(content: bytes, found: Found, skip: int = 0) -> list[str]:
    """Those of a frame that starts with its encoding, and then `skip` bytes."""
    cursor, strings = Cursor(content[1 + skip :]), list[str]()
    while cursor.left:
        strings.append(take_text(cursor, content[0], found))
    return strings or [""]


def _genres(text: str) -> list[str]:
    """A genre may be its number, or several in brackets with a name after them."""
    if match := re.fullmatch(r"((?:\(\d{1,3}\))+)(.*)|(\d{1,3})", text, re.ASCII):
        return [*(genre(int(number)) for number in re.findall(r"\d+", match[1] or match[3])), match[2] or ""]
    return [text]


def _add_people(strings: list[str], found: Found) -> None:
    for role, person in zip(strings[::2], strings[1::2], strict=False):
        if role.lower() in _ROLES:
            found.add(_ROLES[role.lower()], person)
        else:
            found.add("performer", person if role.lower() in ("", "performer") else f"{person} ({role})")


def _add_described(frame: str, content: bytes, found: Found) -> None:
    name = _NAMES[frame]
    if frame == "WXXX":
        cursor = Cursor(content[1:])
        description, values = take_text(cursor, content[0], found), [found.text(cursor.terminated())]
    else:
        description, *values = _strings(content, found, skip=3)
    if frame == "USLT":  # The first are the song's lyrics, however they are described.
        description = (description or content[1:4].decode("latin-1").strip("\0")) if found.has(name) else ""
    found.add(f"{name}:{description}" if description else name, *values)


def _add_chapter(content: bytes, version: int, found: Found) -> None:
    cursor = Cursor(content)
    cursor.terminated()
    start_ms, end_ms, _ = cursor.number(4), cursor.number(4), cursor.take(8)
    inner = dict(islice(_frames(cursor.read(), version), 16))
    title = _strings(inner.pop("TIT2", b""), found)[0]
    found.cues.append(Cue(start_ms / 1000, end_ms / 1000, title, "chapter"))
    if inner:
        found.lose("the chapters' pictures, links or notes")


def _add_object(content: bytes, found: Found) -> None:
    cursor = Cursor(content[1:])
    cursor.terminated()
    _, description = (take_text(cursor, content[0], found) for _ in range(2))
    if not (is_private(description) or serato.add(description, cursor.read(), found)):
        found.keep("id3", f"GEOB {description}", content)


def _add_private(content: bytes, found: Found) -> None:
    """Shops put their receipts in these frames, so only one that is known to be something else is kept."""
    owner = content.partition(b"\0")[0].decode("latin-1")
    if owner.upper().startswith("TRAKTOR"):
        found.keep("id3", f"PRIV {owner}", content)
    elif not owner.startswith(("WM/", "PeakValue", "AverageLevel", "com.apple.streaming")):
        found.lose("a private ID3 frame")


def _add_frame(frame: str, content: bytes, version: int, found: Found) -> None:
    if frame in DESCRIBED_FRAMES.values():
        _add_described(frame, content, found)
    elif frame in LINK_FRAMES.values():
        found.add(_NAMES[frame], found.text(content.strip(b"\0")))
    elif frame == "TCON":
        found.add("genre", *(name for text in _strings(content, found) for name in _genres(text)))
    elif frame in _NAMES:
        found.add(_NAMES[frame], *_strings(content, found))
    elif frame == "TXXX":
        found.add(*_strings(content, found))
    elif frame in ("IPLS", "TIPL", "TMCL"):
        _add_people(_strings(content, found), found)
    elif frame == "UFID" and content.startswith(MUSICBRAINZ):
        found.add("musicbrainz_trackid", found.text(content.removeprefix(MUSICBRAINZ)))
    elif frame == "CHAP":
        _add_chapter(content, version, found)
    elif frame == "SYLT":
        found.keep("id3", frame, synced.parse(content, found).to_bytes())
    elif frame == "GEOB":
        _add_object(content, found)
    elif frame == "PRIV":
        _add_private(content, found)
    elif frame in _LOUDNESS:
        found.lose("the loudness tags")
    elif len(frame) == 4:
        found.keep("id3", frame, content)
    else:
        found.lose(f"the ID3 frame {frame}")


def _add_date(parts: dict[str, list[str]], found: Found) -> None:
    """Version 3 has the year, the day and month, and the hour and minute in a frame each."""
    date, day, time = (parts.get(frame, [""])[0] for frame in _DATE_FRAMES)
    if len(date) == len(day) == 4:
        date += f"-{day[2:]}-{day[:2]}" + (f"T{time[:2]}:{time[2:]}" if len(time) == 4 else "")
    if not found.has("date"):
        found.add("date", date)


def read(data: bytes, found: Found) -> None:
    """`data` starts with an ID3v2 tag."""
    cursor = Cursor(data)
    marker, version, _, flags = cursor.take(3), *cursor.take(3)
    if marker != b"ID3" or version not in (2, 3, 4):
        raise Damaged
    body = cursor.read(_syncsafe(cursor.take(4)))
    unsynchronised, has_extension = flags & 0x80, flags & 0x40
    if unsynchronised and version < 4:
        body = body.replace(b"\xff\0", b"\xff")
    if has_extension and not _FRAME_NAME.fullmatch(body[:4]):
        body = body[_syncsafe(body[:4]) + 4 * (version == 3) :]
    found.begin_tag()
    waiting: dict[str, list[str]] = {}  # What these mean depends on other frames.
    try:
        for frame, content in _frames(body, version, 2 if unsynchronised and version == 4 else 0):
            found.count(frame.encode())
            try:
                if frame in (*_DATE_FRAMES, "TIT1"):
                    waiting[frame] = _strings(content, found)
                elif content and not _PASSED_OVER.match(frame):
                    _add_frame(frame, content, version, found)
            except Damaged:
                found.lose(DAMAGED)
    finally:
        _add_date(waiting, found)
        # iTunes keeps the grouping in a frame of its own, and a classical work's name in this one.
        found.add("work" if found.has("grouping") else "grouping", *waiting.get("TIT1", ()))
