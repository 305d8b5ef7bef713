"""FitzGerald and Gainza's two passes of median filtering, as Urbanski and Kwan's report sets them out."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from studio.dsp.constant_q import ConstantQ
from studio.dsp.separation.harmonic import Medians
from studio.dsp.separation.masks import TINY, leaned, low_cut
from studio.dsp.signals import AudioSource, copy_into, delayed, resampled
from studio.dsp.stft import Stft
from studio.dsp.streaming import Chain, Stage, spectral_stage
from studio.jobs import Job, blocks, within
from studio.separators import adaptation
from studio.separators.chunks import SEARCHING, Chunking
from studio.separators.method import Clip, LiveForm, Method, Plan
from studio.separators.settings import Settings, leaning, setting

_BANDS_PER_OCTAVE = 24
_CONSTANT_Q_REACH = 5
# About what the second pass adds to the live delay.
_SECOND_PASS_S = 0.08
_MASK_WINDOW_S = 0.093
_ADAPTING_CONTEXT_S = 5.0
# From this rate up, half of the rate still holds all that a mask is made from.
_HALVED_FROM = 44_100
WEIGHTS = adaptation.Weights(3.41, 0.07, -1.16, 2.2, 0.4, 1.3, -0.99, 0.53, 0.11, 1.0, (0.52,))


@dataclass(frozen=True, kw_only=True)
class TwoPassSettings(Settings):
    """What the offline and the live form share."""

    lean: float = leaning()
    sustain_s: float = setting(
        1.6, "Held notes last", "A pitch that holds for half of this is an instrument.", unit="s", limits=(0.1, 3)
    )
    long_window_s: float = setting(
        0.372, "First window", "So long that a wavering voice smears.", unit="s", limits=(0.1, 0.75), advanced=True
    )
    spread_hz: float = setting(
        46.0, "First spread", "The first pass's median across frequency.", unit="Hz", limits=(10, 200), advanced=True
    )
    short_window_s: float = setting(
        0.023, "Second window", "So short that the voice looks steady.", unit="s", limits=(0.01, 0.09), advanced=True
    )
    voice_s: float = setting(
        0.1,
        "Second sustain",
        "What is briefer than half of this is a drum.",
        unit="s",
        limits=(0.02, 0.4),
        advanced=True,
    )
    voice_spread_hz: float = setting(
        730.0,
        "Second spread",
        "The second pass's median across frequency.",
        unit="Hz",
        limits=(100, 2000),
        advanced=True,
    )
    power: float = setting(2.0, "Mask power", "Higher makes the masks harder.", limits=(0.5, 4), advanced=True)
    overlap: int = setting(
        4, "First overlap", "Windows over each sample in the first pass.", limits=(2, 8), advanced=True
    )

    def leaned(self, share: np.ndarray) -> np.ndarray:
        """What one pass lets through. Each takes half of the lean."""
        return leaned(share, self.lean / 2)

    def first_pass(self, rate: int) -> tuple[Stft, Medians]:
        stft = Stft.from_duration(self.long_window_s, rate, overlap=self.overlap)
        return stft, Medians.spanning(stft, seconds=self.sustain_s, hz=self.spread_hz, power=self.power)

    def second_pass(self, rate: int) -> tuple[Stft, Medians]:
        stft = Stft.from_duration(self.short_window_s, rate, overlap=min(self.overlap, 4))
        return stft, Medians.spanning(stft, seconds=self.voice_s, hz=self.voice_spread_hz, power=self.power)


@dataclass(frozen=True, kw_only=True)
class HpssSettings(TwoPassSettings):
    second: str = setting(
        "stft",
        "Second pass",
        "The transform that tells the voice from the drums.",
        advanced=True,
        choices=("stft", "constant-q"),
        titles=("STFT", "Constant-Q"),
    )
    adapt: bool = adaptation.adapting()


def _voice_and_drums(clip: Clip, settings: HpssSettings, job: Job) -> np.ndarray:
    """In a long window only the pitched instruments are harmonic. This is all the rest."""
    stft, medians = settings.first_pass(clip.rate)

    def remainder(frames: slice) -> np.ndarray:
        spectra, harmonic = medians.analyse(clip.samples, stft, frames)
        spectra *= settings.leaned(1 - harmonic)
        return low_cut(spectra, stft.bins_below(clip.low_cut_hz))

    whole = slice(0, len(clip.samples))
    return stft.synthesise(remainder, whole, clip.channels, job, block_frames=16 * medians.frames)


def _voice_by_stft(remainder: np.ndarray, clip: Clip, settings: HpssSettings, job: Job) -> np.ndarray:
    stft, medians = settings.second_pass(clip.rate)

    def voice(frames: slice) -> np.ndarray:
        spectra, harmonic = medians.analyse(remainder, stft, frames)
        return spectra * settings.leaned(harmonic)

    return stft.synthesise(voice, clip.wanted, clip.channels, job)


def _voice_by_constant_q(remainder: np.ndarray, clip: Clip, settings: HpssSettings, job: Job) -> np.ndarray:
    transform = ConstantQ(len(remainder), clip.rate, bands_per_octave=_BANDS_PER_OCTAVE)
    coefficients = list(job.part(0, 0.5).map(transform.forward, list(remainder.T)))
    medians = Medians(frames=8, bins=_CONSTANT_Q_REACH, power=settings.power)
    # The widest band sets a frame rate far above what the median needs, so the share is found on fewer frames.
    step = max(1, round(settings.voice_s / 17 / transform.hop_s))
    magnitude = np.mean([np.abs(channel[::step]) for channel in coefficients], axis=0, keepdims=True)
    share = medians.harmonic_share(np.pad(magnitude, ((0, 0), (medians.frames, medians.frames), (0, 0))))[0]
    share = settings.leaned(share)[np.minimum((np.arange(transform.frames) + step // 2) // step, len(share) - 1)]
    voice = job.part(0.5, 1).map(lambda channel: transform.inverse(channel * share), coefficients)
    return np.stack(list(voice), axis=1)[clip.wanted]


def two_pass_voice(clip: Clip, settings: HpssSettings, job: Job) -> np.ndarray:
    """A voice wavers: too much to be a line in a long window, too little to be a click in a short one."""
    first, second = job.split(2, 1)
    voice = _voice_by_stft if settings.second == "stft" else _voice_by_constant_q
    return voice(_voice_and_drums(clip, settings, first), clip, settings, second)


def _chunking(settings: HpssSettings) -> Chunking:
    context_s = settings.long_window_s + (settings.sustain_s + settings.voice_s) / 2
    return Chunking(length_s=60 if settings.second == "stft" else 12, context_s=context_s)


def downsampled(clip: Clip, stft: Stft, job: Job) -> tuple[np.ndarray, Stft]:
    """The clip's samples at half of a high rate, and the transform that gives them the frames and bins of `stft`."""
    if clip.rate < _HALVED_FROM or clip.rate % 2:
        return clip.samples, stft
    half = resampled(clip.samples, clip.rate, clip.rate // 2)
    samples = copy_into(np.empty(half.shape[::-1], np.float32).T, half, job)
    return samples, Stft(clip.rate // 2, stft.size // 2, stft.hop // 2)


def voice_magnitude(
    samples: np.ndarray, stft: Stft, frames: slice, bins: int, settings: HpssSettings, job: Job
) -> np.ndarray:
    """The two-pass voice's (frames, bins) magnitudes, found a chunk at a time to bound the memory."""
    chunking, out = _chunking(settings), np.empty((frames.stop - frames.start, bins), np.float32)
    chunks = blocks(frames.start, frames.stop, round(chunking.length_s / stft.hop_s))
    context = round(chunking.context_s * stft.rate)
    for chunk, part in zip(chunks, job.split(*(chunk.stop - chunk.start for chunk in chunks)), strict=True):
        under = stft.samples_under(chunk)
        start, stop = max(under.start - context, 0), min(under.stop + context, len(samples))
        alone = Clip(samples[start:stop], stft.rate, slice(0, stop - start), low_cut_hz=0)
        voice = delayed(two_pass_voice(alone, settings, part), start, len(samples))
        runs = blocks(chunk.start, chunk.stop, stft.block_frames)
        magnitudes = job.quiet().map(partial(mean_magnitude, voice, stft, bins), runs)
        np.concatenate(list(magnitudes), out=out[within(chunk, frames)])
    return out


def mean_magnitude(signal: AudioSource, stft: Stft, bins: int, frames: slice) -> np.ndarray:
    return np.abs(stft.forward(signal, frames)[..., :bins]).mean(axis=0)


def wavering(mix: np.ndarray, voice: np.ndarray) -> np.ndarray:
    """The share of the mix's magnitudes that the two passes give to the voice."""
    return np.minimum(voice / (mix + TINY), 1)


def estimate_vocals(clip: Clip, settings: HpssSettings, job: Job) -> np.ndarray:
    """To adapt, the two passes' result becomes a mask on the mix."""
    if not settings.adapt:
        return two_pass_voice(clip, settings, job)
    halving, filtering, masking = job.split(1, 6, 2)
    stft = Stft.from_duration(_MASK_WINDOW_S, clip.rate, overlap=2)
    known, bins = adaptation.frames_to_learn_from(clip, stft), stft.bins_below(adaptation.BELOW_HZ)
    samples, low = downsampled(clip, stft, halving)
    voice = voice_magnitude(samples, low, known, bins, replace(settings, lean=0.0), filtering)
    mix = adaptation.collected(partial(mean_magnitude, samples, low, bins), known, (1, *voice.shape), low, job.quiet())
    adapted = adaptation.Adaptation.of_mask(mix[0], wavering(mix, voice), stft, job)
    return adapted.vocals(clip, known, WEIGHTS.leaning(settings.lean), masking)


def plan(settings: HpssSettings) -> Plan:
    chunking = _chunking(settings)
    if settings.adapt:
        # Leakage is learnt from each chunk, so a chunk must be long enough to hold a voiceless passage.
        chunking = replace(chunking, length_s=SEARCHING.length_s, context_s=_ADAPTING_CONTEXT_S)
    return Plan(chunking)


@dataclass(frozen=True, kw_only=True)
class LiveHpssSettings(TwoPassSettings):
    delay_s: float = setting(
        0.85, "Delay", "About how late the method may be. Less leaves more of the voice.", unit="s", limits=(0.2, 1.25)
    )


def _median_pass(
    stft: Stft, medians: Medians, channels: int, settings: TwoPassSettings, *, batch: int, ahead: int, is_first: bool
) -> Stage:
    """The first pass gives all but the harmonic part, above the low cut. The second gives the harmonic part."""
    around = np.zeros((1, 2 * medians.frames, stft.bins), np.float32)
    waiting = np.zeros((channels, ahead, stft.bins), np.complex64)

    def change(spectra: np.ndarray) -> np.ndarray:
        nonlocal around, waiting
        magnitude = np.concatenate([around, np.abs(spectra).mean(axis=0, keepdims=True)], axis=1)
        spectra = np.concatenate([waiting, spectra], axis=1)
        around, waiting = magnitude[:, batch:], spectra[:, batch:]
        share = medians.harmonic_share(magnitude, ahead)
        if not is_first:
            return spectra[:, :batch] * settings.leaned(share)
        return low_cut(spectra[:, :batch] * settings.leaned(1 - share), stft.bins_below(settings.low_cut_hz))

    return spectral_stage(stft, change, (channels, channels), batch=batch, ahead=ahead)


def live_stage(settings: LiveHpssSettings, rate: int, channels: int) -> Stage:
    """The delay goes first to the long window, and what is left to the median's view ahead."""
    allowed_s = settings.delay_s - _SECOND_PASS_S
    settings = replace(settings, long_window_s=min(settings.long_window_s, allowed_s))
    long, first = settings.first_pass(rate)
    short, second = settings.second_pass(rate)
    ahead = min(max(round((allowed_s - long.size / rate) / long.hop_s), 0), first.frames)
    return Chain(
        _median_pass(long, first, channels, settings, batch=1, ahead=ahead, is_first=True),
        _median_pass(short, second, channels, settings, batch=4, ahead=second.frames, is_first=False),
    )


METHOD = Method(
    "hpss",
    "Harmonic",
    "For a wavering voice over steady instruments. Needs neither stereo nor repetition.",
    HpssSettings,
    estimate_vocals,
    plan=plan,
    cost=0.8,
    live=LiveForm(LiveHpssSettings, live_stage),
)
