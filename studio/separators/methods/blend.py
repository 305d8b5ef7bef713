"""Our own method: the papers' cues fail in different ways, so weigh them together in each bin."""

from collections import deque
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from studio.dsp.separation import masks
from studio.dsp.separation.bin_traits import AFTER, BEFORE, SIDE_STEPS, Traits, traits
from studio.dsp.separation.masks import TINY, extended, novelty
from studio.dsp.separation.medians import median_of_frames
from studio.dsp.separation.nearest import nearest_frames, smallest
from studio.dsp.stft import Stft
from studio.dsp.streaming import Queue, spectral_stage
from studio.jobs import Job, blocks
from studio.separators import adaptation
from studio.separators.adaptation import Activity, Adaptation, Bands, Learnt, Weights, weighed
from studio.separators.method import Clip, LiveForm, Method
from studio.separators.methods import hpss
from studio.separators.settings import Settings, leaning, low_cut, setting

WINDOW_S = 0.093
CUES_BELOW_HZ = 10_000
COMPARED_BELOW_HZ = 5500
APART_S = 1.0

# The weights of a constant, of the octaves below the voice, and of `Cues.own`, before anything is learnt.
_FIRST_GUESS = (-2.9, -6.0, 2.9, 4.4, 0.25, -0.5, 1.0)
STEREO = Weights(2.68, -0.81, -1.14, 1.97, 0.64, 1.04, -0.67, 0.43, 0.17, 1.14, (1.12, 2.06, 0.21, -0.15, 0.61))
MONO = Weights(2.52, -0.94, -1.19, 1.93, 0.7, 1.42, -1.11, 0.34, 0.16, 1.24, (1.25, 2.4, 0.2, -0.15, 0.0))


@dataclass(frozen=True, kw_only=True)
class BlendSettings(Settings):
    lean: float = leaning()
    stereo: float = setting(
        1.0, "Trust in stereo", "How much a sound's place between the speakers counts.", limits=(0, 2)
    )
    neighbours: int = setting(
        80, "Neighbours", "How many like frames model the backing.", limits=(1, 400), advanced=True
    )
    low_cut_hz: float = low_cut(80.0)


class Cues(NamedTuple):
    """Blend's own evidence for the voice, as (frames, bins) arrays. Files and streams both use it."""

    traits: Traits
    novel: np.ndarray
    wavering: np.ndarray

    def over(self, frames: slice) -> "Cues":
        return Cues(self.traits.over(frames), self.novel[frames], self.wavering[frames])

    def own(self, pan_odds: np.ndarray | None) -> list[Any]:
        """What a `Weights.own` multiplies, given the log odds for the voice at each step from the centre."""
        panning = np.float32(0) if pan_odds is None else pan_odds.take(self.traits.side)
        return [self.novel, self.wavering, self.traits.unsteady, self.traits.attack, panning]

    def guess(self, bands: Bands, pan_odds: np.ndarray | None) -> np.ndarray:
        return weighed([np.float32(1), bands.low, *self.own(pan_odds)], _FIRST_GUESS)

    def pan_powers(self, bands: Bands) -> np.ndarray:
        """The power at each step from the centre: of the bins that are surely voice, and of those surely not."""
        steps, mix, guess = (
            each[:, bands.voice] for each in (self.traits.side, self.traits.mix, self.guess(bands, None))
        )
        sure = (np.square(np.square(share) * mix) for share in (guess, 1 - guess))
        return np.array([np.bincount(steps.ravel(), weight.ravel(), SIDE_STEPS) for weight in sure])


def _pan_odds(pan_powers: np.ndarray, trust: float) -> np.ndarray:
    """The log odds for the voice at each step, learnt from this song. They vanish where panning tells nothing."""
    voice, backing = pan_powers / (pan_powers.sum(axis=1, keepdims=True) + TINY) + 0.003
    return (trust * np.log(voice / backing)).astype(np.float32)


def _hears_stereo(channels: int, settings: BlendSettings) -> bool:
    return channels == 2 and settings.stereo > 0


def _weights(channels: int, settings: BlendSettings) -> Weights:
    return (STEREO if _hears_stereo(channels, settings) else MONO).leaning(settings.lean)


def clip_cues(clip: Clip, stft: Stft, known: slice, settings: BlendSettings, job: Job) -> Cues:
    """The cues of the `known` frames. Neighbours come from the whole clip."""
    halving, filtering, transforming, searching, modelling = job.split(0.3, 3, 1.5, 2, 1)
    samples, low = hpss.downsampled(clip, stft, halving)
    bins, count = stft.bins_below(CUES_BELOW_HZ), stft.frames_over(0, len(clip.samples)).stop
    voice = hpss.voice_magnitude(samples, low, known, bins, hpss.HpssSettings(), filtering)
    whole = Traits.empty(count, bins)

    def measure(frames: slice) -> None:
        traits(low.forward(samples, slice(frames.start - BEFORE, frames.stop + AFTER)), whole.over(frames))

    transforming.each(measure, blocks(0, count, low.block_frames))
    compared, apart = np.sqrt(whole.mix[:, : stft.bins_below(COMPARED_BELOW_HZ)]), round(APART_S / stft.hop_s)
    neighbours = nearest_frames(compared, known, count=settings.neighbours, apart=apart, job=searching)
    cues = Cues(whole.over(known), np.empty_like(voice), voice)

    def compare(frames: slice) -> None:
        mix = cues.traits.mix[frames]
        cues.novel[frames] = novelty(mix, median_of_frames(whole.mix, neighbours[frames]))
        cues.wavering[frames] = hpss.wavering(mix, voice[frames])

    modelling.each(compare, blocks(0, len(voice), stft.block_frames))
    return cues


