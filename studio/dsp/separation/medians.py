"""Exact medians of non-negative float32 rows, by a sorting network that vectorises across the bins."""

import numpy as np

from studio.dsp.compiled import kernel
from studio.dsp.separation.sorting_network import VECTOR, comparators, unrolled_median

# Bins sorted at a time. Fewer spend their time entering loops; more fall out of the cache.
_LANES = 64
# Each unrolled network is compiled on first use, so only counts that come again and again are worth it:
# those of short running medians, the defaults for neighbours and for inpainting, and kam's two combs.
_LONGEST_CROSS = 33
_USUAL = {(80, False), (64, True), (15, False), (33, False)}


@kernel
def _sort_lanes(bits: np.ndarray, starts: np.ndarray, width: int, network: np.ndarray, block: np.ndarray) -> None:
    """Gather one row of `block` from each start, and run the network down the rows.

    Non-negative floats sort as their bit patterns do, and only the integer min and max vectorise.
    """
    for row in range(len(starts)):
        source = bits[starts[row] :]
        for lane in range(width):
            block[row, lane] = source[lane]
    for step in range(len(network)):
        low, high = network[step, 0], network[step, 1]
        for lane in range(_LANES):
            first, second = block[low, lane], block[high, lane]
            block[low, lane] = min(first, second)
            block[high, lane] = max(first, second)


@kernel
def _medians(bits: np.ndarray, starts: np.ndarray, network: np.ndarray, skip_zeros: bool, out: np.ndarray) -> None:
    count = starts.shape[1]
    spare = np.zeros(count * _LANES + 16, np.int32)
    aligned = -(np.int64(spare.ctypes.data) // 4) % 16
    block = spare[aligned : aligned + count * _LANES].reshape(count, _LANES)
    values = block.view(np.float32)
    zeros = np.zeros(_LANES, np.int32)
    for index in range(len(starts)):
        for first in range(0, out.shape[1], _LANES):
            width = min(_LANES, out.shape[1] - first)
            _sort_lanes(bits[first:], starts[index], width, network, block)
            result = out[index, first:]
            if skip_zeros:
                zeros[:] = 0
                for row in range(count):
                    for lane in range(_LANES):
                        zeros[lane] += block[row, lane] == 0
                for lane in range(width):
                    low = min((count + zeros[lane] - 1) // 2, count - 1)
                    high = min((count + zeros[lane]) // 2, count - 1)
                    result[lane] = np.float32(0.5) * (values[low, lane] + values[high, lane])
            else:
                below, above = values[(count - 1) // 2], values[count // 2]
                for lane in range(width):
                    result[lane] = np.float32(0.5) * (below[lane] + above[lane])


def _gathered(
    values: np.ndarray, starts: np.ndarray, width: int, *, skip_zeros: bool = False, unroll: bool = False
) -> np.ndarray:
    """For each row of `starts`, the median of the runs of `width` values that begin at those flat offsets."""
    count = starts.shape[1]
    out = np.zeros((len(starts), width), np.float32)
    flat = np.ascontiguousarray(values, np.float32).reshape(-1)
    starts = np.ascontiguousarray(starts, np.int64)
    if width >= VECTOR and (unroll or (count, skip_zeros) in _USUAL):
        unrolled_median(count, skip_zeros)(flat, starts, out)
    elif count:
        network = comparators(count, (count - 1) // 2, count - 1 if skip_zeros else count // 2)
        _medians(flat.view(np.int32), starts, network, skip_zeros, out)
    return out


def median_of_frames(magnitude: np.ndarray, frames: np.ndarray, *, skip_zeros: bool = False) -> np.ndarray:
    """`median(magnitude[..., frames, :], axis=-2)`: one median for each row of `frames`.

    With `skip_zeros` a zero is a missing value, and a bin with nothing else gives zero.
    """
    *channels, length, bins = magnitude.shape
    if frames.size and not 0 <= frames.min() <= frames.max() < length:
        raise IndexError("a frame lies outside the spectrogram")
    planes = np.arange(np.prod(channels, dtype=np.int64))[:, None, None] * length
    starts = ((planes + frames) * bins).reshape(len(planes) * len(frames), frames.shape[1])
    return _gathered(magnitude, starts, bins, skip_zeros=skip_zeros).reshape(*channels, len(frames), bins)


def cross_median(magnitude: np.ndarray, *, frames: int, bins: int, context: int) -> np.ndarray:
    """The median over a cross, for (channels, frames, bins) magnitudes.

    The cross reaches `frames` back and ahead in time, and `bins` each way in frequency, where the spectrum
    is mirrored at its ends. The first and last `context` frames are left out
    of the result, and must be at least `frames` many.
    """
    channels, length, width = magnitude.shape
    if context < frames:
        raise IndexError("the cross reaches outside the spectrogram")
    source = np.pad(magnitude, ((0, 0), (0, 0), (bins, bins)), "reflect") if bins else magnitude
    stride = source.shape[2]
    steps = np.arange(-frames, frames + 1)
    offsets = np.concatenate([steps[steps != 0] * stride, np.arange(-bins, bins + 1)]) + bins
    rows = (np.arange(channels)[:, None] * length + np.arange(context, length - context)).reshape(-1, 1)
    return _gathered(source, rows * stride + offsets, width, unroll=len(offsets) <= _LONGEST_CROSS).reshape(
        channels, -1, width
    )
