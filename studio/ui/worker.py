"""A background thread that runs jobs in turn, and hands each one's ending to the window's thread."""

import queue
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from PySide6.QtCore import QObject, Signal

from studio.errors import Cancelled
from studio.jobs import THREADS, Job, lower_priority


@dataclass(eq=False)
class Task:
    """`ended` is called exactly once, after `done` or `failed`, or alone if the task was cancelled."""

    label: str
    work: Callable[[Job], Any]
    done: Callable[[Any], object] = lambda result: None
    failed: Callable[[Exception], object] | None = None
    ended: Callable[[], object] = lambda: None
    # Closing the window while it runs asks first.
    precious: bool = False
    progress: float = 0.0
    started_at: float = 0.0
    job: Job = field(init=False)

    def seconds_left(self) -> float | None:
        elapsed = time.monotonic() - self.started_at
        return elapsed * (1 - self.progress) / self.progress if self.progress > 0.03 and elapsed > 1 else None


class Worker(QObject):
    """Only a task's `work` runs on the worker's thread. All else is for the window's."""

    changed = Signal()
    # A task failed that has no `failed` of its own.
    failed = Signal(object)
    _finished = Signal(object, object, object)

    def __init__(self, parent: QObject, *, threads: int = THREADS) -> None:
        super().__init__(parent)
        self.tasks: list[Task] = []
        self._threads = threads
        self._waiting: queue.SimpleQueue[Task | None] = queue.SimpleQueue()
        self._finished.connect(self._finish)
        self._thread = threading.Thread(target=self._run, name="worker", daemon=True)
        self._thread.start()

    def submit(self, task: Task) -> Task:
        task.job = Job(lambda fraction: setattr(task, "progress", fraction), threads=self._threads)
        self.tasks.append(task)
        self._waiting.put(task)
        self.changed.emit()
        return task

    def cancel(self, task: Task | None) -> None:
        """The task is over at once, as far as the window can tell. Its thread stops at its next check."""
        if task in self.tasks:
            task.job.cancel()
            self._finish(task, None, Cancelled())

    def close(self) -> None:
        for task in self.tasks:
            task.job.cancel()
        self.tasks.clear()
        self._waiting.put(None)
        self._thread.join(10)

    def _run(self) -> None:
        lower_priority()
        while task := self._waiting.get():
            task.started_at = time.monotonic()
            try:
                task.job.check()
                self._finished.emit(task, task.work(task.job), None)
            except Exception as error:
                self._finished.emit(task, None, error)
            del task  # It may hold a whole song.

    def _finish(self, task: Task, result: Any, error: Exception | None) -> None:
        if task not in self.tasks:
            return
        self.tasks.remove(task)
        try:
            if error is None:
                task.done(result)
            elif not isinstance(error, Cancelled):
                (task.failed or self.failed.emit)(error)
        finally:
            task.ended()
            self.changed.emit()
