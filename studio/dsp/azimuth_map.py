"""Energy by stereo position and frequency."""

import numpy as np

from studio.dsp.azimuth import azimuth
from studio.dsp.signals import AudioSource
from studio.dsp.stft import Stft
from studio.jobs import Job

POSITIONS = 101
ROWS = 72
LOWEST_HZ = 40.0
HIGHEST_HZ = 20_480.0
_RUN_FRAMES = 16
_MOST_RUNS = 64


def azimuth_map(signal: AudioSource, rate: int, samples: slice, job: Job) -> np.ndarray:
    """The nulls' depths summed in (ROWS, POSITIONS) cells, low to high and left to right. A long stretch is sampled."""
    stft = Stft.from_duration(0.093, rate, overlap=2)
    frames = stft.frames_over(samples.start, samples.stop)
    bins = slice(stft.bins_below(LOWEST_HZ), stft.bins_below(HIGHEST_HZ))
    rows = (np.log(stft.hz[bins] / LOWEST_HZ) / np.log(HIGHEST_HZ / LOWEST_HZ) * ROWS).astype(np.int64)
    total = np.zeros(ROWS * POSITIONS)
    stride = max(_RUN_FRAMES, (frames.stop - frames.start) // _MOST_RUNS)
    for first in job.steps(range(frames.start, frames.stop, stride)):
        spectra = stft.forward(signal, slice(first, min(first + _RUN_FRAMES, frames.stop)))[..., bins]
        position, depth = azimuth(spectra)
        # Bins out of phase have no null at all, and would pile up at both edges.
        depth[(spectra[0] * spectra[1].conj()).real < -0.1 * np.square(depth)] = 0
        cells = rows * POSITIONS + np.rint((position + 1) / 2 * (POSITIONS - 1)).astype(np.int64)
        total += np.bincount(cells.ravel(), depth.ravel(), len(total))
    energy = total.reshape(ROWS, POSITIONS)
    # The lowest rows are narrower than a bin, so each shows its nearest bin.
    return (
        energy[rows[np.searchsorted(rows, np.arange(ROWS)).clip(max=len(rows) - 1)]]
        * (np.arange(ROWS) <= rows[-1])[:, None]
    )
