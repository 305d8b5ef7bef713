"""Going from one piece of work to another. What is open stays open until it is safe and the next has been read."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from studio.audio.files.decode import read_song, with_track_advice
from studio.audio.files.demo import demo_file
from studio.audio.files.song import Song
from studio.editing.stems import REMAINDER
from studio.errors import StudioError
from studio.jobs import Job
from studio.log import explain
from studio.project.document import Document
from studio.project.format.autosave import Autosave, Origin
from studio.project.format.manifest import with_song_at
from studio.project.format.project_file import is_project
from studio.project.format.remembered import Entry
from studio.project.recipes.reading import parse_recipe
from studio.separators.registry import default_method
from studio.ui.controllers.files import loading
from studio.ui.controllers.files.autosaving import Autosaving
from studio.ui.controllers.files.loading import Load, Loaded
from studio.ui.controllers.files.questions import choose
from studio.ui.controllers.files.remembering import Remembering
from studio.ui.controllers.files.saving import Saving, Then
from studio.ui.controllers.window_state import WindowState
from studio.ui.preferences import recall, remember
from studio.ui.state.jobs import Jobs
from studio.ui.state.method_choice import MethodChoice
from studio.ui.state.notices import Notice, Notices
from studio.ui.state.open_document import OpenDocument, peaks_of
from studio.ui.widgets import pickers
from studio.ui.worker import Task

_MOST_RECENT = 10


class Files(QObject):
    # The project's path has changed, or the work has been saved.
    changed = Signal()
    # The work is about to be kept and closed, so a run should stop and add what it has finished.
    about_to_leave = Signal()
    # Before that, and before any question: it may be, so it should stop changing by itself.
    may_leave = Signal()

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
        self.saving = Saving(window, work, self._snapshot, jobs, notices)
        self.remembering = Remembering(window, self._snapshot, jobs)
        self.autosaving = Autosaving(work, self.saving, self._snapshot, self._origin, notices)
        self.saving.saved.connect(self._saved)
        self._opening: Task | None = None
        # Work that began from a song is remembered for that song, even once it has a project file.
        self._from_song = False
        # The names in the window state that were this release's own when the work was opened.
        self._restored: set[str] = set()

    @property
    def unsaved(self) -> bool:
        return self.saving.unsaved

    @property
    def name(self) -> str:
        """The project's name, or until it has one the song's."""
        return self.saving.file.path.stem if self.saving.file else self._work.song.name

    @property
    def path(self) -> Path:
        """What to open to get this work again."""
        return (self.saving.file.path if self.saving.file else self._work.song.path).absolute()

    @property
    def recent(self) -> list[Path]:
        return [Path(name) for name in recall("recent", [""]) if name]

    def _add_recent(self, path: Path) -> None:
        paths = [path.absolute(), *(other for other in self.recent if other != path.absolute())]
        remember("recent", [str(each) for each in paths[:_MOST_RECENT]])

    def _saved(self, path: Path) -> None:
        self._add_recent(path)
        self.remembering.begin(self.remembering.revision, kept=False)
        self.changed.emit()

    def _snapshot(self) -> Document:
        """The document, with how the window stands. Any of that which a later release saved stays."""
        document, choice, state = self._work.document, self._choice, self._window_state.values()
        others = {key: value for key, value in document.window_state.items() if key not in self._restored}
        recipe = choice.recipe.text() if choice.recipe else ""
        return replace(
            document, method=choice.method, settings=choice.values(), recipe=recipe, window_state=others | state
        )

    def _origin(self) -> Origin:
        return Origin(self.saving.file, self.remembering.revision)

    def browse(self) -> None:
        if path := pickers.pick_file(self._window, "Open a song or project", pickers.SONGS_AND_PROJECTS):
            self.open(path)

    def open(self, path: Path, then: Then = lambda: None) -> None:
        def opened() -> None:
            self._add_recent(path)
            then()

        def read(job: Job) -> Song | Loaded:
            return loading.project(path, job) if is_project(path) else read_song(path, job)

        self._open(path.name, read, opened)

    def open_track(self, track: int) -> None:
        """Takes and edits fit only their own sound track, so each has its own work."""
        path = self._work.song.path
        if track != self._work.song.track:
            self._open(path.name, lambda job: read_song(path, job, track=track))

    def open_demo(self) -> None:
        self._open("the demo", lambda job: read_song(demo_file(), job))

    def open_remembered(self, entry: Entry) -> None:
        self.once_safe(partial(self._load, entry.song.stem, partial(loading.entry, entry.folder)))

    def offer_recovery(self) -> bool:
        """Ask about work that a crash left behind. True if some is being restored."""
        for found in Autosave.abandoned():
            restore = partial(self._open, "the unsaved work", partial(loading.autosave, found))
            text = f"Unmix Studio was closed with {found.description()}. Restore it?"
            chosen = choose(self._window, text, {"Restore": restore, "Discard": found.discard}, refusal="Later")
            if chosen is restore:
                return True
            found.release()
        return False

    def needs_plain_song(self) -> str:
        if self.saving.file:
            return "This work belongs to a project. Open its song to start again."
        return "Find the song first." if self._work.song.missing else ""

    def start_afresh(self) -> None:
        """Forget the work on this song, and open it as if for the first time."""
        song, revision = self._work.song, self.remembering.revision

        def forget() -> None:
            self.about_to_leave.emit()
            self._load(song.name, partial(loading.afresh, song, revision))

        choose(self._window, f"Forget the takes, edits and settings of {song.name}?", {"Start afresh": forget})

    def needs_missing_song(self) -> str:
        return "" if self._work.song.missing else "The song is not missing."

    def find_song(self) -> None:
        path = pickers.pick_file(self._window, "Locate the project's song", pickers.SONGS)
        if path and self._work.song.missing:
            document, origin = self._snapshot(), self._origin()
            self._load(path.name, lambda job: Loaded(with_song_at(document, path, job), origin, kept=False))

    def once_safe(self, then: Then) -> None:
        """Call `then` once the work is saved or remembered, or the user has let it go. If they cancel, never."""
        self.may_leave.emit()
        has_file = self.saving.file is not None
        if self._work.current is None:
            then()
        elif self.unsaved and (has_file or not self.remembering.limit_gb):
            self._ask_to_save(then)
        elif self._from_song and self.remembering.limit_gb:
            self._remember(then)
        else:
            then()

    def _still_safe(self, then: Callable[..., object]) -> Callable[..., object]:
        """`then`, for use a little later. If the work has changed by that time, it is made safe again first."""
        safe = self._work.current and self._work.document.work

        def later(*arguments: object) -> None:
            if self._work.current and self._work.document.work != safe:
                self.once_safe(partial(then, *arguments))
            else:
                then(*arguments)

        return later

    def _remember(self, then: Then) -> None:
        def refused(error: Exception) -> None:
            if self.unsaved:
                self._ask_to_save(then, f"{explain(error)}\n\n")
            else:
                then()

        self.about_to_leave.emit()
        if self.remembering.up_to_date:
            then()
        else:
            has_edits = self._work.document.has_edits and self.saving.file is None
            self.remembering.keep(has_edits=has_edits, then=self._still_safe(then), refused=refused)

    def _ask_to_save(self, then: Then, reason: str = "") -> None:
        def save() -> None:
            self.about_to_leave.emit()
            self.saving.save(then=partial(self.once_safe, then))

        where = f"to {self.saving.file.path.name}" if self.saving.file else "as a project"
        text = f"{reason}Save the takes and edits of {self._work.song.name} {where}?"
        choose(self._window, text, {"Save": save, "Discard": then})

    def _submit(self, task: Task) -> None:
        self._jobs.short.cancel(self._opening)
        self._opening = self._jobs.short.submit(task)

    def _open(self, name: str, read: Callable[[Job], Song | Loaded], opened: Then = lambda: None) -> None:
        """Making the open work safe may change the very song or project that is being opened, so that comes first."""

        def done(found: Song | Loaded) -> None:
            load = partial(loading.song, found) if isinstance(found, Song) else partial(loading.fresh, found)
            self.once_safe(partial(self._load, name, load, opened))

        self._submit(Task(f"Opening {name}", read, done))

    def _load(self, name: str, load: Load, opened: Then = lambda: None) -> None:
        """The open work must be safe."""

        def work(job: Job) -> tuple[Loaded, np.ndarray]:
            loaded = load(job.part(0, 0.9))
            return loaded, peaks_of(loaded.document.song, job.part(0.9, 1))

        def show(result: tuple[Loaded, np.ndarray]) -> None:
            self._show(*result, opened)

        self._submit(Task(f"Opening {name}", work, self._still_safe(show)))

    def _show(self, loaded: Loaded, peaks: np.ndarray, opened: Then) -> None:
        document, (file, revision) = loaded.document, loaded.origin
        self._from_song = file is None
        self.saving.begin(file, document if loaded.kept else None)
        if loaded.kept or loaded.recovered:  # Otherwise it is the same work, whose song has been found.
            self.autosaving.begin(loaded.recovered)
        if self._work.current:  # What was last tried on one song, or said of it, is no guide to the next.
            self._notices.dismiss()
            self._choice.choose(default_method())
        self._choice.recall(document.method, document.settings)
        if document.recipe:
            with suppress(StudioError):  # This release cannot run it, so the method is shown.
                self._choice.choose_recipe(parse_recipe(document.recipe))
        self._work.open(document, peaks)
        self._window_state.restore(document.window_state)
        self._restored = {*self._window_state.values(), "monitor"}  # Format 1 had that in place of the mutes.
        self.remembering.begin(revision, kept=loaded.kept)
        self._announce(loaded)
        opened()

    def _announce(self, loaded: Loaded) -> None:
        song, take = loaded.document.song, loaded.document.take
        warnings = [*with_track_advice(song.warnings, "under File, Sound track"), *loaded.warnings]
        if song.missing:
            rest = loaded.document.names[REMAINDER]
            text = f"{song.absence} Your edits and the other stems are here, but the stem {rest} needs the song."
            self._notices.post(Notice(text, warning=True, offer=("Find the song…", self.find_song)))
            choose(self._window, f"{text}\n\nWhere is the song now?", {"Locate…": self.find_song}, refusal="Later")
            return
        said = [f"Your work on this song is back, from {loaded.remembered_on}."] if loaded.remembered_on else []
        if take and take.final is not None:
            said.append(f"{take.name} is {take.share_done(song):.0%} finished, and Separate goes on from there.")
        if said or warnings:
            offer = ("Start afresh…", self.start_afresh) if loaded.remembered_on else None
            self._notices.post(Notice(" ".join([*said, *warnings]), warning=bool(warnings), offer=offer))

    def autosave(self) -> None:
        self.autosaving.write()

    def close(self) -> None:
        self.autosaving.close()
