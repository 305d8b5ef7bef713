"""Separating a stream as it arrives."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from studio.dsp.streaming import Queue, delay_of
from studio.errors import SettingError
from studio.separators.denoise import Denoiser
from studio.separators.method import LEVEL, LiveForm
from studio.separators.registry import METHODS
from studio.separators.settings import Settings

DEFAULT = "blend"
_LOUDEST = 1e6


def live_forms() -> dict[str, LiveForm]:
    """The live form of each registered method that has one."""
    return {name: method.live for name, method in METHODS.items() if method.live}


@dataclass(frozen=True)
class LiveRecipe:
    method: LiveForm
    settings: Settings

    @classmethod
    def of(cls, name: str | None, values: Mapping[str, Any]) -> "LiveRecipe":
        method = live_forms().get(name or DEFAULT)
        if method is None:
            raise SettingError(f"{name!r} cannot run live. These can: {', '.join(live_forms())}.")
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
