"""The tags of MP4 and QuickTime files: iTunes's item list, QuickTime's own texts and keys, and chapters."""

import re
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from typing import Any, BinaryIO

from studio.audio.files.containers.mp4 import add_to_index, box, boxes, find
from studio.audio.files.containers.part import read_at
from studio.audio.files.song import Cue
from studio.audio.files.tags import serato
from studio.audio.files.tags.cues import as_chapters
from studio.audio.files.tags.fields import SEPARATOR, free_name, is_private
from studio.audio.files.tags.found import DAMAGED, MOST_EXTRA_BYTES, MOST_ITEMS, Cursor, Found
from studio.audio.files.tags.genres import genre
from studio.audio.files.tags.header import Header

ITEM_LIST = (b"udta", b"meta", b"ilst")
_TEXTS = {
    "title": "©nam",
    "artist": "©ART",
    "album_artist": "aART",
    "album": "©alb",
    "composer": "©wrt",
    "director": "©dir",
    "date": "©day",
    "genre": "©gen",
    "comment": "©cmt",
    "description": "desc",
    "synopsis": "ldes",
    "copyright": "cprt",
    "lyrics": "©lyr",
    "grouping": "©grp",
    "work": "©wrk",
    "movementname": "©mvn",
    "titlesort": "sonm",
    "artistsort": "soar",
    "albumsort": "soal",
    "albumartistsort": "soaa",
    "composersort": "soco",
    "show": "tvsh",
    "showsort": "sosn",
    "network": "tvnn",
    "episode_id": "tven",
    "keywords": "keyw",
    "category": "catg",
    "podcasturl": "purl",
    "episode_uid": "egid",
    "make": "©mak",
    "model": "©mod",
}
# With the bytes in each.
_NUMBERS = {
    "bpm": ("tmpo", 2),
    "compilation": ("cpil", 1),
    "podcast": ("pcst", 1),
    "showmovement": ("shwm", 1),
    "movement": ("©mvi", 2),
    "movementtotal": ("©mvc", 2),
    "media_type": ("stik", 1),
    "hd_video": ("hdvd", 1),
    "itunesadvisory": ("rtng", 1),
    "season_number": ("tvsn", 4),
    "episode_sort": ("tves", 4),
}
_PAIRS = {"track": "trkn", "disc": "disk"}
_NAMES = {atom: name for name, atom in (_TEXTS | _PAIRS).items()} | {atom: name for name, (atom, _) in _NUMBERS.items()}
_NAMES |= {"©aut": "author", "©com": "composer", "©cpy": "copyright", "©des": "description", "©inf": "comment"}
_NAMES |= {"©prd": "producer", "©pub": "label", "©key": "keywords", "©st3": "subtitle", "©ope": "originalartist"}
_3GPP = {"titl": "title", "perf": "artist", "auth": "author", "albm": "album", "dscp": "description", "gnre": "genre"}
# The encoder's bookkeeping, the shop's numbers for what it sold, and the pictures, which FFmpeg reads.
_PASSED_OVER = re.compile("©too|©swr|©enc|pgap|TAUT|(cn|at|pl|ge|cm)ID|xid |flvr|covr|free")
_APPLE = b"com.apple.iTunes"
_IMPLIED, _TEXT, _UTF_16, _INTEGER = 0, 1, 2, 21
_IMAGE_TYPES = {"image/jpeg": 13, "image/png": 14, "image/bmp": 27}


def _children(file: BinaryIO, within: range | None) -> Iterator[tuple[str, range]]:
    found = islice(boxes(file, within or range(0)), MOST_ITEMS)
    return ((name.decode("latin-1"), content) for name, _, content in found)


def _content(file: BinaryIO, span: range) -> bytes:
    return read_at(file, span.start, min(len(span), MOST_EXTRA_BYTES))


