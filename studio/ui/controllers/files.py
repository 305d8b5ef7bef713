"""Opening, saving and recovering work. The song that is open stays open until another has been read whole."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from studio.audio.files.decode import read_song
from studio.audio.files.demo import demo_file
from studio.jobs import Job
from studio.log import explain
from studio.project.document import Document
from studio.project.format.autosave import Autosave
from studio.project.format.project_file import SUFFIX, is_project, load_project, save_project
from studio.project.format.song_link import SongNotFound
from studio.separators.registry import default_method
from studio.ui.controllers.window_state import WindowState
from studio.ui.preferences import recall, remember
from studio.ui.state.jobs import Jobs
from studio.ui.state.method_choice import MethodChoice
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument, peaks_of
from studio.ui.widgets import pickers
from studio.ui.widgets.messages import ask, show_error
from studio.ui.worker import Task, Worker

_AUTOSAVE_MS = 1500
_MOST_RECENT = 10

# Reads work, given where its song has moved to. Also gives the project file that the work belongs to.
Load = Callable[[Job, Path | None], tuple[Document, Path | None]]


class Files(QObject):
    # The project's path has changed, or the work has been saved.
    changed = Signal()
    # The work is about to be saved and closed, so a run should stop and add what it has finished.
    about_to_leave = Signal()

    def __init__(
        self,
        window: QWidget,
        work: OpenDocument,
        choice: MethodChoice,
        window_state: WindowState,
        jobs: Jobs,
        notices: Notices,
    ) -> None:
        super().__init__(window)
        self._window, self._work, self._choice, self._window_state = window, work, choice, window_state
        self._jobs, self._notices = jobs, notices
        self.path: Path | None = None
        self._saved: object = None
        self._opening: Task | None = None
        self._autosave, self._autosaver = Autosave(), Worker(self, threads=1)
        self._autosaved: object = None
        self._autosave_failed = False
        self._timer = QTimer(self, interval=_AUTOSAVE_MS)
        self._timer.timeout.connect(self.autosave)
        self._timer.start()

    @property
    def unsaved(self) -> bool:
        """The finished stretches of a slow run count too, although no file can hold them until it stops."""
        arriving = self._work.arriving
        return self._work.current is not None and (
            self._work.document.work != self._saved or bool(arriving and arriving.final)
        )

    @property
    def name(self) -> str:
        """The project's name, or until it has one the song's."""
        return self.path.stem if self.path else self._work.song.name

    @property
    def recent(self) -> list[Path]:
        return [Path(name) for name in recall("recent", [""]) if name]

    def browse(self) -> None:
        if path := pickers.pick_file(self._window, "Open a song or project", pickers.SONGS_AND_PROJECTS):
            self.open(path)

    def open(self, path: Path) -> None:
        def load(job: Job, song: Path | None) -> tuple[Document, Path | None]:
            return (load_project(path, job, song), path) if is_project(path) else (Document(read_song(path, job)), None)

        self._load(path.name, load, lambda: self._add_recent(path))

    def open_track(self, track: int) -> None:
        """Start afresh on another of the song's sound tracks, since takes and edits fit only their own."""
        path = self._work.song.path
        if track != self._work.song.track:
            self._load(path.name, lambda job, _: (Document(read_song(path, job, track=track)), None), lambda: None)

    def open_demo(self) -> None:
        self._load("the demo", lambda job, _: (Document(read_song(demo_file(), job)), None), lambda: None)

    def offer_recovery(self) -> bool:
        """Ask about work that a crash left behind. True if it is being restored."""
        if (found := Autosave.abandoned()) is None:
            return False
        answer = ask(
            self._window,
            f"Unmix Studio was closed with {found.description()}. Restore it?",
            "Restore",
            "Discard",
            refusal="Later",
        )
        if answer == "Restore":
            self._load("the unsaved work", found.read, lambda: self._adopt(found))
        elif answer:
            found.discard()
        else:
            found.release()
        return answer == "Restore"

    def _adopt(self, found: Autosave) -> None:
        old, self._autosave, self._saved = self._autosave, found, None
        self.changed.emit()
        self._autosaver.submit(Task("", lambda job: old.discard()))

    def _load(self, name: str, load: Load, opened: Callable[[], object], song: Path | None = None) -> None:
        def work(job: Job) -> tuple[Document, Path | None, np.ndarray]:
            document, path = load(job.part(0, 0.9), song)
            return document, path, peaks_of(document.song, job.part(0.9, 1))

        def show(document: Document, path: Path | None, peaks: np.ndarray) -> None:
            # A song found in a new place is a change to the project.
            self.path, self._saved = path, None if song else document.work
            self._forget_autosave()
            if self._work.current:  # What was last tried on one song is no guide to the next.
                self._choice.choose(default_method())
            self._choice.recall(document.method, document.settings)
            self._work.open(document, peaks)
            self._window_state.restore(document.window_state)
            opened()
            if document.song.warnings:
                text = " ".join(document.song.warnings).replace("with --track", "under File, Sound track")
                self._notices.tell(text, warning=True)

        def failed(error: Exception) -> None:
            if not isinstance(error, SongNotFound):
                show_error(self._window, error)
            elif ask(self._window, f"{error}\n\nWhere is the song now?", "Locate…") and (
                found := pickers.pick_file(self._window, "Locate the project's song", pickers.SONGS)
            ):
                self._load(name, load, opened, found)

        self._jobs.short.cancel(self._opening)
        task = Task(f"Opening {name}", work, lambda result: self.once_safe(lambda: show(*result)), failed)
        self._opening = self._jobs.short.submit(task)

    def _add_recent(self, path: Path) -> None:
        paths = [path.absolute(), *(other for other in self.recent if other != path.absolute())]
        remember("recent", [str(each) for each in paths[:_MOST_RECENT]])

    def once_safe(self, then: Callable[[], object]) -> None:
        """Call `then` once the work is saved or the user has let it go. If they cancel, never."""
        if not self.unsaved:
            then()
            return
        where = f"to {self.path.name}" if self.path else "as a project"
        answer = ask(self._window, f"Save the takes and edits of {self._work.song.name} {where}?", "Save", "Discard")
        if answer == "Save":
            self.about_to_leave.emit()
            self.save(then=lambda: self.once_safe(then))
        elif answer:
            then()

    def save(self, *, choose: bool = False, then: Callable[[], object] = lambda: None) -> None:
        document, path = self._work.document, self.path
        if choose or path is None:
            suggestion = path or document.song.path.with_name(document.song.name + SUFFIX)
            path = pickers.pick_target(self._window, "Save the project", suggestion, "Unmix Studio projects (*.unmix)")
        if path is None or self._work.song is not document.song:
            return
        snapshot, arriving = self._snapshot(), self._work.arriving is not None

        def done(_: None) -> None:
            self._add_recent(path)
            if self._work.song is document.song:
                self.path, self._saved = path, snapshot.work
                self.changed.emit()
                self._notices.tell(f"Saved {path.name}.{' It lacks the take that is still being made.' * arriving}")
                then()

        self._jobs.short.submit(
            Task(f"Saving {path.name}", lambda job: save_project(snapshot, path, job), done, precious=True)
        )

    def _snapshot(self) -> Document:
        """The document, with how the window stands."""
        method, settings = self._choice.method, self._choice.values()
        return replace(self._work.document, method=method, settings=settings, window_state=self._window_state.values())

    def autosave(self) -> None:
        if self._autosaver.tasks or self._work.current is None:
            return
        document, path, autosave = self._snapshot(), self.path, self._autosave
        state = document.work, document.method, document.settings
        if not self.unsaved:
            if self._autosaved:
                self._forget_autosave()
        elif state != self._autosaved:
            self._autosaved = state
            self._autosaver.submit(Task("", lambda job: autosave.write(document, path, job), failed=self._warn_once))

    def _warn_once(self, error: Exception) -> None:
        if not self._autosave_failed:
            self._notices.tell(f"{explain(error)} Save the project to keep your work.", warning=True)
        self._autosave_failed = True

    def _forget_autosave(self) -> None:
        autosave, self._autosaved = self._autosave, None
        self._autosaver.submit(Task("", lambda job: autosave.discard()))

    def close(self) -> None:
        self._timer.stop()
        self._autosaver.close()
        self._autosave.discard()
