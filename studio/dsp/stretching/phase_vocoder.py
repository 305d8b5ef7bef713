"""Making a signal longer or shorter at the same pitch: a phase vocoder with identity phase locking.

Each window is taken from where the time map says. The bins around each of its peaks are turned through one angle, the
one that best continues the window before (after Laroche and Dolson, 1999). All channels are turned alike, which keeps
the stereo image. Only finding the angles must be done in order, and that is a small part of the work.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from studio.dsp.compiled import kernel
from studio.dsp.signals import AudioSource, padded
from studio.dsp.stft import Stft
from studio.dsp.stretching.formants import formant_gains
from studio.dsp.stretching.time_map import TimeMap

# Long enough to part the notes of a triad an octave below middle C.
_WINDOW_S = 0.116
# At an attack, a peak whose power grows by this much in one hop is new, and keeps the phase that it came with.
_NEW_PEAK_GROWTH = 1.5
# Windows of noise never agree in full, so they add up to less than they should. This gain makes that good.
_GAIN_PER_DISAGREEMENT = 0.3


class Phases(NamedTuple):
    """All that one frame hands to the next: where in the signal it was taken from, and how each bin was turned."""

    position: int
    turns: np.ndarray


@dataclass(frozen=True)
class Analysis:
    """Some consecutive frames before they are turned. `spectra` is (channels, frames, bins)."""

    positions: np.ndarray
    at_attack: np.ndarray
    spectra: np.ndarray
    # Summed over channels. `power` starts a frame early. The others are the power of the window one hop before each
    # frame in the signal, and the previous frame's product with that window.
    power: np.ndarray
    earlier_power: np.ndarray
    agreement: np.ndarray

    def turns(self, previous: Phases | None) -> np.ndarray:
        """The complex factors, (frames, bins), that make these frames follow on from `previous`."""
        first = np.zeros(self.power.shape[1], np.complex64) if previous is None else previous.turns
        turns = np.empty_like(self.agreement)
        _lock_phases(first, self.agreement, self.power, self.earlier_power, self.at_attack, turns)
        return turns


class PhaseVocoder:
    """Makes `signal` `stretch` times as long, in the frames of `stft`. Any thread may call it.

    If the result is to be resampled to `pitch` times its frequencies, `voice` is the part of the signal whose formants
    should then be where they were. `bends` are the `TimeMap`'s.
    """

    def __init__(
        self,
        signal: AudioSource,
        rate: int,
        stretch: float,
        pitch: float,
        voice: AudioSource | None,
        bends: np.ndarray | None = None,
    ) -> None:
        self.stft = Stft.from_duration(_WINDOW_S, rate)
        self._signal, self._pitch, self._voice = signal, pitch, voice
        self._map = TimeMap(signal, rate, stretch, self.stft.size, bends)

    def analyse(self, frames: slice, taken_from: Sequence[int] = ()) -> Analysis:
        """`taken_from` overrules the time map for the frame before these, and for as many more as it holds."""
        stft = self.stft
        centres = np.arange(frames.start, frames.stop + 1) * stft.hop - stft.size // 2
        positions, at_attack = self._map.locate(centres)
        positions[: len(taken_from)] = taken_from
        both = self._spectra(self._signal, np.concatenate([positions, positions[1:] - stft.hop]))
        count = len(positions)
        spectra, power, agreement = both[:, 1:count], _power(both), _products(both[:, : count - 1], both[:, count:])
        self._keep_formants(spectra, self._voice, positions[1:])
        return Analysis(positions[1:], at_attack[1:], spectra, power[:count], power[count:], agreement)

    def synthesise(self, analysis: Analysis, turns: np.ndarray) -> np.ndarray:
        """These frames' contribution to all the samples under them."""
        return self.stft.overlap_add(analysis.spectra * turns)

    def follow(self, stem: AudioSource, voice: AudioSource | None, analysis: Analysis, turns: np.ndarray) -> np.ndarray:
        """`synthesise` for one stem of the signal. It is taken and turned as the whole is, so the stems add up."""
        spectra = self._spectra(stem, analysis.positions)
        self._keep_formants(spectra, voice, analysis.positions)
        return self.stft.overlap_add(spectra * turns)

    def _keep_formants(self, spectra: np.ndarray, voice: AudioSource | None, centres: np.ndarray) -> None:
        if voice is not None and self._pitch != 1:
            sung = self._spectra(voice, centres)
            spectra += sung * (formant_gains(_power(sung), self.stft.bin_hz, self._pitch) - 1)

    def _spectra(self, signal: AudioSource, centres: np.ndarray) -> np.ndarray:
        starts = centres - self.stft.size // 2
        first = int(starts.min())
        samples = np.array(padded(signal, first, int(starts.max()) + self.stft.size).T, np.float32, order="C")
        windows = np.stack([sliding_window_view(channel, self.stft.size)[starts - first] for channel in samples])
        windows *= self.stft.window
        return scipy.fft.rfft(windows, overwrite_x=True)


def _products(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The sum over channels of `first` times the conjugate of `second`."""
    total = first[0] * second[0].conj()
    for one, other in zip(first[1:], second[1:], strict=True):
        total += one * other.conj()
    return total


def _power(spectra: np.ndarray) -> np.ndarray:
    power = np.zeros(spectra.shape[1:], np.float32)
    for channel in spectra:
        _add_power(channel.ravel(), power.ravel())
    return power


@kernel
def _add_power(values: np.ndarray, power: np.ndarray) -> None:
    for index in range(len(values)):
        power[index] += values[index].real * values[index].real + values[index].imag * values[index].imag


@kernel
def _lock_phases(
    previous: np.ndarray,
    agreement: np.ndarray,
    power: np.ndarray,
    earlier_power: np.ndarray,
    at_attack: np.ndarray,
    turns: np.ndarray,
) -> None:
    frames, bins = agreement.shape
    for frame in range(frames):
        level, low = power[frame + 1], 0
        total, now, earlier, last = 0j, 0.0, 0.0, 0.0
        for k in range(bins):
            total += previous[k] * agreement[frame, k]
            now += level[k]
            earlier += earlier_power[frame, k]
            last += power[frame, k] * (previous[k].real * previous[k].real + previous[k].imag * previous[k].imag)
            # A peak's bins end at the next valley.
            if k == bins - 1 or (k > 0 and level[k - 1] > level[k] <= level[k + 1]):
                size, most = math.sqrt(total.real * total.real + total.imag * total.imag), math.sqrt(earlier * last)
                turn = 1 + 0j
                if size > 0 and most > 0 and not (at_attack[frame] and now > _NEW_PEAK_GROWTH * earlier):
                    turn = total * ((1 + _GAIN_PER_DISAGREEMENT * max(1 - size / most, 0)) / size)
                for member in range(low, k + 1):
                    turns[frame, member] = turn
                low, total, now, earlier, last = k + 1, 0j, 0.0, 0.0, 0.0
        previous = turns[frame]