def _value(atom: str, data: bytes, found: Found) -> str | None:
    """The text of a `data` box, or None if it holds something else."""
    kind, content = int.from_bytes(data[:4]), data[8:]
    if atom in _PAIRS.values():
        number, total = int.from_bytes(content[2:4]), int.from_bytes(content[4:6])
        return f"{number}/{total}" if total else str(number or "")
    if kind == _UTF_16:
        found.count(content)
        return content.decode("utf-16-be", "replace")
    if kind == _TEXT or (kind == _IMPLIED and atom in _TEXTS.values()):
        return found.text(content)
    if len(content) <= 8 and (kind in (_INTEGER, _INTEGER + 1) or atom in (*_NAMES, "gnre")):
        number = int.from_bytes(content)
        return genre(number - 1) if atom == "gnre" else "" if atom == "tmpo" and not number else str(number)
    return None


def _read_item(file: BinaryIO, atom: str, span: range, key: str, found: Found) -> None:
    """`key` is its name, if the list has a table of keys."""
    if len(span) > MOST_EXTRA_BYTES:
        found.lose(DAMAGED)
        return
    parts = [(name, _content(file, content)) for name, content in islice(_children(file, span), 256)]
    owner, label = (dict(parts).get(name, b"")[4:] for name in ("mean", "name"))
    contents = [data for name, data in parts if name == "data"]
    if is_private(key or found.text(label) or atom) or not contents:
        return
    if owner == serato.MP4_OWNER and serato.add_text(contents[0][8:], found):
        return
    name = key or (found.text(label) if owner in (_APPLE, b"com.apple.itunes") else _NAMES.get(atom, ""))
    values = [value for data in contents if (value := _value(atom, data, found)) is not None]
    if (name or atom == "gnre") and values:
        found.add(name or "genre", *values)
    elif key:
        found.lose(f"the tag {key}")
    elif name != "Encoding Params":
        found.keep(
            "mp4",
            found.text(owner + b" " + label) if label else atom,
            box(atom.encode("latin-1"), _content(file, span)),
        )


def _read_list(file: BinaryIO, meta: range, found: Found) -> None:
    # QuickTime's `meta` has no version and flags before its boxes.
    start = meta.start - 4 * (read_at(file, meta.start, 4) == b"hdlr")
    children = dict(_children(file, range(start, meta.stop)))
    keys = [found.text(_content(file, span)[:200]) for _, span in _children(file, children.get("keys", range(0))[8:])]
    by_atom = {number.to_bytes(4).decode("latin-1"): key for number, key in enumerate(keys, 1)}
    items = [(atom, span) for atom, span in _children(file, children.get("ilst")) if not _PASSED_OVER.match(atom)]
    # `tmpo` is a whole number, so a free-form BPM is believed before it.
    for is_tempo in (True, False):
        found.begin_tag()
        for atom, span in items:
            if (atom == "tmpo") == is_tempo:
                _read_item(file, atom, span, by_atom.get(atom, "").removeprefix("com.apple.quicktime."), found)


def read(file: BinaryIO, found: Found) -> None:
    found.begin_tag()
    for atom, span in _children(file, find(file, (b"moov", b"udta"))):
        if atom in _3GPP:
            text = _content(file, span)[6:]
            is_wide = text.startswith(b"\xfe\xff")
            found.add(_3GPP[atom], (text.decode("utf-16", "replace") if is_wide else found.text(text)).split("\0")[0])
        elif atom.startswith("©") and not (_PASSED_OVER.match(atom) or is_private(atom)):
            cursor = Cursor(_content(file, span))
            size, language, text = cursor.number(2), cursor.number(2), cursor.read()
            # The lowest numbers are the old Macintosh's languages.
            is_macintosh = language < 0x400 and text[:size].decode(errors="ignore").encode() != text[:size]
            if atom in _NAMES:
                found.add(_NAMES[atom], text[:size].decode("mac-roman") if is_macintosh else found.text(text[:size]))
            else:
                found.lose(f"the QuickTime text {atom}")
        elif atom in ("Xtra", "XMP_", "NITR"):
            found.lose({"Xtra": "Windows's own tags", "XMP_": "the XMP data"}.get(atom, "Traktor's beat grid and cues"))
    for path in ((b"moov", b"meta"), (b"moov", b"udta", b"meta")):
        if meta := find(file, path):
            _read_list(file, meta, found)


