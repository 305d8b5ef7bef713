"""Barry, Coyle and Lawlor's ADRess, as FitzGerald and Jaiswal use it to remove a voice."""

from dataclasses import dataclass

import numpy as np

from studio.dsp.azimuth import azimuth
from studio.dsp.stft import Stft
from studio.dsp.streaming import Stage, spectral_stage
from studio.errors import SettingError, StudioError
from studio.jobs import Job
from studio.separators.chunks import Chunking
from studio.separators.method import Clip, LiveForm, Method, Plan
from studio.separators.settings import Settings, inpainting, low_cut, setting, window


@dataclass(frozen=True, kw_only=True)
class PanSettings(Settings):
    position: float = setting(0.0, "Position", "Where the voice is: -1 is left, 1 is right.", limits=(-1, 1))
    width: float = setting(0.2, "Width", "How far to each side of the position to take.", limits=(0.01, 2))
    edge: str = setting("soft", "Edge", "A soft edge warbles less.", choices=("hard", "soft"))
    high_cut_hz: float = setting(
        24000.0, "High cut", "Everything above this goes to the backing.", unit="Hz", limits=(20, 24000)
    )
    window_s: float = window(0.093)
    low_cut_hz: float = low_cut(130.0)
    inpaint: bool = inpainting(True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.high_cut_hz <= self.low_cut_hz:
            raise SettingError(f"high_cut_hz must be above low_cut_hz, which is {self.low_cut_hz:g} Hz.")


def region_mask(spectra: np.ndarray, stft: Stft, settings: PanSettings) -> np.ndarray:
    """The bins within the width of the position, and within the range of frequencies."""
    distance = np.abs(azimuth(spectra)[0] - np.float32(settings.position))
    if settings.edge == "hard":
        mask = (distance <= settings.width).astype(np.float32)
    else:
        mask = np.clip(1.5 - distance / np.float32(settings.width), 0, 1)
    mask[:, : stft.bins_below(settings.low_cut_hz)] = 0
    mask[:, stft.bins_below(settings.high_cut_hz) :] = 0
    return mask


def estimate_vocals(clip: Clip, settings: PanSettings, job: Job) -> np.ndarray:
    stft = Stft.from_duration(settings.window_s, clip.rate)
    return clip.masked(stft, lambda spectra, _: region_mask(spectra, stft, settings), job)


@dataclass(frozen=True, kw_only=True)
class LivePanSettings(PanSettings):
    window_s: float = window(0.046)
    inpaint: bool = inpainting(False)


def live_stage(settings: LivePanSettings, rate: int, channels: int) -> Stage:
    if channels != 2:
        raise StudioError("The input is mono, and Pan needs stereo to tell positions apart. Try Blend.")
    stft = Stft.from_duration(settings.window_s, rate)
    return spectral_stage(stft, lambda spectra: spectra * region_mask(spectra, stft, settings), (2, 2))


METHOD = Method(
    "pan",
    "Pan",
    "For a stereo mix where the voice, or one instrument, is panned to a position of its own.",
    PanSettings,
    estimate_vocals,
    plan=lambda settings: Plan(Chunking(length_s=60, context_s=settings.window_s)),
    needs_stereo=True,
    cost=0.2,
    live=LiveForm(LivePanSettings, live_stage),
)
