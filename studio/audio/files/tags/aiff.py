"""The texts, markers and loops of an AIFF file, and its ID3 chunk."""

from itertools import islice
from typing import BinaryIO

from studio.audio.files.containers import riff
from studio.audio.files.containers.part import read_at
from studio.audio.files.song import Cue
from studio.audio.files.tags import id3_reading
from studio.audio.files.tags.found import MOST_TAG_BYTES, Cursor, Found

_TEXTS = {b"NAME": "title", b"AUTH": "artist", b"(c) ": "copyright", b"ANNO": "comment"}
_PASSED_OVER = (b"COMM", b"SSND", b"FVER", b"CHAN", b"PEAK", b"FLLR", b"LGWV")


def _read_markers(markers: bytes, instrument: bytes, found: Found) -> None:
    """An instrument has two loops, each a way of playing and the markers at its ends."""
    cursor, cues = Cursor(markers or bytes(2)), {}
    for _ in range(cursor.number(2)):
        id, start, name = cursor.take(2), cursor.number(4) / found.rate, cursor.counted(1)
        cursor.read(1 - len(name) % 2)
        cues[id] = Cue(start, start, found.text(name))
    found.cues += cues.values()
    for loop in (instrument[8:14], instrument[14:20]):
        if loop[:2] in (b"\0\1", b"\0\2") and loop[2:4] in cues and loop[4:6] in cues:
            found.cues.append(Cue(cues[loop[2:4]].start, cues[loop[4:6]].start, "", "loop", loop[1] - 1))
    if len(instrument) >= 7:  # WAV has the same root note, tuning, ranges and gain, in another order.
        found.keep("riff", "inst", instrument[:2] + instrument[7:8].ljust(1, b"\0") + instrument[2:6])


def _read_comments(data: bytes, found: Found) -> None:
    cursor = Cursor(data)
    for _ in range(cursor.number(2)):
        _, text = cursor.take(6), cursor.counted(2)
        cursor.read(len(text) % 2)
        found.add("comment", found.text(text))


def read(file: BinaryIO, found: Found) -> None:
    found.begin_tag()
    chunks, room = {}, MOST_TAG_BYTES
    for name, span in islice(riff.chunks(file), 256):
        if name in _PASSED_OVER:
            continue
        data = read_at(file, span.start, min(len(span), room))
        room -= len(data)
        if name in _TEXTS:
            found.add(_TEXTS[name], found.text(data))
        elif name == b"COMT":
            _read_comments(data, found)
        elif name.upper() in (b"MARK", b"INST", b"ID3 "):
            chunks[name.upper()] = data
        else:
            found.lose(f"the AIFF chunk {name.decode('latin-1').strip()}")
    _read_markers(chunks.get(b"MARK", b""), chunks.get(b"INST", b""), found)
    if b"ID3 " in chunks:
        id3_reading.read(chunks[b"ID3 "], found)
