"""A chord, as it is played, written and typed."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from studio.errors import SettingError
from studio.music.harmony.key import Key
from studio.music.harmony.spelling import NAME_PATTERN, fifths_from, name_at, pitch_class

NO_CHORD = "no chord"
# The semitones above the root, by what is written after it.
QUALITIES = {
    "": (0, 4, 7),
    "m": (0, 3, 7),
    "7": (0, 4, 7, 10),
    "maj7": (0, 4, 7, 11),
    "m7": (0, 3, 7, 10),
    "dim": (0, 3, 6),
    "dim7": (0, 3, 6, 9),
    "m7b5": (0, 3, 6, 10),
    "aug": (0, 4, 8),
    "sus2": (0, 2, 7),
    "sus4": (0, 5, 7),
    "7sus4": (0, 5, 7, 10),
    "5": (0, 7),
    "6": (0, 4, 7, 9),
    "m6": (0, 3, 7, 9),
    "mmaj7": (0, 3, 7, 11),
    "add9": (0, 2, 4, 7),
    "9": (0, 2, 4, 7, 10),
    "maj9": (0, 2, 4, 7, 11),
    "m9": (0, 2, 3, 7, 10),
}
# Other ways of writing those, each as a pattern and what it stands for. They are tried in turn.
_SYNONYMS = (
    (r"[ ():]", ""),
    (r"♭", "b"),
    (r"(?i:minor|min|mi)|^-", "m"),
    (r"(?i:major|maj|ma(?!d))|M|[Δ∆]", "maj"),
    (r"^maj$", ""),
    (r"^[°o]", "dim"),
    (r"^ø7?$", "m7b5"),
    (r"^\+$", "aug"),
    (r"sus$", "sus4"),
)
_WRITTEN = re.compile(rf"({NAME_PATTERN})([^/]*)(?:/ ?({NAME_PATTERN}))?")


@dataclass(frozen=True)
class Chord:
    """`root` is a pitch class, `quality` is one of `QUALITIES`, and the bass is `bass` semitones above the root."""

    root: int
    quality: str = ""
    bass: int = 0

    @property
    def pitches(self) -> frozenset[int]:
        """Its pitch classes, the bass's among them."""
        return frozenset((self.root + step) % 12 for step in (*QUALITIES[self.quality], self.bass))

    def transposed(self, semitones: int) -> "Chord":
        return Chord((self.root + semitones) % 12, self.quality, self.bass)

    def name(self, key: Key) -> str:
        """Such as `F#m7` or `Ab/C`. The root is spelt for the key, and a bass that is in the chord for the root."""
        tones = QUALITIES[self.quality]
        # So that the other notes are near the key too: Ab and not G#, but G#dim and not Abdim.
        root = key.fifths_of(self.root, 3 if 6 in tones else 0 if 3 in tones else -2)
        if not self.bass:
            return name_at(root) + self.quality
        bass = root + fifths_from(-6, self.bass)
        is_chord_tone = self.bass in tones and -8 <= bass <= 12
        return f"{name_at(root)}{self.quality}/{name_at(bass) if is_chord_tone else key.spell(self.root + self.bass)}"


class ChordSpan(NamedTuple):
    """A stretch of the song, in seconds, and its chord if it has one."""

    start: float
    end: float
    chord: Chord | None


def chord_name(chord: Chord | None, key: Key) -> str:
    return chord.name(key) if chord else NO_CHORD


def parse_chord(text: str) -> Chord | None:
    """Read `Am`, `F♯m7`, `BbM7/D` and the like. It is None for `no chord`, `N.C.` or nothing at all."""
    text = " ".join(text.split())
    if text.lower().replace(".", "") in (NO_CHORD, "nc", "n", ""):
        return None
    if match := _WRITTEN.fullmatch(text):
        root, quality = pitch_class(match[1]), match[2]
        for pattern, meaning in _SYNONYMS:
            quality = re.sub(pattern, meaning, quality)
        if quality in QUALITIES:
            return Chord(root, quality, (pitch_class(match[3]) - root) % 12 if match[3] else 0)
    raise SettingError(f"{text[:20]!r} is not a known chord. Write one such as C, F#m, Bb7, Dmaj7, Asus4 or C/E.")
