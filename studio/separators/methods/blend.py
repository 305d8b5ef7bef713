"""Our own method: the papers' cues fail in different ways, so weigh them together in each bin."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from studio.dsp import masks
from studio.dsp.azimuth import sideness
from studio.dsp.masks import TINY, extended, novelty, sigmoid
from studio.dsp.medians import median_of_frames
from studio.dsp.nearest import nearest_frames, smallest
from studio.dsp.signals import AudioSource, delayed
from studio.dsp.stft import Stft
from studio.dsp.streaming import Queue, spectral_stage
from studio.jobs import Job, blocks, within
from studio.separators.method import Clip, LiveForm, Method
from studio.separators.methods import hpss
from studio.separators.settings import Settings, low_cut, setting

WINDOW_S = 0.093
CUES_BELOW_HZ = 11_000
APART_S = 1.0
SINGING_S = 0.4
SIDE_STEPS = 16
_VOICE_HZ = (200, 5500)
_PREVIEW_REACH_S = 15


class _Weights(NamedTuple):
    bias: float
    novel: float
    wavering: float
    low: float
    panning: float = 0.0
    singing: float = 0.0


# Logistic weights, fitted for vocal SDR. docs/methods.md says on what, and how well they carry over.
_FIRST_GUESS = _Weights(-2.5, 2.05, 4.2, -10.0)
_STEREO = _Weights(-4.1, 1.3, 3.0, -9.1, 0.74, 14.1)
_MONO = _Weights(-4.7, 1.9, 4.0, -8.6, 0.0, 12.0)


@dataclass(frozen=True, kw_only=True)
class BlendSettings(Settings):
    lean: float = setting(0.0, "Lean", "Above 0 for a cleaner backing, below for cleaner vocals.", limits=(-3, 3))
    stereo: float = setting(
        1.0, "Trust in stereo", "How much a bin's position between the speakers counts.", limits=(0, 2)
    )
    neighbours: int = setting(
        80, "Neighbours", "How many like frames model the backing.", limits=(1, 400), advanced=True
    )
    low_cut_hz: float = low_cut(80.0)


class Cues:
    """What some frames say for the voice, as (frames, bins) arrays."""

    def __init__(
        self, stft: Stft, mix: np.ndarray, model: np.ndarray, voice: np.ndarray, side: np.ndarray | None
    ) -> None:
        """Magnitudes of the mix, of its neighbours' median and of the two-pass voice; and `side_steps`, if stereo."""
        self._mix, self._side = mix, side
        self._novel = novelty(mix, model)
        self._wavering = np.minimum(voice / (mix + TINY), 1)
        self._low = np.maximum(np.log2(250 / np.maximum(stft.hz[: mix.shape[1]], 10)), 0).astype(np.float32)
        self._band = np.s_[:, stft.bins_below(_VOICE_HZ[0]) : stft.bins_below(_VOICE_HZ[1])]
        self._guess = sigmoid(self._evidence(_FIRST_GUESS)[self._band])

    def _evidence(self, weights: _Weights) -> np.ndarray:
        return (
            weights.novel * self._novel + weights.wavering * self._wavering + (weights.bias + weights.low * self._low)
        )

    def pan_powers(self) -> np.ndarray:
        """The power at each step from the centre: of the bins that are surely voice, and of those surely not."""
        if self._side is None:
            return np.zeros((2, SIDE_STEPS))
        steps = self._side[self._band].ravel()
        power = np.square(self._mix[self._band])
        sure = (np.square(np.square(share)) * power for share in (self._guess, 1 - self._guess))
        return np.array([np.bincount(steps, weight.ravel(), SIDE_STEPS) for weight in sure])

    def singing(self, odds: np.ndarray) -> np.ndarray:
        """For each frame, the share of it that both sounds like the voice and lies where the voice does."""
        centred = 0.5 if self._side is None else sigmoid(odds)[self._side[self._band]]
        return (centred * self._guess * self._mix[self._band]).sum(axis=1) / (self._mix[self._band].sum(axis=1) + TINY)

    def mask(self, odds: np.ndarray, singing: np.ndarray, lean: float) -> np.ndarray:
        weights = _MONO if self._side is None else _STEREO
        evidence = self._evidence(weights) + (weights.singing * singing[:, None] + lean).astype(np.float32)
        return sigmoid(evidence if self._side is None else evidence + (weights.panning * odds)[self._side])


def side_steps(spectra: np.ndarray) -> np.ndarray:
    return np.minimum(np.sqrt(sideness(spectra)) * SIDE_STEPS, SIDE_STEPS - 1).astype(np.uint8)


def pan_odds(pan_powers: np.ndarray, trust: float) -> np.ndarray:
    """The log odds for the voice at each step, learnt from this song. They vanish where panning tells nothing."""
    voice, backing = pan_powers / (pan_powers.sum(axis=1, keepdims=True) + TINY) + 0.003
    return (trust * np.log(voice / backing)).astype(np.float32)


def _measured(clip: Clip, stft: Stft, job: Job, *, stereo: bool) -> tuple[np.ndarray, np.ndarray | None]:
    """The whole clip's (frames, bins) magnitudes, and if `stereo` their `side_steps`."""
    count = stft.frames_over(0, len(clip.samples)).stop
    bins = stft.bins_below(CUES_BELOW_HZ)
    mix = np.empty((count, bins), np.float32)
    side = np.empty(mix.shape, np.uint8) if stereo else None

    def measure(frames: slice) -> None:
        spectra = stft.forward(clip.samples, frames)[..., :bins]
        mix[frames] = np.abs(spectra).mean(axis=0)
        if side is not None:
            side[frames] = side_steps(spectra)

    job.each(measure, blocks(0, count, stft.block_frames))
    return mix, side


