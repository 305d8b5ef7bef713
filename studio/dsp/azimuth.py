"""ADRess: where each bin lies between the loudspeakers, from -1 (left) through 0 to 1 (right)."""

import numpy as np

from studio.dsp.compiled import kernel
from studio.dsp.signals import AudioSource
from studio.dsp.stft import Stft
from studio.jobs import Job


@kernel
def _nulls(left: np.ndarray, right: np.ndarray, position: np.ndarray, depth: np.ndarray) -> None:
    one, zero = np.float32(1), np.float32(0)
    for i in range(len(position)):
        a = left[2 * i]
        b = left[2 * i + 1]
        c = right[2 * i]
        d = right[2 * i + 1]
        left_power = a * a + b * b
        right_power = c * c + d * d
        cross = a * c + b * d
        loud = max(left_power, right_power)
        quiet = min(left_power, right_power)
        gain = max(cross, zero) / (loud + np.float32(1e-30))
        position[i] = one - gain if right_power > left_power else gain - one
        highest = max(quiet, quiet - cross - cross + loud)
        depth[i] = np.sqrt(highest) - np.sqrt(max(quiet - gain * cross, zero))


def azimuth(spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each bin's position, and the depth of its null, for stereo spectra.

    The gain `g` in 0 to 1 that minimises `|quiet - g loud|` is `Re(quiet conj(loud)) / |loud|^2`, and the
    position is `1 - g` towards the louder side. The depth is that function's greatest value less its least.
    """
    position, depth = np.empty((2, *spectra.shape[1:]), np.float32)
    left, right = (np.ascontiguousarray(channel).reshape(-1).view(np.float32) for channel in spectra)
    _nulls(left, right, position.reshape(-1), depth.reshape(-1))
    return position, depth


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
