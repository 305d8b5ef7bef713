"""Band-stop filters as symmetric taps, whose delay is a whole number of samples and so can be removed."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from studio.errors import SettingError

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
    return _equiripple(band, rate) if design == "fir" else _zero_phase(band, design, rate)


def _equiripple(band: StopBand, rate: int) -> np.ndarray:
    """The shortest Parks-McClellan filter that meets the band's limits."""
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
    estimate = max(-10 * np.log10(ripple * leak) - 13, 4) / 14.6 * rate / width  # Kaiser's formula
    for length in (estimate * 1.08 ** np.arange(-2, 14)).astype(int) | 1:
        try:
            taps = scipy.signal.remez(
                max(length, 5), bands, gains, weight=1 / np.array(errors), fs=rate, grid_density=32
            )
        except ValueError:
            continue
        hz, gain = response(taps, rate)
        inside = [gain[(hz >= low) & (hz <= high)] for low, high in zip(bands[::2], bands[1::2], strict=True)]
        if all(
            (abs(found - wanted) <= error).all() for found, wanted, error in zip(inside, gains, errors, strict=True)
        ):
            return taps
    raise SettingError("No FIR filter meets these limits. Widen the transitions, or try another design.")


def _zero_phase(band: StopBand, design: str, rate: int) -> np.ndarray:
    """A recursive design's magnitude without its phase, which would leave an echo in the other stem."""
    reach = round(_IIR_REACH_S * rate)
    hz = scipy.fft.rfftfreq(16 * reach, 1 / rate)
    gain = np.zeros(len(hz))
    kind = {"butterworth": "butter", "chebyshev2": "cheby2"}[design]
    for passes, stops in band.edges(rate):
        # A margin for the other side's leak, and for cutting the response short.
        limits = 0.8 * band.ripple_db, band.attenuation_db + 7
        try:
            with np.errstate(all="ignore"):  # At a high order the overall gain overflows. It is not used.
                zeros, poles, _ = scipy.signal.iirdesign(passes, stops, *limits, ftype=kind, output="zpk", fs=rate)
        except OverflowError:
            raise SettingError("That design cannot be so steep. Widen the transitions, or try another.") from None
        circle = np.exp(2j * np.pi * hz / rate)[:, None]
        level = np.log(abs(circle - zeros) + 1e-300).sum(axis=1) - np.log(abs(circle - poles)).sum(axis=1)
        gain += np.exp(level - level.max())
    taps = np.roll(scipy.fft.irfft(np.minimum(gain, 1)), reach)[: 2 * reach + 1]
    return taps * scipy.signal.windows.tukey(len(taps), 0.5)


def low_cut_taps(cut_hz: float, rate: int) -> np.ndarray:
    if cut_hz <= 0 or cut_hz >= rate / 2:
        return np.array([float(cut_hz <= 0)])
    return scipy.signal.firwin(2 * round(_LOW_CUT_REACH_S * rate) + 1, cut_hz, pass_zero=False, fs=rate)


def convolved(samples: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """The outputs whose inputs all lie in (frames, channels) `samples`: `len(taps) - 1` fewer frames."""
    size = scipy.fft.next_fast_len(len(samples), real=True)
    spectrum = scipy.fft.rfft(samples.T, size) * scipy.fft.rfft(taps.astype(np.float32), size)
    return scipy.fft.irfft(spectrum, size).T[len(taps) - 1 : len(samples)]
