"""Our own method: the papers' cues fail in different ways, so weigh them together in each bin."""

from collections import deque
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from studio.dsp.azimuth import sideness
from studio.dsp.separation import masks
from studio.dsp.separation.masks import TINY, extended, novelty, sigmoid
from studio.dsp.separation.medians import median_of_frames
from studio.dsp.separation.nearest import nearest_frames, smallest
from studio.dsp.stft import Stft
from studio.dsp.streaming import Queue, spectral_stage
from studio.jobs import Job, blocks, within
from studio.separators.adaptation import SINGING_S, Activity, Bands, frames_to_learn_from, weighed
from studio.separators.method import Clip, LiveForm, Method
from studio.separators.methods import hpss
from studio.separators.settings import Settings, low_cut, setting

WINDOW_S = 0.093
CUES_BELOW_HZ = 10_000
APART_S = 1.0
SIDE_STEPS = 16


class Weights(NamedTuple):
    """Logistic weights for the cues. `tests/benchmarks/weights.py` fits them."""

    bias: float
    novel: float
    wavering: float
    low: float
    panning: float = 0.0
    singing: float = 0.0
    above_leakage: float = 0.0


_FIRST_GUESS = Weights(-2.5, 2.05, 4.2, -10.0)
STEREO = Weights(0.64, 1.03, 1.98, -5.56, 0.66, 2.29, 1.05)
MONO = Weights(-0.53, 1.54, 2.52, -5.68, 0.0, 1.82, 1.05)


@dataclass(frozen=True, kw_only=True)
class BlendSettings(Settings):
    lean: float = setting(
        0.0, "Favour the backing", "Above 0 for a cleaner backing, below 0 for cleaner vocals.", limits=(-3, 3)
    )
    stereo: float = setting(
        1.0, "Trust in stereo", "How much a sound's place between the speakers counts.", limits=(0, 2)
    )
    neighbours: int = setting(
        80, "Neighbours", "How many like frames model the backing.", limits=(1, 400), advanced=True
    )
    low_cut_hz: float = low_cut(80.0)


class Learnt(NamedTuple):
    """What the song, or a stream so far, has shown of its voice."""

    # The log odds for the voice at each step from the centre.
    pan_odds: np.ndarray
    leakage: np.ndarray


class Cues:
    """The evidence for the voice in a block of frames, and the mask that it gives. Files and streams both use it."""

    def __init__(
        self, bands: Bands, mix: np.ndarray, model: np.ndarray, voice: np.ndarray, side: np.ndarray | None
    ) -> None:
        """(frames, bins) magnitudes of the mix, of its neighbours' median and of the two-pass voice."""
        self._bands, self._mix, self._side = bands, mix, side
        self._own = [np.float32(1), novelty(mix, model), hpss.wavering(mix, voice), bands.low]
        self._guess = weighed(self._own, _FIRST_GUESS[: len(self._own)])

    def pan_powers(self) -> np.ndarray:
        """The power at each step from the centre: of the bins that are surely voice, and of those surely not."""
        if self._side is None:
            return np.zeros((2, SIDE_STEPS))
        steps, mix, guess = (each[:, self._bands.voice] for each in (self._side, self._mix, self._guess))
        sure = (np.square(np.square(share) * mix) for share in (guess, 1 - guess))
        return np.array([np.bincount(steps.ravel(), weight.ravel(), SIDE_STEPS) for weight in sure])

    def activity(self, odds: np.ndarray) -> Activity:
        """How much both sounds like the voice and is panned as the voice is."""
        panned = np.float32(0.5) if self._side is None else sigmoid(odds).take(self._side)
        return self._bands.activity(self._mix, panned * self._guess)

    def terms(self, learnt: Learnt, activity: Activity) -> list[Any]:
        """What `Weights` multiply, in their order, given these frames' smoothed activity."""
        panning = np.float32(0) if self._side is None else learnt.pan_odds.take(self._side)
        return [*self._own, panning, activity.singing(), self._bands.spread(activity.above_leakage(learnt.leakage))]

    def mask(self, learnt: Learnt, activity: Activity, lean: float) -> np.ndarray:
        weights = MONO if self._side is None else STEREO
        return weighed(self.terms(learnt, activity), weights._replace(bias=weights.bias + lean))


def _measured(spectra: np.ndarray, settings: BlendSettings) -> tuple[np.ndarray, np.ndarray | None]:
    """Each bin's mean magnitude and, where stereo counts, its step from the centre."""
    magnitude = np.abs(spectra).mean(axis=0)
    if len(spectra) == 1 or not settings.stereo:
        return magnitude, None
    return magnitude, np.minimum(np.sqrt(sideness(spectra)) * SIDE_STEPS, SIDE_STEPS - 1).astype(np.uint8)


def _pan_odds(pan_powers: np.ndarray, trust: float) -> np.ndarray:
    """The log odds for the voice at each step, learnt from this song. They vanish where panning tells nothing."""
    voice, backing = pan_powers / (pan_powers.sum(axis=1, keepdims=True) + TINY) + 0.003
    return (trust * np.log(voice / backing)).astype(np.float32)


