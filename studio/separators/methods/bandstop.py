"""Urbanski and Kwan's fallback: a filter that stops the band where a voice lies, and all else in it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from studio.dsp.filters import StopBand, convolved, low_cut_taps, stop_band_taps
from studio.dsp.signals import Computed, copy_into, excerpt, padded
from studio.dsp.streaming import Stage, filter_stage
from studio.errors import SettingError
from studio.jobs import Job
from studio.separators.chunks import Chunking
from studio.separators.method import Clip, LiveForm, Method, Plan
from studio.separators.settings import Settings, low_cut, setting

_NARROWEST_HZ = 50


def _edge(default: float, label: str, help: str) -> Any:
    return setting(default, label, help, unit="Hz", limits=(0, 20000))


@dataclass(frozen=True, kw_only=True)
class BandstopSettings(Settings):
    design: str = setting(
        "fir",
        "Design",
        "How the filter is designed.",
        advanced=True,
        choices=("fir", "butterworth", "chebyshev2"),
        titles=("FIR", "Butterworth", "Chebyshev II"),
    )
    pass_below_hz: float = _edge(50.0, "Keep below", "The backing keeps what is below this.")
    stop_from_hz: float = _edge(250.0, "Remove from", "Where the removed band starts. 0 makes a high-pass filter.")
    stop_to_hz: float = _edge(3600.0, "Remove up to", "Where the removed band ends.")
    pass_above_hz: float = _edge(4000.0, "Keep above", "The backing keeps what is above this.")
    attenuation_db: float = setting(
        30.0, "Attenuation", "How far the band is lowered.", unit="dB", limits=(10, 80), advanced=True
    )
    ripple_db: float = setting(
        5.0, "Ripple", "How uneven the rest may become.", unit="dB", limits=(0.1, 6), advanced=True
    )
    low_cut_hz: float = low_cut(0.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        order = [("stop_from_hz", "stop_to_hz"), ("stop_to_hz", "pass_above_hz")]
        for lower, upper in order + [("pass_below_hz", "stop_from_hz")] * bool(self.stop_from_hz):
            if getattr(self, upper) < (least := getattr(self, lower) + _NARROWEST_HZ):
                raise SettingError(f"{upper} must be at least {least:g} Hz, which is {_NARROWEST_HZ} Hz above {lower}.")


def backing_taps(settings: BandstopSettings, rate: int) -> np.ndarray:
    return _complement(vocal_taps(settings, rate))


def vocal_taps(settings: BandstopSettings, rate: int) -> np.ndarray:
    """The symmetric filter that passes what the band-stop filter removes, above the low cut."""
    band = StopBand(
        settings.pass_below_hz,
        settings.stop_from_hz,
        settings.stop_to_hz,
        settings.pass_above_hz,
        settings.ripple_db,
        settings.attenuation_db,
    )
    removed = _complement(stop_band_taps(band, settings.design, rate))
    return np.convolve(removed, low_cut_taps(settings.low_cut_hz, rate))


def _complement(taps: np.ndarray) -> np.ndarray:
    return np.eye(1, len(taps), len(taps) // 2)[0] - taps


def estimate_vocals(clip: Clip, settings: BandstopSettings, job: Job) -> np.ndarray:
    taps = vocal_taps(settings, clip.rate)
    delay = len(taps) // 2
    filtered = Computed(clip.samples.shape, lambda a, b: convolved(padded(clip.samples, a - delay, b + delay), taps))
    wanted = excerpt(filtered, clip.wanted)
    return copy_into(np.empty(wanted.shape, np.float32), wanted, job)


def live_stage(settings: BandstopSettings, rate: int, channels: int) -> Stage:
    return filter_stage(vocal_taps(settings, rate), channels, step=rate // 200)


METHOD = Method(
    "bandstop",
    "Band-stop",
    "Crude: it removes a band of frequencies, instruments and all. A last resort.",
    BandstopSettings,
    estimate_vocals,
    plan=lambda settings: Plan(Chunking(length_s=60, context_s=0.2)),
    cost=0.1,
    live=LiveForm(BandstopSettings, live_stage),
)
