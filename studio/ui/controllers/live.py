"""Starting, stopping and recording a live run."""

import time
from collections.abc import Callable
from itertools import count
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from studio.audio.live.recorder import Recorder
from studio.audio.live.run import LiveRun
from studio.errors import StudioError
from studio.folders import user_folder
from studio.separators.live import LiveRecipe, Stream
from studio.ui.state.jobs import Jobs
from studio.ui.state.notices import Notices
from studio.ui.worker import Task


def _new_recording() -> Path:
    stamp = time.strftime("Live %Y-%m-%d %H.%M.%S")
    folder = user_folder("recordings")
    names = (f"{stamp} ({copy}).wav" if copy else f"{stamp}.wav" for copy in count())
    return next(folder / name for name in names if not (folder / name).exists())


class LiveControl(QObject):
    changed = Signal()

    def __init__(self, jobs: Jobs, notices: Notices) -> None:
        super().__init__(jobs)
        self._jobs, self._notices = jobs, notices
        self.run: LiveRun | None = None
        self.starting: Task | None = None
        self.last_recording: Path | None = None

    @property
    def recorder(self) -> Recorder | None:
        return self.run.recorder if self.run else None

    def start(self, recipe: LiveRecipe, source: str, sink: str, started: Callable[[LiveRun], object]) -> None:
        """The kernels are compiled first, on a worker, so that no device has to wait for them."""

        def open_devices(_: Stream) -> None:
            try:
                self.run = LiveRun(lambda rate, channels: Stream(recipe, rate, channels), source, sink)
            except StudioError as error:
                self._notices.tell(str(error), warning=True)
            else:
                started(self.run)

        def ended() -> None:
            self.starting = None
            self.changed.emit()

        self.starting = Task("Starting", lambda job: Stream(recipe, 48_000, 2).warmed(), open_devices, ended=ended)
        self._jobs.short.submit(self.starting)
        self.changed.emit()

    def stop(self) -> None:
        self._jobs.short.cancel(self.starting)
        if run := self.run:
            run.stop()
            self.end_recording(run.problem)
            self.run = None
            self.changed.emit()

    def check(self) -> None:
        """Notice a run or a recording that has ended by itself."""
        if self.run and not self.run.running:
            self.stop()
        elif self.recorder and self.recorder.problem:
            self.end_recording()

    def record(self, *, output: bool) -> None:
        if run := self.run:
            try:
                run.records_output = output
                run.recorder = Recorder(_new_recording(), run.rate, run.channels)
            except StudioError as error:
                self._notices.tell(str(error), warning=True)
        self.changed.emit()

    def end_recording(self, problem: str = "") -> None:
        if self.run and (recorder := self.recorder):
            self.run.recorder = None
            recorder.close()
            self.last_recording = recorder.path
            kept = recorder.problem or f"The recording is kept as {recorder.path.name}."
            failed = bool(problem or recorder.problem)
            self._notices.tell(f"{problem} {kept}".strip(), warning=failed, files=(recorder.path,))
            self.changed.emit()
        elif problem:
            self._notices.tell(problem, warning=True)
