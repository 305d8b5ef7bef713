"""The pictures by which stems are compared, as arrays."""

from typing import NamedTuple

import numpy as np

from studio.dsp.azimuth import HIGHEST_HZ, LOWEST_HZ, POSITIONS, azimuth_map
from studio.dsp.signals import AudioSource, padded
from studio.dsp.stft import Stft
from studio.jobs import Job
from studio.separators.insight import song_beats

SPECTROGRAM, MASK, AZIMUTH, BEATS = "spectrogram", "mask", "azimuth-map", "beat-spectrum"
FLOOR_DB = -90.0
_COLUMNS, _ROWS = 640, 240
_WINDOW_S = 0.093
# A long stretch is sampled, with this many frames for each column.
_MOST_FRAMES = 4
_LAGS_S = (0.2, 10.0)


class Kind(NamedTuple):
    title: str
    help: str
    across: str
    # What its colours or its curve stand for, and the range of its colours.
    scale: str
    levels: tuple[float, float] = (0, 1)


KINDS = {
    SPECTROGRAM: Kind(
        "Spectrogram", "How loud each pitch is, over time.", "Time (s)", "Level (dB FS)", (FLOOR_DB, -10)
    ),
    MASK: Kind("Mask", "How much of each sound in the song the stem takes.", "Time (s)", "Share of the mix", (0, 1)),
    AZIMUTH: Kind(
        "Azimuth map", "Where it lies between the speakers.", "Position", "Against the mix's peak (dB)", (-40, 0)
    ),
    BEATS: Kind("Beat spectrum", "It has a peak at each time after which it repeats.", "Lag (s)", "Self-similarity"),
}


class Picture(NamedTuple):
    """An image of (rows, columns) from the lowest frequency up, evenly in octaves; or a curve."""

    values: np.ndarray
    # The two ends of its horizontal axis: in seconds, or from left to right.
    across: tuple[float, float]
    hz: tuple[float, float] = (LOWEST_HZ, HIGHEST_HZ)


def _power(signal: AudioSource, rate: int, top_hz: float, job: Job) -> np.ndarray:
    """Of the loudest bin in each cell, where a sine at full scale is 1."""
    stft = Stft.from_duration(_WINDOW_S, rate, overlap=2)
    edges = np.rint(np.geomspace(LOWEST_HZ, top_hz, _ROWS + 1) / stft.bin_hz).astype(int)
    columns = min(_COLUMNS, -(-4 * signal.shape[0] // stft.hop))
    width = signal.shape[0] / columns
    length = stft.size + stft.hop * min(int(width // stft.hop), _MOST_FRAMES - 1)

    def column(index: int) -> np.ndarray:
        start = round((index + 0.5) * width - length / 2)
        power = np.square(np.abs(stft.transform(padded(signal, start, start + length)))).mean(axis=(0, 1))
        return np.maximum.reduceat(power, edges[:-1].clip(max=stft.bins - 1))

    return np.array(list(job.map(column, range(columns)))).T * (4 / stft.size) ** 2


def picture_of(kind: str, stem: AudioSource, mix: AudioSource, rate: int, start_s: float, job: Job) -> Picture:
    """`stem` and `mix` are the same stretch of a song, from `start_s`. Only a stereo one has an azimuth map."""
    length = stem.shape[0]
    if kind == AZIMUTH:
        energy = azimuth_map(stem, rate, slice(0, length), job)
        edge = 1 + 1 / (POSITIONS - 1)
        # Every stem's map is measured against the mix's in the same row, or the bass would hide all else.
        rows = azimuth_map(mix, rate, slice(0, length), job.quiet()).max(axis=1, keepdims=True)
        return Picture(20 * np.log10(energy / (rows + 1e-4 * rows.max() + 1e-30) + 1e-9), (-edge, edge))
    if kind == BEATS:
        beats = song_beats(stem, rate, job)
        # Any sound is just like itself at a lag near 0, and that peak would dwarf the others.
        shown = (beats.lags_s >= _LAGS_S[0]) & (beats.lags_s <= min(_LAGS_S[1], beats.lags_s[-1] / 2))
        lags_s = beats.lags_s[shown] if shown.sum() > 1 else _LAGS_S
        return Picture(np.nan_to_num(beats.strength[shown]), (float(lags_s[0]), float(lags_s[-1])))
    top_hz, seconds = min(HIGHEST_HZ, rate / 2), (start_s, start_s + length / rate)
    power = _power(stem, rate, top_hz, job)
    if kind == MASK:
        share = np.sqrt(power / (_power(mix, rate, top_hz, job.quiet()) + 10 ** (FLOOR_DB / 10 - 2)))
        return Picture(np.minimum(share, 1), seconds, (LOWEST_HZ, top_hz))
    return Picture(10 * np.log10(power + 1e-30), seconds, (LOWEST_HZ, top_hz))