def _wavering(clip: Clip, part: slice, job: Job) -> AudioSource:
    """The two-pass voice, over `part` of the clip."""
    alone = Clip(clip.samples[part], clip.rate, slice(0, part.stop - part.start), low_cut_hz=0)
    return delayed(hpss.estimate_vocals(alone, hpss.HpssSettings(), job), part.start, len(clip.samples))


def _mask(cues: Sequence[Cues], stft: Stft, settings: BlendSettings, odds: np.ndarray, job: Job) -> np.ndarray:
    """For the frames of all the cues, one after another."""
    singing = [each.singing(odds) for each in cues]
    ends = np.cumsum([len(each) for each in singing])
    reach = int(SINGING_S / stft.hop_s / 2)
    edged = np.pad(np.concatenate(singing), reach, "edge")
    smooth = np.convolve(edged, np.full(2 * reach + 1, 1 / (2 * reach + 1)), "valid")
    mask = np.empty((ends[-1], stft.bins_below(CUES_BELOW_HZ)), np.float32)

    def fill(index: int) -> None:
        frames = slice(ends[index] - len(singing[index]), ends[index])
        mask[frames] = cues[index].mask(odds, smooth[frames], settings.lean)

    job.each(fill, range(len(cues)))
    return mask


def estimate_vocals(clip: Clip, settings: BlendSettings, job: Job) -> np.ndarray:
    """Neighbours come from the whole clip. The cues are weighed, and the panning learnt, near what is wanted."""
    filtering, transforming, searching, weighing, masking = job.split(5, 1, 2, 3, 1)
    stft = Stft.from_duration(WINDOW_S, clip.rate)
    near = clip.near_wanted(_PREVIEW_REACH_S, grid=stft.size)
    weighed = stft.frames_over(near.start, near.stop)
    voice = _wavering(clip, near, filtering)
    mix, side = _measured(clip, stft, transforming, stereo=clip.channels == 2 and settings.stereo > 0)
    apart = round(APART_S / stft.hop_s)
    neighbours = nearest_frames(np.sqrt(mix), weighed, count=settings.neighbours, apart=apart, job=searching)

    def weigh(frames: slice) -> tuple[Cues, np.ndarray]:
        wavering = np.abs(stft.forward(voice, frames)[..., : mix.shape[1]]).mean(axis=0)
        model = median_of_frames(mix, neighbours[within(frames, weighed)])
        cues = Cues(stft, mix[frames], model, wavering, None if side is None else side[frames])
        return cues, cues.pan_powers()

    cues, pan_powers = zip(*weighing.map(weigh, blocks(weighed.start, weighed.stop, stft.block_frames)), strict=True)
    mask = _mask(cues, stft, settings, pan_odds(np.sum(pan_powers, axis=0), settings.stereo), job.quiet())
    return clip.masked(stft, lambda _, frames: extended(mask[within(frames, weighed)], stft.bins), masking)


@dataclass(frozen=True, kw_only=True)
class LiveBlendSettings(BlendSettings):
    memory_s: float = setting(
        150.0, "Memory", "How far back neighbours are sought.", unit="s", limits=(5, 300), advanced=True
    )


class _RecentFrames:
    """The square roots of recent frames' magnitudes, in a ring, to draw neighbours from."""

    def __init__(self, frames: int, bins: int, apart: int, count: int) -> None:
        self._roots = np.full((frames, bins), 0, np.float32)
        self._half_energy = np.zeros(frames, np.float32)
        self._apart, self._count, self._total = apart, count, 0

    def model(self, mix: np.ndarray) -> np.ndarray:
        """Remember these frames, and give the median of the earlier ones most like each."""
        roots, size = np.sqrt(mix), len(self._roots)
        slots = np.arange(self._total, self._total + len(mix)) % size
        self._roots[slots] = roots
        self._half_energy[slots] = 0.5 * np.square(roots).sum(axis=1)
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
        self._stft = stft = Stft.from_duration(WINDOW_S, rate)
        self._bins = stft.bins_below(CUES_BELOW_HZ)
        self._voice = hpss.live_stage(hpss.LiveHpssSettings(low_cut_hz=0), rate, channels)
        self._mix, self.step = Queue(channels), self._voice.step
        apart = round(APART_S / stft.hop_s)
        self._recent = _RecentFrames(round(settings.memory_s / stft.hop_s), self._bins, apart, settings.neighbours)
        self._pan_powers = np.zeros((2, SIDE_STEPS))
        self._reach = round(SINGING_S / stft.hop_s / 2 / self._BATCH)
        self._singing: deque[float] = deque(maxlen=2 * self._reach + 1)
        self._waiting: deque[tuple[np.ndarray, Cues]] = deque()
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
        side = side_steps(spectra[..., : self._bins]) if self._channels == 2 and settings.stereo else None
        cues = Cues(stft, mix, self._recent.model(mix), voice, side)
        self._pan_powers = self._pan_powers * (1 - self._BATCH * stft.hop_s / self._FORGET_S) + cues.pan_powers()
        odds = pan_odds(self._pan_powers, settings.stereo)
        self._singing.append(float(cues.singing(odds).mean()))
        self._waiting.append((spectra, cues))
        if len(self._waiting) <= self._reach:
            return np.zeros_like(spectra)
        spectra, cues = self._waiting.popleft()
        mask = cues.mask(odds, np.full(self._BATCH, np.mean(self._singing)), settings.lean)
        return masks.low_cut(spectra * extended(mask, stft.bins), stft.bins_below(settings.low_cut_hz))


METHOD = Method(
    "blend",
    "Blend",
    "The best with no model: weighs repetition, waver and stereo position. Works on mono too.",
    BlendSettings,
    estimate_vocals,
    cost=1.6,
    live=LiveForm(LiveBlendSettings, BlendStream),
)
