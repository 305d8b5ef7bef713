"""The mix as it is heard. Playback and export are given the same one, so they cannot differ."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from studio.dsp.signals import AudioSource, Computed
from studio.editing.render import EditedStems
from studio.editing.stems import REMOVED, VOCALS


@dataclass(frozen=True)
class Mixdown:
    """`source` is at the song's own key and tempo, with the faders and pans applied."""

    source: AudioSource
    # The part of `source` that is the voice, whose formants a change of key keeps.
    voice: AudioSource | None = None
    semitones: int = 0
    tempo: float = 1.0


def pan_matrix(pan: float, channels: int) -> np.ndarray:
    """(channels, 2) gains that move a sound from -1, hard left, to 1, hard right.

    The far channel is folded into the near one, so no instrument is lost, and a centred sound keeps its power.
    """
    stays, crosses = math.cos(abs(pan) * math.pi / 2), math.sin(abs(pan) * math.pi / 2)
    rightward = np.array([[stays, crosses], [0, 1]]) / math.sqrt(1 + crosses)
    matrix = rightward if pan > 0 else rightward[::-1, ::-1]
    return (matrix if channels == 2 else matrix.sum(axis=0, keepdims=True)).astype(np.float32)


@dataclass(frozen=True)
class Mix:
    """The mixer's settings, by the stems' keys. A stem with no gain is not heard."""

    gains: Mapping[str, float]
    # From -1, hard left, to 1, hard right.
    pans: Mapping[str, float] = field(default_factory=dict)
    semitones: int = 0
    tempo: float = 1.0

    @property
    def shift(self) -> list[str]:
        """How the key and the tempo differ from the song's, in words for a file's name."""
        return [f"key {self.semitones:+d}"] * bool(self.semitones) + [f"tempo {100 * self.tempo:.0f}"] * (
            self.tempo != 1
        )

    def of(self, stems: EditedStems) -> Mixdown:
        """A mono song becomes stereo if a stem that is heard is panned."""
        sung = VOCALS in self.gains and VOCALS in stems.keys
        voice = self._summed(stems, {VOCALS: self.gains[VOCALS]}) if sung else None
        return Mixdown(self._summed(stems, self.gains), voice, self.semitones, self.tempo)

    def _summed(self, stems: EditedStems, gains: Mapping[str, float]) -> AudioSource:
        if not any(self.pans.get(key) for key in self.gains):
            return stems.mixed(gains)
        by_pan: dict[float, dict[str, float]] = {}
        for key, gain in gains.items():
            by_pan.setdefault(self.pans.get(key, 0), {})[key] = gain
        parts = [(stems.mixed(group), pan_matrix(pan, stems.shape[1])) for pan, group in by_pan.items()]

        def compute(start: int, stop: int) -> np.ndarray:
            total = np.zeros((stop - start, 2), np.float32)
            for source, matrix in parts:
                samples = source[start:stop]
                for channel, row in enumerate(matrix):
                    total += samples[:, channel, None] * row
            return total

        return Computed((stems.shape[0], 2), compute)


def backing_mix(keys: Iterable[str], guide_db: float | None, semitones: int = 0, tempo: float = 1.0) -> Mix:
    """What a singer sings over: these stems, with the vocals only as a guide at that level, if there is one."""
    gains = {key: 1.0 for key in keys if key not in (VOCALS, REMOVED)}
    return Mix(gains | ({} if guide_db is None else {VOCALS: 10 ** (guide_db / 20)}), {}, semitones, tempo)
