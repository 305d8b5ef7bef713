"""Whether takes were separated from a song, for a project that is too old to hold the song's fingerprint."""

from collections.abc import Sequence

import numpy as np
from scipy.fft import rfft

from studio.audio.files.song import Song
from studio.project.take import Take

_WINDOW_S = 0.093
_WINDOWS = 96
# A stem is a share of its song, so the two agree in phase, and few of its bins are much louder than the song's.
_LEAST_AGREEMENT = 0.85
_LOUDER = 2.0
_MOST_EXCESS = 0.005
# A song that leaves less than this share of its energy to the remainder is only the stems themselves.
_LEAST_REMAINDER = 1e-6


def _energy(values: np.ndarray) -> float:
    return float(np.square(np.abs(values), dtype=np.float64).sum())


def _fits(take: Take, song: Song) -> bool | None:
    size = min(round(_WINDOW_S * song.rate), len(song.samples))
    covered = take.covered(song)
    starts = [
        min(int(start), len(song.samples) - size)
        for part in covered
        for start in np.linspace(part.start, max(part.stop - size, part.start), -(-_WINDOWS // len(covered)))
    ]
    rows, window = np.add.outer(starts, np.arange(size)).astype(int), np.hanning(size + 2)[1:-1, None]
    stems = sum((stem.samples[rows] for stem in take.stems.values()), np.zeros_like(song.samples[rows]))
    if not stems.any():
        return None
    part, mix = rfft(stems * window, axis=1), rfft(song.samples[rows] * window, axis=1)
    agreement = float((part * mix.conj()).real.sum()) / _energy(part)
    excess = _energy(np.maximum(np.abs(part) - _LOUDER * np.abs(mix), 0)) / _energy(part)
    leaves_some = _energy(mix - part) > _LEAST_REMAINDER * _energy(mix)
    return agreement >= _LEAST_AGREEMENT and excess <= _MOST_EXCESS and leaves_some


def takes_fit(takes: Sequence[Take], song: Song) -> bool | None:
    """None if they hold no sound to judge by. The song has their length."""
    verdicts = [fits for take in dict.fromkeys(takes) if take.final != () and (fits := _fits(take, song)) is not None]
    return 2 * sum(verdicts) > len(verdicts) if verdicts else None
