"""Making a signal longer or shorter at the same pitch: a phase vocoder with identity phase locking.

Each window is taken from where the time map says. The bins around each of its peaks are turned through one angle, the
one that best continues the window before (after Laroche and Dolson, 1999). All channels are turned alike, which keeps
the stereo image. Only finding the angles must be done in order, and that is a small part of the work.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from studio.dsp.compiled import kernel
from studio.dsp.formants import formant_gains
from studio.dsp.signals import AudioSource, padded
from studio.dsp.stft import Stft
from studio.dsp.time_map import TimeMap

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
        return _lock_phases(first, self.agreement, self.power, self.earlier_power, self.at_attack)


class PhaseVocoder:
    """Makes `signal` `stretch` times as long, in the frames of `stft`. Any thread may call it.

    If the result is to be resampled to `pitch` times its frequencies, `voice` is the part of the signal whose formants
    should then be where they were.
    """

    def __init__(self, signal: AudioSource, rate: int, stretch: float, pitch: float, voice: AudioSource | None) -> None:
        self.stft = Stft.from_duration(_WINDOW_S, rate)
        self._signal, self._pitch, self._voice = signal, pitch, None if pitch == 1 else voice
        self._map = TimeMap(signal, rate, stretch, self.stft.size)

    def analyse(self, frames: slice, previous_position: int | None = None) -> Analysis:
        """`previous_position` is where the frame before these was taken from, if another time map chose that."""
        stft = self.stft
        centres = np.arange(frames.start, frames.stop + 1) * stft.hop - stft.size // 2
        positions, at_attack = self._map.locate(centres)
        if previous_position is not None:
            positions[0] = previous_position
        both = self._spectra(self._signal, np.concatenate([positions, positions[1:] - stft.hop]))
        power, earlier_power, agreement = _compare(both)
        spectra = both[:, 1 : len(positions)]
        if self._voice is not None:
            voice = self._spectra(self._voice, positions[1:])
            _add_filtered(both, voice, formant_gains(_power(voice), stft.bin_hz, self._pitch))
        return Analysis(positions[1:], at_attack[1:], spectra, power, earlier_power, agreement)

    def synthesise(self, analysis: Analysis, turns: np.ndarray) -> np.ndarray:
        """These frames' contribution to all the samples under them."""
        return self.stft.overlap_add(analysis.spectra * turns)

    def _spectra(self, signal: AudioSource, centres: np.ndarray) -> np.ndarray:
        starts = centres - self.stft.size // 2
        first = int(starts.min())
        samples = np.array(padded(signal, first, int(starts.max()) + self.stft.size).T, np.float32, order="C")
        return scipy.fft.rfft(_windowed(samples, starts - first, self.stft.window), overwrite_x=True)


@kernel
def _windowed(samples: np.ndarray, starts: np.ndarray, window: np.ndarray) -> np.ndarray:
    out = np.empty((len(samples), len(starts), len(window)), np.float32)
    for channel in range(len(samples)):
        for frame in range(len(starts)):
            under, row = samples[channel, starts[frame] :], out[channel, frame]
            for index in range(len(window)):
                row[index] = under[index] * window[index]
    return out


@kernel
def _power(spectra: np.ndarray) -> np.ndarray:
    channels, frames, bins = spectra.shape
    power = np.zeros((frames, bins), np.float32)
    for channel in range(channels):
        for frame in range(frames):
            for k in range(bins):
                value = spectra[channel, frame, k]
                power[frame, k] += value.real * value.real + value.imag * value.imag
    return power


@kernel
def _compare(both: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    channels, count, bins = both.shape
    frames = count // 2
    agreement = np.zeros((frames, bins), np.complex64)
    for channel in range(channels):
        for frame in range(frames):
            previous, earlier = both[channel, frame], both[channel, frames + 1 + frame]
            for k in range(bins):
                agreement[frame, k] += previous[k] * np.conj(earlier[k])
    power = _power(both)
    return power[: frames + 1], power[frames + 1 :], agreement


@kernel
def _add_filtered(both: np.ndarray, voice: np.ndarray, gains: np.ndarray) -> None:
    channels, frames, bins = voice.shape
    for channel in range(channels):
        for frame in range(frames):
            for k in range(bins):
                both[channel, frame + 1, k] += voice[channel, frame, k] * (gains[frame, k] - np.float32(1))


@kernel
def _lock_phases(
    previous: np.ndarray, agreement: np.ndarray, power: np.ndarray, earlier_power: np.ndarray, at_attack: np.ndarray
) -> np.ndarray:
    frames, bins = agreement.shape
    turns = np.empty((frames, bins), np.complex64)
    for frame in range(frames):
        level, low = power[frame + 1], 0
        total, now, earlier, last = 0j, 0.0, 0.0, 0.0
        for k in range(bins):
            total += previous[k] * agreement[frame, k]
            now += level[k]
            earlier += earlier_power[frame, k]
            last += power[frame, k] * (previous[k].real ** 2 + previous[k].imag ** 2)
            # A peak's bins end at the next valley.
            if k == bins - 1 or (k > 0 and level[k - 1] > level[k] <= level[k + 1]):
                size, most = np.sqrt(total.real**2 + total.imag**2), np.sqrt(earlier * last)
                turn = 1 + 0j
                if size > 0 and most > 0 and not (at_attack[frame] and now > _NEW_PEAK_GROWTH * earlier):
                    turn = total * ((1 + _GAIN_PER_DISAGREEMENT * max(1 - size / most, 0)) / size)
                turns[frame, low : k + 1] = turn
                low, total, now, earlier, last = k + 1, 0j, 0.0, 0.0, 0.0
        previous = turns[frame]
    return turns
