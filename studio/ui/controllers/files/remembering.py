"""Remembering the work on a song that has no project file, so that opening the song brings it back."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from studio.project.document import Document
from studio.project.format import remembered
from studio.project.format.remembered import Entry, NoRoom
from studio.ui.controllers.files.questions import choose
from studio.ui.controllers.files.saving import Then, lasting_state
from studio.ui.preferences import recall, remember
from studio.ui.state.jobs import Jobs
from studio.ui.worker import Task

GB = 10**9
_MOST_NAMED = 5


def _names_of(entries: Sequence[Entry]) -> str:
    names = ", ".join(entry.song.stem for entry in entries[:_MOST_NAMED])
    return names if len(entries) <= _MOST_NAMED else f"{names} and {len(entries) - _MOST_NAMED} more"


class Remembering(QObject):
    # With all the entries, after `list_entries` and after any have been forgotten.
    listed = Signal(object)

    def __init__(self, window: QWidget, snapshot: Callable[[], Document], jobs: Jobs) -> None:
        super().__init__(window)
        self._window, self._snapshot, self._jobs = window, snapshot, jobs
        # The revision in the store that the open work began from or was last kept as.
        self.revision = ""
        self._kept: object = None

    @property
    def limit_gb(self) -> int:
        """With 0, no song is remembered."""
        return max(recall("remembered_gb", remembered.DEFAULT_LIMIT_GB), 0)

    def begin(self, revision: str, *, kept: bool) -> None:
        """Other work is on show. `kept` says that as it stands there is nothing to remember."""
        self.revision, self._kept = revision, lasting_state(self._snapshot()) if kept else None

    @property
    def up_to_date(self) -> bool:
        return lasting_state(self._snapshot()) == self._kept

    def keep(self, *, has_edits: bool, then: Then, refused: Callable[[Exception], object]) -> None:
        document, state, limit, before = (
            self._snapshot(),
            lasting_state(self._snapshot()),
            self.limit_gb * GB,
            self.revision,
        )
        again = partial(self.keep, has_edits=has_edits, then=then, refused=refused)

        def done(revision: str) -> None:
            if self._snapshot().song is document.song:
                self.revision, self._kept = revision, state
                then()

        def failed(error: Exception) -> None:
            if isinstance(error, NoRoom) and error.in_the_way:
                text = f"{error} Forget the edits of {_names_of(error.in_the_way)}, which are in no project?"
                keep_them = partial(refused, error)
                forget_them = partial(self._forget, error.in_the_way, again)
                choose(self._window, text, {"Keep them": keep_them, "Forget them": forget_them})
            else:
                refused(error)

        work = partial(remembered.remember, document, before, limit, has_edits=has_edits)
        self._jobs.short.submit(Task(f"Remembering {document.song.name}", work, done, failed, precious=True))

    def list_entries(self) -> None:
        self._jobs.short.submit(Task("Listing songs", lambda job: remembered.entries(), self.listed.emit))

    def forget(self, entries: Sequence[Entry], then: Then = lambda: None) -> None:
        """It asks first if any of them holds edits."""
        forget = partial(self._forget, entries, then)
        if edited := [entry for entry in entries if entry.has_edits]:
            text = f"The edits of {_names_of(edited)} are in no project. Forget them for good?"
            choose(self._window, text, {"Forget": forget})
        else:
            forget()

    def set_limit(self, limit_gb: int, entries: Sequence[Entry]) -> None:
        """It is set once whatever does not fit has been forgotten."""
        self.forget(remembered.surplus(entries, limit_gb * GB), partial(remember, "remembered_gb", limit_gb))

    def _forget(self, entries: Sequence[Entry], then: Then) -> None:
        def done(_: None) -> None:
            then()
            self.list_entries()

        self._jobs.short.submit(Task("Forgetting songs", lambda job: remembered.forget(entries), done))
