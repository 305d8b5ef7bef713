"""The names of pitches. A spelling is a place on the line of fifths, where F is -1, C is 0, G is 1 and F# is 6."""

import re

from studio.errors import SettingError

_LETTERS = "FCGDAEB"
# A letter and its accidental, as people type them. A "b" after the letter is always a flat.
NAME_PATTERN = r"[A-Ga-g](?:[ -]?(?i:sharp|flat)|[#♯b♭]|)"


def name_at(fifths: int) -> str:
    sharps, letter = divmod(fifths + 1, 7)
    return _LETTERS[letter] + ("#" * sharps if sharps > 0 else "b" * -sharps)


def fifths_from(lowest: int, pitch: int) -> int:
    """The spelling of a pitch class or MIDI note among the twelve that start at `lowest`."""
    return lowest + (7 * pitch - lowest) % 12


def pitch_class(name: str) -> int:
    """The semitones above C of a name that matches `NAME_PATTERN`."""
    return _semitones(name) % 12


def parse_note(text: str, *, near: int) -> int:
    """The MIDI number of a note such as `F#3`. With no octave, it is the nearest to the note `near`."""
    if not (match := re.fullmatch(rf"({NAME_PATTERN}) ?(-?[0-9])?", text.strip())):
        raise SettingError(f"{text[:20]!r} is not a note. Write one such as A, F#3 or Bb4.")
    semitones = _semitones(match[1])
    return semitones + 12 * (int(match[2]) + 1) if match[2] else near + (semitones - near + 6) % 12 - 6


def _semitones(name: str) -> int:
    """Above the C of its own octave, so Cb is -1."""
    accidental = name[1:].lower()
    shift = 0 if not accidental else 1 if re.search("sharp|[#♯]", accidental) else -1
    return 7 * (_LETTERS.index(name[0].upper()) - 1) % 12 + shift
