"""Band-stop filters as symmetric taps, whose delay is a whole number of samples and so can be removed."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

_IIR_REACH_S = 0.04
_LOW_CUT_REACH_S = 0.02


@dataclass(frozen=True)
class StopBand:
    """Edges in hertz. With `stop_from_hz` at 0, or `stop_to_hz` near Nyquist, that side has no passband."""

    pass_below_hz: float
    stop_from_hz: float
    stop_to_hz: float
    pass_above_hz: float
    ripple_db: float
    attenuation_db: float

    def edges(self, rate: int) -> list[tuple[float, float]]:
        """A (passband edge, stopband edge) pair for each side that has a passband at this rate."""
        top = 0.4975 * rate
        lower = [(max(self.pass_below_hz, 1.0), self.stop_from_hz)] if self.stop_from_hz else []
        upper = [(min(self.pass_above_hz, top), self.stop_to_hz)] if self.stop_to_hz < top - 50 else []
        return lower + upper


def response(taps: np.ndarray, rate: int, size: int = 2**15) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies in hertz, and the gain at each."""
    return scipy.fft.rfftfreq(size, 1 / rate), np.abs(scipy.fft.rfft(taps, size))


@lru_cache(maxsize=16)
def stop_band_taps(band: StopBand, design: str, rate: int) -> np.ndarray:
    if band.stop_from_hz >= 0.4975 * rate:
        return np.ones(1)
    if not band.edges(rate):
        return np.zeros(1)
    return _shortest_fir(band, rate) if design == "fir" else _zero_phase(band, design, rate)


def _shortest_fir(band: StopBand, rate: int) -> np.ndarray:
    """The shortest FIR filter that we can find to meet the band's limits."""
    swing = 10 ** (band.ripple_db / 20)
    ripple = (swing - 1) / (swing + 1)
    leak = 10 ** (-band.attenuation_db / 20)
    # Unequal transitions make the wider one overshoot, so both take the narrower width.
    width = min(abs(passes - stops) for passes, stops in band.edges(rate))
    bands, gains = [0.0], [0.0]
    for passes, stops in band.edges(rate):
        if passes < stops:
            bands, gains = [0.0, passes, passes + width], [1.0, 0.0]
        else:
            bands, gains = [*bands, passes - width, passes], [*gains, 1.0]
    bands.append(rate / 2)
    errors = [ripple if gain else leak for gain in gains]
    for taps in _candidates(bands, gains, errors, width, rate):
        hz, gain = response(taps, rate)
        inside = [gain[(hz >= low) & (hz <= high)] for low, high in zip(bands[::2], bands[1::2], strict=True)]
        if all(
            (abs(found - wanted) <= error).all() for found, wanted, error in zip(inside, gains, errors, strict=True)
        ):
            break
    return taps


def _candidates(
    bands: list[float], gains: list[float], errors: list[float], width: float, rate: int
) -> Iterator[np.ndarray]:
    """Ever longer Parks-McClellan filters. Its exchange does not always converge, so Kaiser's windows follow."""
    estimate = max(-10 * np.log10(max(errors) * min(errors)) - 13, 4) / 14.6 * rate / width  # Kaiser's formula
    for length in (estimate * 1.08 ** np.arange(-2, 14)).astype(int) | 1:
        with suppress(ValueError):
            yield scipy.signal.remez(
                max(length, 5), bands, gains, weight=1 / np.array(errors), fs=rate, grid_density=32
            )
    cuts = np.reshape(bands[1:-1], (-1, 2)).mean(axis=1)
    for margin_db in (1, 4, 7, 13):
        length, beta = scipy.signal.kaiserord(max(-20 * np.log10(min(errors)), 21) + margin_db, 2 * width / rate)
        yield scipy.signal.firwin(
            length | 1, np.unique(cuts), window=("kaiser", beta), pass_zero=bool(gains[0]), scale=False, fs=rate
        )


def _zero_phase(band: StopBand, design: str, rate: int) -> np.ndarray:
    """A recursive design's magnitude without its phase, which would leave an echo in the other stem.

    The magnitudes are in closed form, since the poles of a steep design overflow.
    """
    width = min(abs(passes - stops) for passes, stops in band.edges(rate))
    reach = round(max(_IIR_REACH_S, band.attenuation_db / (10 * max(width, 50))) * rate)
    hz = scipy.fft.rfftfreq(16 * reach, 1 / rate)
    gain = np.zeros(len(hz))
    # A margin for the other side's leak, and for cutting the response short.
    ripple_db, attenuation_db = 0.8 * band.ripple_db, band.attenuation_db + 7
    order_of = scipy.signal.buttord if design == "butterworth" else scipy.signal.cheb2ord
    for passes, stops in band.edges(rate):
        order, corner_hz = order_of(passes, stops, ripple_db, attenuation_db, fs=rate)
        # The low-pass prototype's frequency, after the bilinear transform.
        ratio = (np.tan(np.pi * hz / rate) + 1e-30) / np.tan(np.pi * corner_hz / rate)
        ratio = ratio if passes < stops else 1 / ratio
        with np.errstate(over="ignore"):
            if design == "butterworth":
                loss = ratio ** (2 * order)
            else:
                loss = (10 ** (attenuation_db / 10) - 1) / _chebyshev(order, 1 / ratio) ** 2
        gain += (1 + loss) ** -0.5
    taps = np.roll(scipy.fft.irfft(np.minimum(gain, 1)), reach)[: 2 * reach + 1]
    return taps * scipy.signal.windows.tukey(len(taps), 0.5)


def _chebyshev(order: int, x: np.ndarray) -> np.ndarray:
    return np.where(x < 1, np.cos(order * np.arccos(np.minimum(x, 1))), np.cosh(order * np.arccosh(np.maximum(x, 1))))


def low_cut_taps(cut_hz: float, rate: int) -> np.ndarray:
    if cut_hz <= 0 or cut_hz >= rate / 2:
        return np.array([float(cut_hz <= 0)])
    # This is `scipy.signal.firwin`, which would take each network's process half a second to load.
    reach, share = round(_LOW_CUT_REACH_S * rate), 2 * cut_hz / rate
    offsets = np.arange(-reach, reach + 1)
    taps = ((offsets == 0) - share * np.sinc(share * offsets)) * np.hamming(len(offsets))
    return taps / (taps * (-1.0) ** offsets).sum()


def convolved(samples: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """The outputs whose inputs all lie in (frames, channels) `samples`: `len(taps) - 1` fewer frames."""
    size = scipy.fft.next_fast_len(len(samples), real=True)
    spectrum = scipy.fft.rfft(samples.T, size) * scipy.fft.rfft(taps.astype(np.float32), size)
    return scipy.fft.irfft(spectrum, size).T[len(taps) - 1 : len(samples)]