def adapted(cues: Cues, channels: int, stft: Stft, settings: BlendSettings, job: Job) -> Adaptation:
    """Learn where the voice is panned, and then all that any method learns."""
    mix, odds = cues.traits.mix, None
    bands = Bands(stft, mix.shape[1])
    if _hears_stereo(channels, settings):
        # Frames overlap by three quarters, so every other one tells as much as all.
        parts = [slice(part.start, part.stop, 2) for part in blocks(0, len(mix), 2 * stft.block_frames)]
        powers = job.map(lambda frames: cues.over(frames).pan_powers(bands), parts)
        odds = _pan_odds(np.sum(list(powers), axis=0), settings.stereo)
    return Adaptation(
        mix, lambda frames: cues.over(frames).guess(bands, odds), lambda frames: cues.over(frames).own(odds), stft, job
    )


def estimate_vocals(clip: Clip, settings: BlendSettings, job: Job) -> np.ndarray:
    studying, masking = job.split(4, 1)
    stft = Stft.from_duration(WINDOW_S, clip.rate)
    known = adaptation.frames_to_learn_from(clip, stft)
    correction = adapted(clip_cues(clip, stft, known, settings, studying), clip.channels, stft, settings, job.quiet())
    return correction.vocals(clip, known, _weights(clip.channels, settings), masking)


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
    """Blend on a stream. It has the same cues and mask, but its neighbours and all that it learns are from the past.

    A batch of frames waits for the next before its cues are found, and for one more before it is masked.
    """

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
        # The latest spectra of the mix's channels, and then of the two-pass voice's.
        self._latest = np.zeros((2 * channels, BEFORE + 2 * self._BATCH, stft.bins), np.complex64)
        self._pan_powers = np.zeros((2, SIDE_STEPS))
        self._around: deque[Activity] = deque(maxlen=round(adaptation.PHRASE_S / 2 / stft.hop_s / self._BATCH) + 2)
        self._past: deque[Activity] = deque(maxlen=memory // self._BATCH)
        self._learnt: Learnt | None = None
        self._batches = 0
        self._waiting: deque[tuple[np.ndarray, list[Any]]] = deque()
        self._masking = spectral_stage(
            stft, self._change, (2 * channels, channels), batch=self._BATCH, ahead=2 * self._BATCH
        )

    def ready(self, fed: np.ndarray) -> np.ndarray:
        return self._masking.ready(self._voice.ready(fed))

    def push(self, samples: np.ndarray) -> np.ndarray:
        self._mix.put(samples)
        voice = self._voice.push(samples)
        return self._masking.push(np.concatenate([self._mix.take(len(voice)), voice], axis=1))

    def _change(self, both: np.ndarray) -> np.ndarray:
        settings, stft, batch = self._settings, self._stft, slice(BEFORE, BEFORE + self._BATCH)
        self._latest = np.concatenate([self._latest[:, self._BATCH :], both], axis=1)
        spectra, voice = np.split(self._latest, 2)
        found = Traits.empty(self._BATCH, self._bins)
        traits(spectra, found)
        wavering = hpss.wavering(found.mix, np.abs(voice[:, batch, : self._bins]).mean(axis=0))
        cues = Cues(found, novelty(found.mix, self._recent.model(found.mix)), wavering)
        odds = self._learnt_pan_odds(cues) if _hears_stereo(self._channels, settings) else None
        self._around.append(self._bands.activity(found.mix, cues.guess(self._bands, odds)))
        self._waiting.append((spectra[:, batch], cues.own(odds)))
        if len(self._waiting) == 1:
            return np.zeros_like(spectra[:, batch])
        spectra, own = self._waiting.popleft()
        shared = self._bands.cues(Activity.joined(list(self._around)), self._learnt_so_far(self._around[-1]))
        weights = _weights(self._channels, settings).flat()
        mask = weighed([*shared(slice(-2 * self._BATCH, -self._BATCH)), *own], weights)
        return masks.low_cut(spectra * extended(mask, stft.bins), stft.bins_below(settings.low_cut_hz))

    def _learnt_pan_odds(self, cues: Cues) -> np.ndarray:
        self._pan_powers *= 1 - self._BATCH * self._stft.hop_s / self._FORGET_S
        self._pan_powers += cues.pan_powers(self._bands)
        return _pan_odds(self._pan_powers, self._settings.stereo)

    def _learnt_so_far(self, newest: Activity) -> Learnt:
        """One frame of each batch is remembered."""
        self._past.append(Activity(*(each[:1] for each in newest)))
        if self._learnt is None or self._batches % self._RELEARN == 0 or self._batches < self._RELEARN:
            self._learnt = adaptation.learn(Activity.joined(list(self._past)), self._BATCH * self._stft.hop_s)
        self._batches += 1
        return self._learnt


METHOD = Method(
    "blend",
    "Blend",
    "The best with no model: weighs repetition, waver and stereo position. Works on mono too.",
    BlendSettings,
    estimate_vocals,
    cost=1.3,
    live=LiveForm(LiveBlendSettings, BlendStream),
)
