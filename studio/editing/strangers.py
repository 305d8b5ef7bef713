"""Review's third opinion: the passages of a vocal stem that do not sound like its singer.

When two models both take a lead instrument for a voice they agree, so comparing them shows nothing. But the lead's
timbre and stereo image are then far from all that the stem holds in the rest of the song.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import scipy

from studio.dsp.signals import BLOCK, AudioSource
from studio.jobs import Job, blocks

_WINDOW_S, _WINDOWS_A_MOMENT = 0.05, 10
_BANDS, _LOWEST_HZ, _HIGHEST_HZ = 20, 100, 12_000
# A moment is compared with those at least this far off, so that a solo cannot vouch for itself.
_APART_S = 9.0
_NEAREST_SHARE = 0.05
_MOST_COMPARED = 1000
# A moment counts towards a passage where the log of its distance, over the song's usual one, passes this.
_STRANGE = 0.25
_LEAST_USUAL_DISTANCE = 0.5
# What a passage's moments must add up to, over its seconds.
_LEAST_EVIDENCE = 1.0
_LONGEST_S = 10.0
# A song with more has several singers or effects, and not a stray instrument.
_MOST = 2


def _timbres(stem: AudioSource, rate: int, window: int, job: Job) -> tuple[np.ndarray, np.ndarray]:
    """Each moment's energy, and its spectrum's shape, width and position as one row."""
    size = window * _WINDOWS_A_MOMENT
    edges = np.unique(np.rint(np.geomspace(_LOWEST_HZ, min(_HIGHEST_HZ, 0.45 * rate), _BANDS + 1) * window / rate))
    taper = np.hanning(window)

    def measure(moments: slice) -> np.ndarray:
        samples = stem[moments.start * size : moments.stop * size].T
        spectra = scipy.fft.rfft(samples.reshape(len(samples), -1, _WINDOWS_A_MOMENT, window) * taper)
        left, right, side = (
            np.square(np.abs(each)).sum(axis=1) for each in (*spectra[[0, -1]], spectra[0] - spectra[-1])
        )
        bands = np.add.reduceat(left + right, edges.astype(int), axis=1)[:, :-1]
        return np.column_stack([bands, side.sum(axis=1) / 2, left.sum(axis=1), right.sum(axis=1)])

    measured = np.concatenate(list(job.map(measure, blocks(0, stem.shape[0] // size, max(BLOCK // size, 1)))))
    bands, (side, left, right) = measured[:, :-3], measured[:, -3:].T
    energy = left + right + 1e-300
    shape, width = np.log10(bands / energy[:, None] + 1e-5), np.log10(side / energy + 1e-3)
    return energy, np.column_stack([shape, 2 * width, 4 * left / energy])


def _strangeness(rows: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """How far each row is from the nearest few that are not close in time. NaN where there are none."""
    step = -(-len(rows) // _MOST_COMPARED)
    distances = np.empty(len(rows))
    for part in blocks(0, len(rows), _MOST_COMPARED):
        far = np.abs(seconds[part, None] - seconds[::step]) >= _APART_S
        ranked = np.sort(np.where(far, scipy.spatial.distance.cdist(rows[part], rows[::step]), np.nan), axis=1)
        rank = np.minimum(np.maximum(far.sum(axis=1) * _NEAREST_SHARE, 1), ranked.shape[1] - 1).astype(int)
        distances[part] = ranked[np.arange(len(ranked)), rank]
    if np.isnan(distances).all():
        return distances
    return np.log((distances + 1e-9) / max(np.nanmedian(distances), _LEAST_USUAL_DISTANCE))


def _strongest_runs(evidence: np.ndarray, longest: int) -> Iterator[tuple[int, int]]:
    """The runs of moments with the greatest sums, the greatest first."""
    evidence = evidence.copy()
    while True:
        sums = np.concatenate([[0], np.cumsum(evidence)])
        lowest = scipy.ndimage.minimum_filter1d(sums, longest + 1, origin=longest // 2, mode="nearest")
        stop = int(np.argmax(sums - lowest))
        if sums[stop] - lowest[stop] < _LEAST_EVIDENCE:
            return
        first = max(stop - longest, 0)
        start = first + int(np.argmin(sums[first:stop]))
        yield start, stop
        evidence[start:stop] = -_LEAST_EVIDENCE


def find_strangers(stem: AudioSource, rate: int, covered: Sequence[slice], job: Job) -> list[tuple[float, float]]:
    """The seconds that each such passage starts and ends at, the strangest first. Only `covered` samples count."""
    window = round(_WINDOW_S * rate)
    size = window * _WINDOWS_A_MOMENT
    if stem.shape[0] < 2 * _APART_S * rate:
        return []
    energy, rows = _timbres(stem, rate, window, job)
    starts = np.arange(len(energy)) * size
    counts = np.any([(part.start <= starts) & (starts + size <= part.stop) for part in covered], axis=0)
    if not counts.any() or not (sounding := counts & (energy > 0.1 * energy[counts].mean())).any():
        return []
    # A pause neither ends a passage at once nor belongs to it for long.
    evidence = np.where(counts, -0.1, -10.0)
    strangeness = _strangeness(rows[sounding], starts[sounding] / rate)
    evidence[sounding] = np.nan_to_num(np.clip(strangeness - _STRANGE, -0.5, 0.5), nan=-0.1)
    runs = _strongest_runs(evidence * size / rate, round(_LONGEST_S * rate / size))
    return [(start * size / rate, stop * size / rate) for start, stop in islice(runs, _MOST)]
