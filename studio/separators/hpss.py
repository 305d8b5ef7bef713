"""FitzGerald and Gainza's two passes of median filtering, as Urbanski and Kwan's report sets them out."""

from dataclasses import dataclass

import numpy as np

from studio.dsp.constant_q import ConstantQ
from studio.dsp.harmonic import Medians
from studio.dsp.masks import low_cut
from studio.dsp.stft import Stft
from studio.jobs import Job
from studio.separators.method import Clip, Method, Pieces
from studio.separators.settings import Settings, setting

_BANDS_PER_OCTAVE = 24
_CONSTANT_Q_REACH = 5


@dataclass(frozen=True, kw_only=True)
class TwoPassSettings(Settings):
    """What the offline and the live form share."""

    sustain_s: float = setting(
        1.6, "Sustain", "A pitch that holds for half of this is an instrument.", unit="s", limits=(0.1, 3)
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

    def first_pass(self, rate: int) -> tuple[Stft, Medians]:
        stft = Stft.lasting(self.long_window_s, rate, overlap=self.overlap)
        return stft, Medians.spanning(stft, seconds=self.sustain_s, hz=self.spread_hz, power=self.power)

    def second_pass(self, rate: int) -> tuple[Stft, Medians]:
        stft = Stft.lasting(self.short_window_s, rate, overlap=min(self.overlap, 4))
        return stft, Medians.spanning(stft, seconds=self.voice_s, hz=self.voice_spread_hz, power=self.power)


@dataclass(frozen=True, kw_only=True)
class HpssSettings(TwoPassSettings):
    second: str = setting(
        "stft",
        "Second pass",
        "The transform that tells the voice from the drums.",
        choices=("stft", "constant-q"),
        titles=("STFT", "Constant-Q"),
    )


def _voice_and_drums(clip: Clip, settings: HpssSettings, job: Job) -> np.ndarray:
    """In a long window only the pitched instruments are harmonic. This is all the rest."""
    stft, medians = settings.first_pass(clip.rate)

    def remainder(frames: slice) -> np.ndarray:
        spectra, harmonic = medians.analyse(clip.samples, stft, frames)
        spectra *= 1 - harmonic
        return low_cut(spectra, stft.bins_below(clip.low_cut_hz))

    whole = slice(0, len(clip.samples))
    return stft.synthesise(remainder, whole, clip.channels, job, block_frames=16 * medians.frames)


def _voice_by_stft(remainder: np.ndarray, clip: Clip, settings: HpssSettings, job: Job) -> np.ndarray:
    stft, medians = settings.second_pass(clip.rate)

    def voice(frames: slice) -> np.ndarray:
        spectra, harmonic = medians.analyse(remainder, stft, frames)
        return spectra * harmonic

    return stft.synthesise(voice, clip.wanted, clip.channels, job)


def _voice_by_constant_q(remainder: np.ndarray, clip: Clip, settings: HpssSettings, job: Job) -> np.ndarray:
    transform = ConstantQ(len(remainder), clip.rate, bands_per_octave=_BANDS_PER_OCTAVE)
    coefficients = list(job.part(0, 0.5).map(transform.forward, list(remainder.T)))
    medians = Medians(frames=8, bins=_CONSTANT_Q_REACH, power=settings.power)
    # The widest band sets a frame rate far above what the median needs, so the share is found on fewer frames.
    step = max(1, round(settings.voice_s / 17 / transform.hop_s))
    magnitude = np.mean([np.abs(channel[::step]) for channel in coefficients], axis=0, keepdims=True)
    share = medians.harmonic_share(np.pad(magnitude, ((0, 0), (medians.frames, medians.frames), (0, 0))))[0]
    share = share[np.minimum((np.arange(transform.frames) + step // 2) // step, len(share) - 1)]
    voice = job.part(0.5, 1).map(lambda channel: transform.inverse(channel * share), coefficients)
    return np.stack(list(voice), axis=1)[clip.wanted]


def estimate_vocals(clip: Clip, settings: HpssSettings, job: Job) -> np.ndarray:
    """A voice wavers: too much to be a line in a long window, too little to be a click in a short one."""
    first, second = job.split(2, 1)
    voice = _voice_by_stft if settings.second == "stft" else _voice_by_constant_q
    return voice(_voice_and_drums(clip, settings, first), clip, settings, second)


def pieces(settings: HpssSettings) -> Pieces:
    context_s = settings.long_window_s + (settings.sustain_s + settings.voice_s) / 2
    return Pieces(length_s=60 if settings.second == "stft" else 12, context_s=context_s)


METHOD = Method(
    "hpss",
    "Harmonic",
    "For a wavering voice over steady instruments. Needs neither stereo nor repetition.",
    HpssSettings,
    estimate_vocals,
    pieces=pieces,
    cost=0.8,
)
