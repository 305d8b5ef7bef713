"""Separating a stream as it arrives."""

from collections.abc import Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from studio.dsp.streaming import Queue, SlowStage, delay_of
from studio.errors import SettingError
from studio.separators.denoise import Denoiser
from studio.separators.method import LEVEL, LiveForm
from studio.separators.registry import METHODS
from studio.separators.settings import Settings

DEFAULT = "blend"
EASED = "The delay has been raised to give the model more time."
_LOUDEST = 1e6
_LOW_RATE, _LAST_KERNEL_S = 4000, 11


def live_forms() -> dict[str, LiveForm]:
    """The live form of each registered method that has one."""
    return {name: method.live for name, method in METHODS.items() if method.live}


@cache
def network_thread() -> Executor:
    """Where live networks run. It inherits its priority from the first caller, which must not be a background job."""
    executor = ThreadPoolExecutor(1, "live network")
    executor.submit(lambda: None)
    return executor


@dataclass(frozen=True)
class LiveSeparator:
    """A method's live form together with its settings."""

    method: LiveForm
    settings: Settings

    @classmethod
    def of(cls, name: str | None, values: Mapping[str, Any]) -> "LiveSeparator":
        method = live_forms().get((name or DEFAULT).strip().lower())
        if method is None:
            raise SettingError(f"{name!r} cannot run live. These can: {', '.join(live_forms())}.")
        settings = method.settings.of(values)
        if settings.inpaint:
            raise SettingError("inpaint must be false when live, since it draws on the whole song.")
        return cls(method, settings)

    def for_devices(self, rate: int, channels: int) -> "Stream":
        """A stream that never keeps its caller waiting for a network."""
        return Stream(self, rate, channels, network_thread())


class Stream:
    """Separates mono or stereo blocks of any size. One thread at a time may call it.

    A sample's vocals are out by the time `delay` more have gone in. With no `executor`, the result depends only on
    the input. With one, a network runs there, and the result also depends on how soon it answers.
    """

    def __init__(self, separator: LiveSeparator, rate: int, channels: int, executor: Executor | None = None) -> None:
        self._separator, self._rate, self._channels, self._executor = separator, rate, channels, executor
        self._stage = separator.method.stage(separator.settings, rate, channels)
        self._slow = self._stage if isinstance(self._stage, SlowStage) else None
        if self._slow and executor:
            self._slow.work_on(executor)
        self._is_eased = False
        self._mix = Queue(channels)
        self._denoiser = Denoiser(separator.settings, channels, LEVEL) if separator.settings.denoise != "off" else None
        self.delay = delay_of(self._stage)

    @property
    def warning(self) -> str:
        """What the user should know of how it is coping, if anything. Any thread may ask."""
        return f"{self._slow.warning} {EASED * self._is_eased}".strip() if self._slow else ""

    @property
    def needs_easing(self) -> bool:
        """Whether it cannot keep up, and `eased` could. Any thread may ask."""
        return bool(self._slow and self._slow.easier_settings)

    def eased(self) -> "Stream":
        """A new stream, with settings that ask less of this computer. Any thread may call it."""
        old, changes = self._separator.settings, self._slow.easier_settings if self._slow else {}
        settings = old.of({**old.values(), **changes})
        stream = Stream(replace(self._separator, settings=settings), self._rate, self._channels, self._executor)
        stream._is_eased = True
        return stream

    def push(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The next samples that are ready, in step with the input: the mix, and its vocals."""
        # One bad sample would otherwise poison all that remembers it.
        samples = np.where(np.abs(samples) <= _LOUDEST, samples, 0).astype(np.float32)
        self._mix.put(samples)
        vocals = self._stage.push(samples)
        mix = self._mix.take(len(vocals))
        return mix, self._denoiser.cleaned(mix, vocals) if self._denoiser and len(mix) else vocals

    def finish(self) -> tuple[np.ndarray, np.ndarray]:
        """The mix and the vocals that are still to come once the input has ended."""
        owed = len(self._mix)
        mix, vocals = self.push(np.zeros((self.delay, self._channels), np.float32))
        return mix[:owed], vocals[:owed]

    def warmed(self) -> "Stream":
        """Run twins of this stream first, so that no kernel is compiled while a device waits.

        Blend meets some kernels only once it has heard many seconds, which are cheaper to hear at a low rate.
        """
        for rate, seconds in ((self._rate, self.delay / self._rate + 0.5), (_LOW_RATE, _LAST_KERNEL_S)):
            noise = np.random.default_rng(0).standard_normal((round(seconds * rate), self._channels), np.float32)
            with suppress(SettingError):  # The settings may name frequencies that the low rate lacks.
                Stream(self._separator, rate, self._channels, self._executor).push(noise)
        return self
