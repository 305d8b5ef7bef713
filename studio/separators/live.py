"""Separating a stream as it arrives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from studio.dsp.streaming import Queue, Stage, delay_of
from studio.errors import SettingError
from studio.separators import live_forms
from studio.separators.bandstop import BandstopSettings
from studio.separators.denoise import Denoiser
from studio.separators.method import LEVEL
from studio.separators.settings import Settings

DEFAULT = "blend"
_LOUDEST = 1e6


@dataclass(frozen=True)
class LiveMethod:
    settings: type[Settings]
    stage: Callable[[Any, int, int], Stage]


LIVE_METHODS = {
    "blend": LiveMethod(live_forms.LiveBlendSettings, live_forms.BlendStream),
    "hpss": LiveMethod(live_forms.LiveHpssSettings, live_forms.hpss_stream),
    "pan": LiveMethod(live_forms.LivePanSettings, live_forms.pan_stream),
    "bandstop": LiveMethod(BandstopSettings, live_forms.bandstop_stream),
}


@dataclass(frozen=True)
class LiveRecipe:
    method: LiveMethod
    settings: Settings

    @classmethod
    def of(cls, name: str | None, values: Mapping[str, Any]) -> "LiveRecipe":
        method = LIVE_METHODS.get(name or DEFAULT)
        if method is None:
            raise SettingError(f"{name!r} cannot run live. These can: {', '.join(LIVE_METHODS)}.")
        settings = method.settings.of(values)
        if settings.inpaint:
            raise SettingError("inpaint must be false when live, since it draws on the whole song.")
        return cls(method, settings)


class Stream:
    """Takes mono or stereo blocks of any size. A sample's vocals are out by the time `delay` more have gone in."""

    def __init__(self, recipe: LiveRecipe, rate: int, channels: int) -> None:
        self._recipe, self._rate, self._channels = recipe, rate, channels
        self._stage = recipe.method.stage(recipe.settings, rate, channels)
        self._mix = Queue(channels)
        self._denoiser = Denoiser(recipe.settings, channels, LEVEL) if recipe.settings.denoise != "off" else None
        self.delay = delay_of(self._stage)

    def push(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The next samples that are ready, in step with the input: the mix, and its vocals."""
        # One bad sample would otherwise poison all that remembers it.
        samples = np.where(np.abs(samples) <= _LOUDEST, samples, 0).astype(np.float32)
        self._mix.put(samples)
        vocals = self._stage.push(samples)
        mix = self._mix.take(len(vocals))
        return mix, self._denoiser.cleaned(mix, vocals) if self._denoiser and len(mix) else vocals

    def finish(self) -> tuple[np.ndarray, np.ndarray]:
        """All that is still owed."""
        owed = len(self._mix)
        mix, vocals = self.push(np.zeros((self.delay, self._channels), np.float32))
        return mix[:owed], vocals[:owed]

    def warmed(self) -> "Stream":
        """Run a twin first, so that no kernel is compiled while a device waits."""
        noise = np.random.default_rng(0).standard_normal((self.delay + 2 * self._rate, self._channels), np.float32)
        Stream(self._recipe, self._rate, self._channels).push(noise)
        return self
