"""What a file holds besides tags, cover and cues: what it is called, and whether it fits a changed sound."""

import re
import struct
from collections.abc import Iterable
from dataclasses import replace

from studio.audio.files.song import Extra
from studio.audio.files.tags import serato, synced
from studio.audio.files.tags.found import MOST_EXTRA_BYTES
from studio.audio.files.timing import Timing

_TITLES = {
    serato.GRID: "the Serato BeatGrid",
    serato.CUES: "Serato's hot cues and loops",
    "GEOB Serato Markers_": "Serato's older copy of its cues",
    "com.serato.dj markers": "Serato's older copy of its cues",
    "PRIV TRAKTOR4": "Traktor's beat grid and cues",
    "TRAKTOR4": "Traktor's beat grid and cues",
    "NITR": "Traktor's beat grid and cues",
    "SYLT": "the synced text (SYLT)",
    "POPM": "the rating",
    "PCNT": "the play count",
    "CUESHEET": "the cue sheet",
    "smpl": "the sampler's settings (smpl)",
    "acid": "the loop's tempo and beats (acid)",
}
_PLACES = {"id3": "ID3 frame", "riff": "WAV chunk", "mp4": "MP4 item", "block": "FLAC block"}
# The ID3 frames that say nothing of time or pitch.
_TIMELESS = re.compile("[TW]...|POPM|PCNT|PCST|UFID|USER")
# Flags, root note, two unknown fields, beats, the metre, and BPM.
_ACID = struct.Struct("<IH6sI4sf")
# Where a chunk has the MIDI note at which the sound is played as it is.
_ROOT_NOTE_AT = {"smpl": 12, "inst": 0, "acid": 4}
_NAMES = {
    "id3": "[A-Z0-9]{4}.*",
    "serato": f"{serato.GRID}|{serato.CUES}",
    **dict.fromkeys(("riff", "flac", "ogg"), "[ -~]+"),
}
_MOST_LISTED = 12


def is_well_formed(extra: Extra) -> bool:
    """Whether it has a name that its kind can be written under."""
    return (
        len(extra.data) <= MOST_EXTRA_BYTES and re.fullmatch(_NAMES.get(extra.kind, ".*"), extra.name, re.S) is not None
    )


def title_of(extra: Extra) -> str:
    return _TITLES.get(extra.name) or (
        f"the {_PLACES.get(extra.kind, 'tag')} {extra.name}" if extra.kind else extra.name
    )


def listed(titles: Iterable[str]) -> str:
    """For a warning. Parts of them come from the file."""
    unique = list(dict.fromkeys("".join(filter(str.isprintable, title[:80])) for title in titles))
    return "; ".join(unique[:_MOST_LISTED]) + (
        f"; and {len(unique) - _MOST_LISTED} more" * (len(unique) > _MOST_LISTED)
    )


def _moved_acid(data: bytes, timing: Timing, seconds: float) -> bytes:
    """A program takes the tempo from the number of beats, so the passage must be a whole number of them."""
    flags, note, unknown, beats, metre, bpm = _ACID.unpack_from(data)
    beats *= (min(timing.end_s, seconds) - timing.start_s) / seconds
    if timing.knots or abs(beats - round(beats)) > 0.02:
        raise ValueError
    return _ACID.pack(flags, note, unknown, round(beats), metre, bpm * timing.tempo)


def _moved_chunk(extra: Extra, timing: Timing, semitones: int, seconds: float) -> bytes:
    data = bytearray(_moved_acid(extra.data, timing, seconds) if extra.name == "acid" else extra.data)
    data[_ROOT_NOTE_AT[extra.name]] = min(max(data[_ROOT_NOTE_AT[extra.name]] + semitones, 0), 127)
    return bytes(data)


def moved(extra: Extra, timing: Timing, semitones: int, seconds: float) -> tuple[Extra | None, str]:
    """For a song of this length in another time or key. Also returns the title of whatever is lost."""
    is_timed_only = extra.kind in ("serato", "block") or extra.name in ("SYLT", "GEOB Serato Markers_")
    is_unchanged = timing.is_whole and (is_timed_only or not semitones)
    if is_unchanged or not extra.kind or (extra.kind == "id3" and _TIMELESS.fullmatch(extra.name)):
        return extra, ""
    try:
        if text := synced.of(extra):
            text = text.moved(timing)
            return replace(extra, data=text.to_bytes()) if text.pieces else None, ""
        if extra.kind == "riff" and extra.name in _ROOT_NOTE_AT:
            return replace(extra, data=_moved_chunk(extra, timing, semitones, seconds)), ""
        if extra.name == serato.CUES:
            data, lost = serato.moved_cues(extra.data, timing)
            return replace(extra, data=data), "some of Serato's loops or flips" if lost else ""
        if extra.name == serato.GRID and not timing.knots:
            return replace(extra, data=serato.moved_grid(extra.data, timing)), ""
    except (ValueError, IndexError, OverflowError, struct.error):
        return None, title_of(extra)
    return None, title_of(extra)
