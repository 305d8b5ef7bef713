"""Serato's beat grid, cues and loops, which other DJ programs read too, as Jan Holthuis has described them.

ID3 holds each as an object. FLAC and MP4 hold that same object in base64.
"""

import base64
import math
import re
import struct
from collections.abc import Iterator
from itertools import islice, pairwise

from studio.audio.files.song import Cue, Extra
from studio.audio.files.tags.found import MOST_ITEMS, Cursor, Damaged, Found
from studio.audio.files.timing import Timing

GRID, CUES = "Serato BeatGrid", "Serato Markers2"
FLAC_FIELDS = {GRID: "SERATO_BEATGRID", CUES: "SERATO_MARKERS_V2"}
MP4_OWNER, MP4_FIELDS = b"com.serato.dj", {GRID: "beatgrid", CUES: "markersv2"}
# Serato makes these again from the sound.
_ANALYSIS = ("Serato Analysis", "Serato Autotags", "Serato Overview", "Serato Offsets_", "Serato RelVolAd")
_TYPE = b"application/octet-stream\0\0"
_VERSION = b"\1\1"
# For each kind of entry: how many positions it has after its first two bytes, and where its name starts.
_ENTRIES = {b"CUE": (1, 12), b"LOOP": (2, 20)}
_LEAST_CUE_BYTES = 470
_BAR = 4


def _from_base64(text: bytes) -> bytes:
    """Serato leaves out the padding, and may leave one character too many."""
    letters = re.sub(rb"[^A-Za-z0-9+/]", b"", text)
    return base64.b64decode(letters + b"A" * (len(letters) % 4 == 1) + b"==")


def _to_base64(data: bytes) -> bytes:
    text = base64.b64encode(data).rstrip(b"=")
    return b"\n".join(text[at : at + 72] for at in range(0, len(text), 72))


def as_object(extra: Extra) -> bytes:
    """ID3's GEOB frame, less its first byte."""
    return _TYPE + extra.name.encode() + b"\0" + extra.data


def as_text(extra: Extra) -> str:
    return _to_base64(as_object(extra)).decode()


def _entries(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    cursor = Cursor(_from_base64(data[2:].partition(b"\0")[0])[2:])
    while kind := cursor.terminated():
        yield kind, cursor.counted(4)


def _times(kind: bytes, entry: bytes) -> list[float]:
    cursor = Cursor(entry[2:])
    return [cursor.number(4) / 1000 for _ in range(_ENTRIES[kind][0])]


def add(name: str, data: bytes, found: Found) -> bool:
    """Returns whether the object with this name is one that we know."""
    if name in _ANALYSIS:
        found.lose("Serato's waveform and gain")
    elif name in (GRID, CUES):
        found.keep("serato", name, data)
    if name == CUES:
        for kind, entry in islice(_entries(data), MOST_ITEMS):
            if kind in _ENTRIES:
                times, label = _times(kind, entry), entry[_ENTRIES[kind][1] :].partition(b"\0")[0]
                found.cues.append(Cue(times[0], times[-1], label.decode(errors="replace"), "dj"))
    return name in (*_ANALYSIS, GRID, CUES)


def add_text(text: bytes, found: Found) -> bool:
    """`add`, for an object in base64."""
    name, _, data = _from_base64(text).removeprefix(_TYPE).partition(b"\0")
    return add(name.decode("latin-1"), data, found)


def moved_cues(data: bytes, timing: Timing) -> tuple[bytes, bool]:
    """Also returns whether anything was lost: a loop that the passage cuts, or a recorded performance."""
    body, lost = [_VERSION], False
    for kind, entry in islice(_entries(data), MOST_ITEMS):
        if kind in _ENTRIES:
            times = _times(kind, entry)
            if not timing.holds(times[0]) or times[-1] > timing.end_s:
                lost |= times[0] < timing.end_s and times[-1] > timing.start_s
                continue
            stamps = b"".join(min(round(1000 * timing.place(time)), 2**32 - 1).to_bytes(4) for time in times)
            entry = entry[:2] + stamps + entry[2 + len(stamps) :]
        elif kind not in (b"COLOR", b"BPMLOCK"):
            lost = True
            continue
        body.append(kind + b"\0" + len(entry).to_bytes(4) + entry)
    return (_VERSION + _to_base64(b"".join(body) + b"\0") + b"\0").ljust(_LEAST_CUE_BYTES, b"\0"), lost


def _stretches(grid: bytes) -> list[tuple[float, float]]:
    """The second of each marker, which is on a bar line, and the length of the beats that follow it."""
    cursor = Cursor(grid[2:])
    rows = [cursor.take(8) for _ in range(min(cursor.number(4), MOST_ITEMS))]
    starts = [struct.unpack_from(">f", row)[0] for row in rows]
    # A marker gives the number of beats until the next, but the last gives its BPM.
    lengths = [(b - a) / (int.from_bytes(row[4:]) or 1) for (a, b), row in zip(pairwise(starts), rows, strict=False)]
    lengths += [60 / (struct.unpack_from(">f", row, 4)[0] or math.inf) for row in rows[-1:]]
    if not all(0.01 < length < 60 and abs(start) < 10**6 for start, length in zip(starts, lengths, strict=True)):
        raise Damaged
    return list(zip(starts, lengths, strict=True))


def moved_grid(grid: bytes, timing: Timing) -> bytes:
    """For a timing that keeps the beats' spacing, which one with knots does not."""
    if not (stretches := _stretches(grid)):
        return grid
    markers = [each for each in stretches if timing.holds(each[0])]
    earlier = [each for each in stretches if each[0] < timing.start_s]
    if earlier or not markers:  # The passage's first bar line gets a marker.
        start, length = earlier[-1] if earlier else stretches[0]
        start += _BAR * length * math.ceil((timing.start_s - start) / (_BAR * length) - 1e-6)
        if not markers or start < markers[0][0] - length / 2:
            markers.insert(0, (start, length))
    rows = [struct.pack(">fI", timing.place(a), round((b - a) / length)) for (a, length), (b, _) in pairwise(markers)]
    last = struct.pack(">ff", timing.place(markers[-1][0]), 60 / markers[-1][1] * timing.tempo)
    return grid[:2] + len(markers).to_bytes(4) + b"".join(rows) + last + grid[-1:]
