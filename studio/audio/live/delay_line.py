"""A separator's output at a constant delay."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np

from studio.dsp.streaming import Queue


class VocalStream(Protocol):
    """`push` returns the mix and the vocals that are ready, no more than `delay` frames behind."""

    @property
    def delay(self) -> int: ...

    @property
    def warning(self) -> str:
        """What the user should know of how it is coping, if anything. Any thread may ask."""
        ...

    @property
    def needs_easing(self) -> bool:
        """Whether it cannot keep up, and should give way to the separator that `eased` makes."""
        ...

    def eased(self) -> "VocalStream": ...

    def push(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]: ...


class DelayLine:
    """A separator answers in bursts. This queues them, so that each block that goes in lets one come out.

    `extra` frames of delay are added to the separator's own. One thread at a time may call it.
    """

    def __init__(self, separator: VocalStream, channels: int, extra: int = 0) -> None:
        self.separator, self.delay = separator, separator.delay + extra
        self._mix, self._vocals = Queue(channels, self.delay), Queue(channels, self.delay)
        self._next_block = 0

    def process(self, number: int, block: np.ndarray, more: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """The mix and the vocals that are due after this block. Taking `more` frames shortens the delay by as many."""
        self._next_block = number + 1
        self.delay -= more
        mix, vocals = self.separator.push(block)
        self._mix.put(mix)
        self._vocals.put(vocals)
        return self._mix.take(len(block) + more), self._vocals.take(len(block) + more)

    def skip(self, count: int) -> None:
        """Give up some of the extra delay."""
        self.delay -= count
        self._mix.take(count)
        self._vocals.take(count)

    def catch_up(self, history: Iterable[tuple[int, np.ndarray]]) -> int:
        """Process those of the numbered blocks that it has not had, unheard. Returns how many there were."""
        missed = [(number, block) for number, block in history if number >= self._next_block]
        if missed:
            self.process(missed[-1][0], np.concatenate([block for _, block in missed]))
        return len(missed)
