"""Progress, cancellation and threads for long computations."""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from itertools import accumulate, pairwise
from typing import TypeVar

from studio.errors import Cancelled

Item = TypeVar("Item")
Result = TypeVar("Result")

THREADS = min(8, len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1)


class Job:
    """What a long function is given: somewhere to report to, and a flag that says when to stop."""

    def __init__(self, on_progress: Callable[[float], None] | None = None, *, threads: int = THREADS) -> None:
        self.threads = threads
        self._on_progress = on_progress
        self._stop = threading.Event()

    @property
    def cancelled(self) -> bool:
        return self._stop.is_set()

    def cancel(self) -> None:
        self._stop.set()

    def check(self) -> None:
        if self.cancelled:
            raise Cancelled

    def wait(self, seconds: float) -> None:
        self._stop.wait(seconds)
        self.check()

    def report(self, fraction: float) -> None:
        self.check()
        if self._on_progress:
            self._on_progress(fraction)

    def part(self, start: float, end: float) -> "Job":
        """A job whose 0 to 1 is this one's `start` to `end`."""
        part = Job(lambda fraction: self.report(start + fraction * (end - start)), threads=self.threads)
        part._stop = self._stop
        return part

    def split(self, *weights: float) -> list["Job"]:
        """Consecutive parts, each with a share of the progress in proportion to its weight."""
        total = sum(weights) or 1
        return [self.part(start / total, end / total) for start, end in pairwise(accumulate(weights, initial=0.0))]

    def quiet(self, *, threads: int | None = None) -> "Job":
        """A job that stops with this one and reports nothing. One item of `map` wants a single thread."""
        inner = Job(threads=threads or self.threads)
        inner._stop = self._stop
        return inner

    def steps(self, items: Sequence[Item]) -> Iterator[Item]:
        """Each item in turn, with progress."""
        self.check()
        for done, item in enumerate(items, 1):
            yield item
            self.report(done / len(items))

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        """`function` of each item, in order, computed a few items ahead on a pool of threads.

        Each call has its own pool, so a short job never queues behind a long one.
        """
        if self.threads == 1 or len(items) < 2:
            yield from (function(item) for item in self.steps(items))
            return
        pool = ThreadPoolExecutor(self.threads, initializer=lower_priority)
        ahead = 2 * self.threads
        try:
            pending: deque[Future[Result]] = deque(pool.submit(function, item) for item in items[:ahead])
            for index in self.steps(range(len(items))):
                result = pending.popleft().result()
                if index + ahead < len(items):
                    pending.append(pool.submit(function, items[index + ahead]))
                yield result
        except KeyboardInterrupt:
            self.cancel()
            raise
        finally:
            pool.shutdown(cancel_futures=True)

    def each(self, function: Callable[[Item], object], items: Sequence[Item]) -> None:
        """`map`, for a function that stores its own result."""
        deque(self.map(function, items), maxlen=0)


def lower_priority() -> None:
    """Let the window and the sound card go before this thread. Only Linux sets niceness per thread."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 5)


def blocks(start: int, stop: int, size: int) -> list[slice]:
    return [slice(first, min(first + size, stop)) for first in range(start, stop, size)]


def within(part: slice, whole: slice) -> slice:
    """`part`, counted from the start of `whole`."""
    return slice(part.start - whole.start, part.stop - whole.start)


def merged(parts: Iterable[slice]) -> tuple[slice, ...]:
    """The same ranges in order, with those that touch or overlap made one."""
    result: list[slice] = []
    for part in sorted(parts, key=lambda part: part.start):
        if result and part.start <= result[-1].stop:
            result[-1] = slice(result[-1].start, max(result[-1].stop, part.stop))
        else:
            result.append(part)
    return tuple(result)
