"""The window's background workers."""

from PySide6.QtCore import QObject

from studio.ui.state.notices import Notices
from studio.ui.worker import Worker


class Jobs(QObject):
    """An edit, a save or an export never waits behind a separation, and nothing waits behind a plot."""

    def __init__(self, notices: Notices) -> None:
        super().__init__(notices)
        self._notices = notices
        self.long = Worker(self)
        self.writing = Worker(self)
        self.short = Worker(self)
        self.chores = Worker(self, threads=1)
        self.loader = Worker(self, threads=1)
        self.analysis = Worker(self)
        # Those whose tasks the user sees, and can cancel.
        self.shown = (self.writing, self.long, self.short)

    def cancel(self) -> bool:
        """Stop the job that is on show, and say so. Its own ending may then say more. False if there is none."""
        for worker in self.shown:
            if worker.tasks:
                self._notices.tell(f"“{worker.tasks[0].label}” was cancelled.")
                worker.cancel(worker.tasks[0])
                return True
        return False

    def close(self) -> None:
        for worker in (*self.shown, self.chores, self.loader, self.analysis):
            worker.close()