def item(atom: str, *contents: bytes, kind: int = _TEXT, label: bytes = b"") -> bytes:
    values = b"".join(box(b"data", kind.to_bytes(4) + bytes(4) + content) for content in contents)
    return box(atom.encode("latin-1"), label + values)


def _free_item(owner: bytes, name: str, text: str) -> bytes:
    label = box(b"mean", bytes(4) + owner) + box(b"name", bytes(4) + name.encode())
    return item("----", *text.encode().split(SEPARATOR.encode()), label=label)


def _number_item(name: str, text: str) -> bytes:
    """Nothing, if the tag is not one that MP4 holds as a number, or its text is no such number."""
    with suppress(ValueError, OverflowError):
        number, _, total = text.partition("/")
        if name in _PAIRS:
            pair = bytes(2) + int(number).to_bytes(2) + int(total or 0).to_bytes(2) + bytes(2 * (name == "track"))
            return item(_PAIRS[name], pair, kind=_IMPLIED)
        if name in _NUMBERS:
            atom, width = _NUMBERS[name]
            count = _number_item("movementtotal", total) if name == "movement" else b""
            return item(atom, round(float(number)).to_bytes(width), kind=_INTEGER) + count
    return b""


def _items(header: Header) -> Iterator[bytes]:
    for name, text in header.tags.items():
        if name in _TEXTS:
            yield item(_TEXTS[name], *text.encode().split(SEPARATOR.encode()))
        elif name != "software":
            yield (number := _number_item(name, text))
            if not number or name == "bpm":  # FFmpeg and DJ programs look for the BPM here.
                yield _free_item(_APPLE, free_name(name), text)
    for extra in header.extras:
        is_serato = extra.kind == "serato"
        yield (
            _free_item(serato.MP4_OWNER, serato.MP4_FIELDS[extra.name], serato.as_text(extra))
            if is_serato
            else extra.data
        )
    if (cover := header.cover) and cover.mime in _IMAGE_TYPES:
        yield item("covr", cover.data, kind=_IMAGE_TYPES[cover.mime])


def begin(container: Any, header: Header) -> None:
    """FFmpeg's muxer starts the item list with the program's name."""
    if "software" in header.tags:
        container.metadata["encoding_tool"] = header.tags["software"]


def finish(file: BinaryIO, header: Header) -> None:
    items = b"".join(_items(header))
    if find(file, (b"moov", *ITEM_LIST)):
        add_to_index(file, ITEM_LIST, items)
    else:  # A QuickTime file has no list yet.
        handler = box(b"hdlr", bytes(8) + b"mdirappl" + bytes(9))
        add_to_index(file, (b"udta",), box(b"meta", bytes(4) + handler + box(b"ilst", items)))


def set_chapters(container: Any, header: Header) -> None:
    """The muxer writes both QuickTime's track of chapters and Nero's list. The track must start with the sound."""
    chapters = as_chapters(header.cues, header.seconds)
    if chapters and chapters[0].start >= 0.001:
        chapters.insert(0, Cue(0, 0, "Start"))
    starts = [round(1000 * cue.start) for cue in chapters]
    rows = zip(starts, [*starts[1:], round(1000 * header.seconds)], chapters, strict=False)
    container.set_chapters(
        [
            {
                "id": id,
                "start": start,
                "end": end,
                "time_base": Fraction(1, 1000),
                "metadata": {"title": _short(cue.name)},
            }
            for id, (start, end, cue) in enumerate(rows)
        ]
    )


def _short(name: str) -> str:
    return name.encode()[:255].decode(errors="ignore")


def add_chapter_list(file: BinaryIO, header: Header) -> None:
    """Nero's list alone, for a file that must have no further track."""
    if chapters := as_chapters(header.cues, header.seconds):
        names = [_short(cue.name).encode() for cue in chapters]
        rows = (
            round(10**7 * cue.start).to_bytes(8) + bytes([len(name)]) + name
            for cue, name in zip(chapters, names, strict=True)
        )
        add_to_index(file, (b"udta",), box(b"chpl", b"\1" + bytes(7) + bytes([len(chapters)]) + b"".join(rows)))