def clip_cues(clip: Clip, stft: Stft, known: slice, settings: BlendSettings, job: Job) -> list[tuple[slice, Cues]]:
    """The cues of the `known` frames, by blocks, counted from the first. Neighbours come from the whole clip."""
    halving, filtering, transforming, searching, weighing = job.split(0.3, 3, 1, 2, 2)
    samples, low = hpss.downsampled(clip, stft, halving)
    bins, count = stft.bins_below(CUES_BELOW_HZ), stft.frames_over(0, len(clip.samples)).stop
    voice, bands = hpss.voice_magnitude(samples, low, known, bins, hpss.HpssSettings(), filtering), Bands(stft, bins)
    mix, side = np.empty((count, bins), np.float32), np.empty((count, bins), np.uint8)

    def measure(frames: slice) -> bool:
        mix[frames], steps = _measured(low.forward(samples, frames)[..., :bins], settings)
        if steps is not None:
            side[frames] = steps
        return steps is not None

    stereo = all(list(transforming.map(measure, blocks(0, count, stft.block_frames))))
    apart = round(APART_S / stft.hop_s)
    neighbours = nearest_frames(np.sqrt(mix), known, count=settings.neighbours, apart=apart, job=searching)

    def weigh(frames: slice) -> tuple[slice, Cues]:
        rows = within(frames, known)
        model = median_of_frames(mix, neighbours[rows])
        return rows, Cues(bands, mix[frames], model, voice[rows], side[frames] if stereo else None)

    return list(weighing.map(weigh, blocks(known.start, known.stop, stft.block_frames)))


def learn(cues: list[Cues], stft: Stft, settings: BlendSettings, job: Job) -> tuple[Learnt, Activity]:
    """What consecutive blocks show of the voice, and their smoothed activity."""
    odds = _pan_odds(np.sum(list(job.map(Cues.pan_powers, cues)), axis=0), settings.stereo)
    activity = Activity.joined(list(job.map(lambda each: each.activity(odds), cues))).smoothed(stft.hop_s)
    return Learnt(odds, activity.leakage()), activity


def estimate_vocals(clip: Clip, settings: BlendSettings, job: Job) -> np.ndarray:
    studying, masking = job.split(6, 1)
    stft = Stft.from_duration(WINDOW_S, clip.rate)
    known = frames_to_learn_from(clip, stft)
    cued = clip_cues(clip, stft, known, settings, studying)
    learnt, activity = learn([cues for _, cues in cued], stft, settings, job.quiet())
    mask = np.empty((len(activity.level), stft.bins_below(CUES_BELOW_HZ)), np.float32)

    def fill(block: tuple[slice, Cues]) -> None:
        rows, cues = block
        mask[rows] = cues.mask(learnt, activity.over(rows), settings.lean)

    job.quiet().each(fill, cued)
    return clip.masked(stft, lambda _, frames: extended(mask[within(frames, known)], stft.bins), masking)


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
    """Blend on a stream. It has the same cues and mask, but its neighbours and all that it learns are from the past."""

    _BATCH = 4
    _FORGET_S = 30
    # The leakage is found again after so many batches, which is about a second.
    _RELEARN = 10

    def __init__(self, settings: LiveBlendSettings, rate: int, channels: int) -> None:
        self._settings, self._channels = settings, channels
        self._stft = stft = Stft.from_duration(WINDOW_S, rate)
        self._bins = stft.bins_below(CUES_BELOW_HZ)
        self._bands = Bands(stft, self._bins)
        self._voice = hpss.live_stage(hpss.LiveHpssSettings(low_cut_hz=0), rate, channels)
        self._mix, self.step = Queue(channels), self._voice.step
        apart, memory = round(APART_S / stft.hop_s), round(settings.memory_s / stft.hop_s)
        self._recent = _RecentFrames(memory, self._bins, apart, settings.neighbours)
        self._pan_powers = np.zeros((2, SIDE_STEPS))
        self._reach = round(SINGING_S / stft.hop_s / 2 / self._BATCH)
        self._around: deque[Activity] = deque(maxlen=2 * self._reach + 1)
        self._past: deque[Activity] = deque(maxlen=memory // self._BATCH)
        self._leakage, self._batches = np.zeros(0), 0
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
        mix, side = _measured(spectra[..., : self._bins], settings)
        voice = np.abs(both[self._channels :, :, : self._bins]).mean(axis=0)
        cues = Cues(self._bands, mix, self._recent.model(mix), voice, side)
        self._pan_powers = self._pan_powers * (1 - self._BATCH * stft.hop_s / self._FORGET_S) + cues.pan_powers()
        odds = _pan_odds(self._pan_powers, settings.stereo)
        self._around.append(cues.activity(odds))
        self._waiting.append((spectra, cues))
        if len(self._waiting) <= self._reach:
            return np.zeros_like(spectra)
        spectra, cues = self._waiting.popleft()
        first = (len(self._around) - self._reach - 1) * self._BATCH
        activity = Activity.joined(list(self._around)).smoothed(stft.hop_s).over(slice(first, first + self._BATCH))
        mask = cues.mask(Learnt(odds, self._learnt_leakage(activity)), activity, settings.lean)
        return masks.low_cut(spectra * extended(mask, stft.bins), stft.bins_below(settings.low_cut_hz))

    def _learnt_leakage(self, newest: Activity) -> np.ndarray:
        self._past.append(newest.over(slice(0, 1)))
        if self._batches % self._RELEARN == 0 or self._batches < self._RELEARN:
            self._leakage = Activity.joined(list(self._past)).leakage()
        self._batches += 1
        return self._leakage


METHOD = Method(
    "blend",
    "Blend",
    "The best with no model: weighs repetition, waver and stereo position. Works on mono too.",
    BlendSettings,
    estimate_vocals,
    cost=1.3,
    live=LiveForm(LiveBlendSettings, BlendStream),
)
