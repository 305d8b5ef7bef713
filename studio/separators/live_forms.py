"""The methods as streams. Each is its offline form's masks, fed one batch of frames at a time."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from studio.dsp.harmonic import Medians
from studio.dsp.masks import extended, low_cut
from studio.dsp.medians import median_of_frames
from studio.dsp.nearest import smallest
from studio.dsp.stft import Stft
from studio.dsp.streaming import Chain, Queue, Stage, filter_stage, spectral_stage
from studio.errors import StudioError
from studio.separators import bandstop, blend, pan
from studio.separators.hpss import TwoPassSettings
from studio.separators.settings import inpainting, setting, window

# About what the second pass adds to the delay.
_SECOND_PASS_S = 0.08


@dataclass(frozen=True, kw_only=True)
class LiveHpssSettings(TwoPassSettings):
    delay_s: float = setting(
        0.85, "Delay", "About how late the method may be. Less leaves more of the voice.", unit="s", limits=(0.2, 1.25)
    )


@dataclass(frozen=True, kw_only=True)
class LivePanSettings(pan.PanSettings):
    window_s: float = window(0.046)
    inpaint: bool = inpainting(False)


@dataclass(frozen=True, kw_only=True)
class LiveBlendSettings(blend.BlendSettings):
    memory_s: float = setting(
        150.0, "Memory", "How far back neighbours are sought.", unit="s", limits=(5, 300), advanced=True
    )


def _median_pass(stft: Stft, medians: Medians, channels: int, *, batch: int, ahead: int, cut_hz: float | None) -> Stage:
    """The harmonic part; or with `cut_hz`, all but that, above the cut."""
    around = np.zeros((1, 2 * medians.frames, stft.bins), np.float32)
    waiting = np.zeros((channels, ahead, stft.bins), np.complex64)

    def change(spectra: np.ndarray) -> np.ndarray:
        nonlocal around, waiting
        magnitude = np.concatenate([around, np.abs(spectra).mean(axis=0, keepdims=True)], axis=1)
        spectra = np.concatenate([waiting, spectra], axis=1)
        around, waiting = magnitude[:, batch:], spectra[:, batch:]
        share = medians.harmonic_share(magnitude, ahead)
        if cut_hz is None:
            return spectra[:, :batch] * share
        return low_cut(spectra[:, :batch] * (1 - share), stft.bins_below(cut_hz))

    return spectral_stage(stft, change, (channels, channels), batch=batch, ahead=ahead)


def hpss_stream(settings: LiveHpssSettings, rate: int, channels: int) -> Stage:
    """The delay goes first to the long window, and what is left to the median's view ahead."""
    allowed_s = settings.delay_s - _SECOND_PASS_S
    settings = replace(settings, long_window_s=min(settings.long_window_s, allowed_s))
    long, first = settings.first_pass(rate)
    short, second = settings.second_pass(rate)
    ahead = min(max(round((allowed_s - long.size / rate) / long.hop_s), 0), first.frames)
    return Chain(
        _median_pass(long, first, channels, batch=1, ahead=ahead, cut_hz=settings.low_cut_hz),
        _median_pass(short, second, channels, batch=4, ahead=second.frames, cut_hz=None),
    )


def pan_stream(settings: LivePanSettings, rate: int, channels: int) -> Stage:
    if channels != 2:
        raise StudioError("The input is mono, and Pan needs stereo to tell positions apart. Try Blend.")
    stft = Stft.lasting(settings.window_s, rate)
    return spectral_stage(stft, lambda spectra: spectra * pan.region_mask(spectra, stft, settings), (2, 2))


def bandstop_stream(settings: bandstop.BandstopSettings, rate: int, channels: int) -> Stage:
    return filter_stage(bandstop.vocal_taps(settings, rate), channels, step=rate // 200)


class _Heard:
    """The square roots of recent frames' magnitudes, in a ring, to draw neighbours from."""

    def __init__(self, frames: int, bins: int, apart: int, count: int) -> None:
        self._roots = np.full((frames, bins), 0, np.float32)
        self._half_energy = np.zeros(frames, np.float32)
        self._apart, self._count, self._total = apart, count, 0

    def model(self, mix: np.ndarray) -> np.ndarray:
        """Remember these frames, and give the median of the earlier ones most like each."""
        roots, size = np.sqrt(mix), len(self._roots)
        places = np.arange(self._total, self._total + len(mix)) % size
        self._roots[places] = roots
        self._half_energy[places] = 0.5 * np.square(roots).sum(axis=1)
        self._total += len(mix)
        filled = min(self._total, size)
        # While little has been heard, only the nearest few frames are like this one at all.
        count = min(self._count, (filled - self._apart) // 4)
        if count < 1:
            return mix
        distances = self._half_energy[:filled] - (self._roots[:filled] @ roots.T).T
        distances[:, np.arange(self._total - self._apart, self._total) % size] = np.inf
        return np.square(median_of_frames(self._roots, smallest(distances, count)))


class BlendStream:
    _BATCH = 4
    _FORGET_S = 30

    def __init__(self, settings: LiveBlendSettings, rate: int, channels: int) -> None:
        self._settings, self._channels = settings, channels
        self._stft = stft = Stft.lasting(blend.WINDOW_S, rate)
        self._bins = stft.bins_below(blend.CUES_BELOW_HZ)
        self._voice = hpss_stream(LiveHpssSettings(low_cut_hz=0), rate, channels)
        self._mix, self.step = Queue(channels), self._voice.step
        apart = round(blend.APART_S / stft.hop_s)
        self._heard = _Heard(round(settings.memory_s / stft.hop_s), self._bins, apart, settings.neighbours)
        self._places = np.zeros((2, blend.SIDE_STEPS))
        self._reach = round(blend.SINGING_S / stft.hop_s / 2 / self._BATCH)
        self._singing: deque[float] = deque(maxlen=2 * self._reach + 1)
        self._waiting: deque[tuple[np.ndarray, blend.Cues]] = deque()
        self._masking = spectral_stage(
            stft, self._change, (2 * channels, channels), batch=self._BATCH, ahead=self._reach * self._BATCH
        )

    def ready(self, fed: np.ndarray) -> np.ndarray:
        return self._masking.ready(self._voice.ready(fed))

    def push(self, samples: np.ndarray) -> np.ndarray:
        self._mix.put(samples)
        voice = self._voice.push(samples)
        return self._masking.push(np.concatenate([self._mix.take(len(voice)), voice], axis=1))

    def _change(self, both: np.ndarray) -> np.ndarray:
        settings, stft, spectra = self._settings, self._stft, both[: self._channels]
        mix, voice = (np.abs(part[..., : self._bins]).mean(axis=0) for part in (spectra, both[self._channels :]))
        side = blend.side_steps(spectra[..., : self._bins]) if self._channels == 2 and settings.stereo else None
        cues = blend.Cues(stft, mix, self._heard.model(mix), voice, side)
        self._places = self._places * (1 - self._BATCH * stft.hop_s / self._FORGET_S) + cues.places()
        odds = blend.place_odds(self._places, settings.stereo)
        self._singing.append(float(cues.singing(odds).mean()))
        self._waiting.append((spectra, cues))
        if len(self._waiting) <= self._reach:
            return np.zeros_like(spectra)
        spectra, cues = self._waiting.popleft()
        mask = cues.mask(odds, np.full(self._BATCH, np.mean(self._singing)), settings.lean)
        return low_cut(spectra * extended(mask, stft.bins), stft.bins_below(settings.low_cut_hz))
