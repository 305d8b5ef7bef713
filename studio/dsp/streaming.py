"""Parts for processing a stream. Each works in steps of a fixed size, so how the input is cut changes nothing."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import Protocol, runtime_checkable

import numpy as np

from studio.dsp.filters import convolved
from studio.dsp.stft import Stft


class Stage(Protocol):
    """One step of a stream's processing. One thread at a time may call it.

    Output sample `n` belongs to input sample `n`, and comes out some time after it.
    """

    # How many samples it takes in before it does anything.
    step: int

    def ready(self, fed: np.ndarray) -> np.ndarray:
        """How many samples are out once so many have gone in."""
        ...

    def push(self, samples: np.ndarray) -> np.ndarray: ...


@runtime_checkable
class SlowStage(Stage, Protocol):
    """A stage with work that takes too long to be done between two blocks of a device."""

    @property
    def warning(self) -> str:
        """What the user should know of how it is coping, if anything. Any thread may ask."""
        ...

    @property
    def easier_settings(self) -> Mapping[str, float]:
        """If it cannot keep up, the changes to its settings that would let it. Any thread may ask."""
        ...

    def work_on(self, executor: Executor) -> None:
        """Do that work there from now on. `push` then never waits, and makes do with the answers that have come."""
        ...


def delay_of(stage: Stage) -> int:
    """The most that the output is ever behind the input, in samples."""
    # It is furthest behind just before a step is complete, and the stages' steps soon fall into line again.
    fed = np.arange(1, 2**15) * stage.step - 1
    return int((fed - stage.ready(fed)).max())


class Queue:
    """Samples shaped (frames, channels), first in and first out. It starts with `silence` frames of silence."""

    def __init__(self, channels: int, silence: int = 0) -> None:
        self.samples = np.zeros((silence, channels), np.float32)

    def __len__(self) -> int:
        return len(self.samples)

    def put(self, samples: np.ndarray) -> None:
        self.samples = np.concatenate([self.samples, samples])

    def take(self, count: int) -> np.ndarray:
        taken, self.samples = self.samples[:count], self.samples[count:]
        return taken


class Chain:
    """Stages in series, as one stage."""

    def __init__(self, *stages: Stage) -> None:
        self._stages, self.step = stages, stages[0].step

    def ready(self, fed: np.ndarray) -> np.ndarray:
        for stage in self._stages:
            fed = stage.ready(fed)
        return fed

    def push(self, samples: np.ndarray) -> np.ndarray:
        for stage in self._stages:
            samples = stage.push(samples)
        return samples


class _Stepped:
    """Gives `work` each `step` new samples after the `past` before them, and drops its first `lead` outputs."""

    def __init__(
        self, work: Callable[[np.ndarray], np.ndarray], channels: tuple[int, int], *, step: int, past: int, lead: int
    ) -> None:
        self._work, self.step, self._past, self._lead = work, step, past, lead
        self._waiting = Queue(channels[0], past)
        self._nothing = np.zeros((0, channels[1]), np.float32)
        self._to_drop = lead

    def ready(self, fed: np.ndarray) -> np.ndarray:
        return np.maximum(fed // self.step * self.step - self._lead, 0)

    def push(self, samples: np.ndarray) -> np.ndarray:
        self._waiting.put(samples)
        results = [self._nothing]
        while len(self._waiting) >= self._past + self.step:
            results.append(self._work(self._waiting.samples[: self._past + self.step])[self._to_drop :])
            self._to_drop = max(self._to_drop - self.step, 0)
            self._waiting.take(self.step)
        return np.concatenate(results)


def filter_stage(taps: np.ndarray, channels: int, step: int) -> Stage:
    """A symmetric filter, with its delay taken out."""
    return _Stepped(
        lambda samples: convolved(samples, taps),
        (channels, channels),
        step=step,
        past=len(taps) - 1,
        lead=len(taps) // 2,
    )


def spectral_stage(
    stft: Stft, change: Callable[[np.ndarray], np.ndarray], channels: tuple[int, int], *, batch: int = 1, ahead: int = 0
) -> Stage:
    """`change` is given `batch` new frames, and returns as many, `ahead` frames older. `channels` is in and out."""
    past, step = stft.size - stft.hop, batch * stft.hop
    unfinished = np.zeros((past, channels[1]), np.float32)

    def work(samples: np.ndarray) -> np.ndarray:
        result = stft.overlap_add(change(stft.transform(samples)))
        result[:past] += unfinished
        unfinished[:] = result[step:]
        return result[:step]

    return _Stepped(work, channels, step=step, past=past, lead=past + ahead * stft.hop)
