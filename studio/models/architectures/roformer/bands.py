"""The bands in which a RoFormer hears the spectrum."""

import numpy as np

# Slaney's mel scale is linear up to this, and logarithmic above.
_KNEE_HZ, _KNEE_MEL = 1000.0, 15.0
_LOG_STEP = np.log(6.4) / 27


def mel_bands(count: int, fft_size: int, rate: int) -> list[tuple[int, int]]:
    """The first bin and the number of bins under each triangle of a mel filter bank. Neighbours overlap."""
    top = _KNEE_MEL + np.log(rate / 2 / _KNEE_HZ) / _LOG_STEP
    mels, hz = np.linspace(0, top, count + 2), np.fft.rfftfreq(fft_size, 1 / rate)
    edges = np.where(mels < _KNEE_MEL, mels * (_KNEE_HZ / _KNEE_MEL), _KNEE_HZ * np.exp(_LOG_STEP * (mels - _KNEE_MEL)))
    starts, stops = np.searchsorted(hz, edges[:-2], "right"), np.searchsorted(hz, edges[2:], "left")
    starts[0], stops[-1] = 0, len(hz)
    return [(int(start), int(stop - start)) for start, stop in zip(starts, stops, strict=True)]


def adjoining_bands(widths: list[int]) -> list[tuple[int, int]]:
    return [(sum(widths[:band]), width) for band, width in enumerate(widths)]
