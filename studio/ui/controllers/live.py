"""Starting, changing, stopping and recording a live run."""

import time
from itertools import count
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from studio.audio.live.recorder import Recorder
from studio.audio.live.run import LiveRun
from studio.errors import StudioError
from studio.folders import user_folder
from studio.jobs import Job
from studio.separators.live import LiveSeparator, network_thread
from studio.separators.settings import labelled
from studio.ui.state.jobs import Jobs
from studio.ui.state.notices import Notices
from studio.ui.worker import Task


def _new_recording() -> Path:
    stamp = time.strftime("Live %Y-%m-%d %H.%M.%S")
    folder = user_folder("recordings")
    names = (f"{stamp} ({copy}).wav" if copy else f"{stamp}.wav" for copy in count())
    return next(folder / name for name in names if not (folder / name).exists())


class LiveControl(QObject):
    """Owns the window's live run. Only the window's thread may call it."""

    changed = Signal()
    # A run has opened its devices.
    started = Signal(object)

    def __init__(self, jobs: Jobs, notices: Notices) -> None:
        super().__init__(jobs)
        self._jobs, self._notices = jobs, notices
        self.run: LiveRun | None = None
        self.starting: Task | None = None
        self.last_recording: Path | None = None
        self._changing: Task | None = None
        self._wanted: LiveSeparator | None = None

    @property
    def recorder(self) -> Recorder | None:
        return self.run.recorder if self.run else None

    @property
    def in_use(self) -> bool:
        return bool(self.run or self.starting)

    def start(self, separator: LiveSeparator, source: str, sink: str) -> None:
        """Models are loaded and kernels compiled first, on a worker, so that no device has to wait for them."""
        self.stop()
        self._wanted = separator
        network_thread()

        def open_devices(_: object) -> None:
            try:
                with labelled(separator.method.settings):
                    self.run = LiveRun((self._wanted or separator).for_devices, source, sink)
            except StudioError as error:
                self._notices.tell(str(error), warning=True)
            else:
                self.started.emit(self.run)

        def ended() -> None:
            self.starting = None
            self.changed.emit()

        self.starting = Task(
            "Starting", lambda job: separator.for_devices(48_000, 2).warmed(), open_devices, ended=ended
        )
        self._jobs.short.submit(self.starting)
        self.changed.emit()

    def change(self, separator: LiveSeparator) -> None:
        """Fade to other settings of the same method. If several changes are waiting, only the last is made."""
        self._wanted = separator
        if not (run := self.run):
            return

        def switch(job: Job) -> None:
            with labelled(separator.method.settings):
                run.switch(separator.for_devices(run.rate, run.channels))

        self._jobs.short.cancel(self._changing)
        self._changing = self._jobs.short.submit(Task("Changing the settings", switch))

    def stop(self) -> None:
        for task in (self.starting, self._changing):
            self._jobs.short.cancel(task)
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
        """Start recording what is heard, or else the input."""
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
