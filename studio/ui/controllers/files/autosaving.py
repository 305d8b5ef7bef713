"""Keeping the autosave up to date while there is unsaved work."""

import time
from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer

from studio.log import explain
from studio.project.document import Document
from studio.project.format.arriving import samples_key
from studio.project.format.autosave import Autosave, Origin
from studio.ui.controllers.files.saving import Saving, lasting_state
from studio.ui.state.notices import Notice, Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.worker import Task, Worker

_EVERY_S = 1.5
_LONGEST_WAIT_S = 12.0


class Autosaving(QObject):
    def __init__(
        self,
        work: OpenDocument,
        saving: Saving,
        snapshot: Callable[[], Document],
        origin: Callable[[], Origin],
        notices: Notices,
    ) -> None:
        super().__init__(saving)
        self._work, self._saving, self._notices = work, saving, notices
        self._snapshot, self._origin = snapshot, origin
        self._autosave, self._worker = Autosave(), Worker(self, threads=1)
        # What the autosave holds, and whether there may be one to remove.
        self._written: object = None
        self._begun = False
        # While writes fail: the warning, how long the last wait was, and when to try again.
        self._warning: Notice | None = None
        self._wait_s = self._retry_at = 0.0
        self._timer = QTimer(self, interval=round(1000 * _EVERY_S))
        self._timer.timeout.connect(self.write)
        self._timer.start()

    def _state(self) -> object:
        running = [(samples_key(take), take.final) for take in self._work.unfinished]
        return lasting_state(self._snapshot()), self._origin(), running

    @property
    def up_to_date(self) -> bool:
        return self._state() == self._written

    def write(self) -> None:
        if self._worker.tasks or self._work.current is None:
            return
        if not self._saving.unsaved:
            if self._begun:
                self.begin()
        elif (state := self._state()) != self._written and time.monotonic() >= self._retry_at:
            document, origin, running, autosave = (
                self._snapshot(),
                self._origin(),
                self._work.unfinished,
                self._autosave,
            )
            self._begun = True
            task = Task("", lambda job: autosave.write(document, origin, job, running), failed=self._failed)
            task.done = lambda _: self._succeeded(state)
            self._worker.submit(task)

    def _succeeded(self, state: object) -> None:
        if self._warning and self._notices.current is self._warning:
            self._notices.tell("The autosave is working again.")
        self._written, self._warning, self._wait_s = state if self._begun else None, None, 0.0

    def _failed(self, error: Exception) -> None:
        self._retry_at, self._wait_s = time.monotonic() + self._wait_s, min(2 * self._wait_s + 1, _LONGEST_WAIT_S)
        if self._warning is None:
            self._warning = Notice(f"{explain(error)} Save the project to keep your work.", warning=True)
            self._notices.post(self._warning)

    def begin(self, recovered: Autosave | None = None) -> None:
        """Remove the autosave, whose work has been kept or let go. Carry on with a `recovered` one in its place."""
        old, self._written, self._begun = self._autosave, None, recovered is not None
        self._autosave = recovered or old
        self._worker.submit(Task("", lambda job: old.discard()))

    def close(self) -> None:
        self._timer.stop()
        self._worker.close()
        self._autosave.discard()
