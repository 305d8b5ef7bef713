"""Reading the tags of MP4 and QuickTime files: iTunes's item list, and QuickTime's own texts and keys."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import BinaryIO

from studio.audio.files.containers.mp4 import box, boxes, find
from studio.audio.files.containers.part import read_at
from studio.audio.files.tags import serato
from studio.audio.files.tags.fields import is_private
from studio.audio.files.tags.found import DAMAGED, MOST_EXTRA_BYTES, MOST_ITEMS, Cursor, Found
from studio.audio.files.tags.genres import genre
from studio.audio.files.tags.itunes_items import APPLE, IMPLIED, INTEGER, NUMBERS, PAIRS, TEXT, TEXTS, UTF_16

_NAMES = {atom: name for name, atom in (TEXTS | PAIRS).items()} | {atom: name for name, (atom, _) in NUMBERS.items()}
_NAMES |= {"©aut": "author", "©com": "composer", "©cpy": "copyright", "©des": "description", "©inf": "comment"}
_NAMES |= {"©prd": "producer", "©pub": "label", "©key": "keywords", "©st3": "subtitle", "©ope": "originalartist"}
_3GPP = {"titl": "title", "perf": "artist", "auth": "author", "albm": "album", "dscp": "description", "gnre": "genre"}
# The encoder's bookkeeping, the shop's numbers for what it sold, and the pictures, which FFmpeg reads.
_PASSED_OVER = re.compile("©too|©swr|©enc|pgap|TAUT|(cn|at|pl|ge|cm)ID|xid |flvr|covr|free")


def _children(file: BinaryIO, within: range | None) -> Iterator[tuple[str, range]]:
    found = islice(boxes(file, within or range(0)), MOST_ITEMS)
    return ((name.decode("latin-1"), content) for name, _, content in found)


def _content(file: BinaryIO, span: range) -> bytes:
    return read_at(file, span.start, min(len(span), MOST_EXTRA_BYTES))


def _value(atom: str, data: bytes, found: Found) -> str | None:
    """The text of a `data` box, or None if it holds something else."""
    kind, content = int.from_bytes(data[:4]), data[8:]
    if atom in PAIRS.values():
        number, total = int.from_bytes(content[2:4]), int.from_bytes(content[4:6])
        return f"{number}/{total}" if total else str(number or "")
    if kind == UTF_16:
        found.count(content)
        return content.decode("utf-16-be", "replace")
    if kind == TEXT or (kind == IMPLIED and atom in TEXTS.values()):
        return found.text(content)
    if len(content) <= 8 and (kind in (INTEGER, INTEGER + 1) or atom in (*_NAMES, "gnre")):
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
    name = key or (found.text(label) if owner in (APPLE, b"com.apple.itunes") else _NAMES.get(atom, ""))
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
