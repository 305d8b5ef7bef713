"""Saving the open work as a project, and knowing whether it has been."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from studio.jobs import Job
from studio.project.document import Document, Role
from studio.project.format.project_file import SUFFIX, ChangedOnDisk, ProjectFile, save_project
from studio.storage import ReadOnly
from studio.ui.controllers.files.questions import choose
from studio.ui.state.jobs import Jobs
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.widgets import pickers
from studio.ui.widgets.messages import show_error
from studio.ui.worker import Task

Then = Callable[[], object]
# Playing alone changes these, and that is not worth writing anything for.
_PASSING = ("playhead", "view_start", "view_end")


def lasting_state(document: Document) -> object:
    """Equal for two snapshots that differ at most in how far the song has played."""
    state = {key: value for key, value in document.window_state.items() if key not in _PASSING}
    return document.values(Role.UNDOABLE, Role.WORK, Role.CONTEXT) | {"window_state": state}


class Saving(QObject):
    # With the path that the work has been saved to.
    saved = Signal(object)

    def __init__(
        self, window: QWidget, work: OpenDocument, snapshot: Callable[[], Document], jobs: Jobs, notices: Notices
    ) -> None:
        super().__init__(window)
        self._window, self._work, self._snapshot, self._jobs, self._notices = window, work, snapshot, jobs, notices
        self.file: ProjectFile | None = None
        # Each file as this work last read or wrote it. The worker adds to it, so that a save knows of the one before.
        self._seen: list[ProjectFile] = []
        self._saved: object = None

    def begin(self, file: ProjectFile | None, saved: Document | None) -> None:
        """Other work is being opened. `saved` is what there is no need to save, if there is any such thing."""
        self.file, self._seen, self._saved = file, [file] if file else [], saved and saved.work

    @property
    def unsaved(self) -> bool:
        """The finished stretches of a slow run count too, although no project can hold them until it stops."""
        work = self._work
        return work.current is not None and (work.document.work != self._saved or bool(work.unfinished))

    def save(self, *, elsewhere: bool = False, song_inside: bool | None = None, then: Then = lambda: None) -> None:
        """`song_inside` holds for later saves too."""
        song, path = self._work.song, self.file.path if self.file else None
        if elsewhere or path is None:
            suggestion = path or song.path.with_name(song.name + SUFFIX)
            path = pickers.pick_target(self._window, "Save the project", suggestion, "Unmix Studio projects (*.unmix)")
        if path and self._work.song is song:
            self._write(path, self._work.document.song_inside if song_inside is None else song_inside, then)

    def _write(self, path: Path, song_inside: bool, then: Then, *, overwrite: bool = False) -> None:
        document, seen = replace(self._snapshot(), song_inside=song_inside), self._seen
        inside = ", with the song inside" if song_inside and not document.song.missing else ""
        lacking = " It lacks the take that is still being made." if self._work.arriving else ""

        def work(job: Job) -> ProjectFile:
            seen.append(save_project(document, path, job, seen=() if overwrite else seen))
            return seen[-1]

        def done(file: ProjectFile) -> None:
            if self._work.song is document.song:
                self.file, self._saved = file, document.work
                self._work.update(replace(self._work.document, song_inside=song_inside))
                self.saved.emit(path)
                self._notices.tell(f"Saved {path.name}{inside}.{lacking}")
                then()

        def failed(error: Exception) -> None:
            if self._work.song is not document.song or not isinstance(error, ChangedOnDisk | ReadOnly):
                show_error(self._window, error)
                return
            text, answers = str(error), {"Save as…": save_elsewhere}
            if isinstance(error, ChangedOnDisk):
                text, answers = f"{error} Replacing it loses those changes.", answers | {"Replace": replace_it}
            choose(self._window, text, answers)

        def save_elsewhere() -> None:
            self.save(elsewhere=True, song_inside=song_inside, then=then)

        def replace_it() -> None:
            self._write(path, song_inside, then, overwrite=True)

        self._jobs.short.submit(Task(f"Saving {path.name}", work, done, failed, precious=True))
