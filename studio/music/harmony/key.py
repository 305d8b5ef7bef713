"""A key, such as F# minor, and how notes are spelt in it."""

import re
from dataclasses import dataclass
from typing import Literal

from studio.errors import SettingError
from studio.music.harmony.spelling import NAME_PATTERN, fifths_from, name_at, pitch_class

Mode = Literal["major", "minor"]
_WRITTEN = re.compile(rf"({NAME_PATTERN})[ _-]*(?:(M|(?i:maj(?:or)?\.?)|)|(m|(?i:min(?:or)?\.?)))")
# The spellings from Gb to A#, which are the plain names of the twelve keys of a piano.
_PLAIN = range(-6, 11)


@dataclass(frozen=True)
class Key:
    """`tonic` is a pitch class, in semitones above C."""

    tonic: int
    mode: Mode = "major"

    @classmethod
    def parse(cls, text: str) -> "Key":
        """Read `F# minor`, `F♯m`, `f sharp min`, `Bb` and the like. With no mode it is major."""
        if not (match := _WRITTEN.fullmatch(" ".join(text.split()))):
            raise SettingError(f"{text[:20]!r} is not a key. Write one such as C, Bb major or F# minor.")
        return cls(pitch_class(match[1]), "minor" if match[3] else "major")

    def __str__(self) -> str:
        return f"{self.spell(self.tonic)} {self.mode}"

    @property
    def is_minor(self) -> bool:
        return self.mode == "minor"

    @property
    def short(self) -> str:
        """`F#m` or `Bb`, as ID3's TKEY frame and MIDI libraries write it."""
        return self.spell(self.tonic) + ("m" if self.is_minor else "")

    @property
    def signature(self) -> int:
        """How many sharps it has, or below zero how many flats. Of the keys with six, we write F# and Eb minor."""
        return fifths_from(-6, self.tonic + 3) if self.is_minor else fifths_from(-5, self.tonic)

    @property
    def scale(self) -> frozenset[int]:
        """The pitch classes of its signature."""
        return frozenset(7 * fifths % 12 for fifths in range(self.signature - 1, self.signature + 6))

    def transposed(self, semitones: int) -> "Key":
        return Key((self.tonic + semitones) % 12, self.mode)

    def semitones_to(self, other: "Key") -> int:
        """The shortest way, from -6 to 5, to a key. A change of mode counts as going to its relative key."""
        return (7 * (other.signature - self.signature) + 6) % 12 - 6

    def fifths_of(self, pitch: int, lean: int = 0) -> int:
        """How a pitch class or MIDI note is spelt here. Outside the scale it is never E#, Cb or the like.

        A `lean` above zero spells that many more of the twelve with sharps.
        """
        fifths = fifths_from(self.signature - (2 if self.is_minor else 4) + lean, pitch)
        if fifths in _PLAIN or self.signature - 1 <= fifths <= self.signature + 5:
            return fifths
        return fifths - 12 if fifths > 0 else fifths + 12

    def spell(self, pitch: int) -> str:
        return name_at(self.fifths_of(pitch))

    def note_name(self, midi: int) -> str:
        """With its octave, in which middle C is C4. The octave is the letter's, so Cb4 is just below that."""
        fifths = self.fifths_of(midi)
        return f"{name_at(fifths)}{(midi - (fifths + 1) // 7) // 12 - 1}"


# Notes and chords are spelt as in this while the key is unknown.
C_MAJOR = Key(0)
