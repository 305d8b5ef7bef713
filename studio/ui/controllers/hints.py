"""The first run's hints. Each is given until the step that it leads to has been taken once."""

from PySide6.QtCore import QObject

from studio.ui.preferences import recall, remember
from studio.ui.state.jobs import Jobs
from studio.ui.state.notices import Notice, Notices
from studio.ui.state.open_document import OpenDocument

# For a song with no take, with one, with more, and with more and an edit.
_HINTS = (
    "Press Separate to take the song apart. Space plays it.",
    "Press 2 to hear the vocals and 3 for the backing. Review takes you to the passages that may be wrong.",
    "Comma and full stop switch takes. Review compares them, and B gives you a brush to move a sound yourself.",
    "Your edits apply to whichever take is in use. Hold C to hear a take without them.",
)
_FIRST = Notice(_HINTS[0], hint=True)


class Hints(QObject):
    def __init__(self, work: OpenDocument, jobs: Jobs, notices: Notices) -> None:
        super().__init__(work)
        self._work, self._jobs, self._notices = work, jobs, notices
        self._given = recall("hints_given", 0)
        work.opened.connect(self._opened)
        work.takes_changed.connect(self._takes_changed)
        work.edits_changed.connect(self._edited)
        jobs.long.changed.connect(self._hide_first)

    def _opened(self) -> None:
        fresh = not self._given and not self._work.document.takes
        self._notices.post(_FIRST if fresh else None)

    def _takes_changed(self) -> None:
        if (showing := self._notices.current) and not showing.hint:
            return  # What is being said of this very take comes first.
        document = self._work.document
        # A slow model's draft comes with it, so the first separation may make two takes.
        step = min(len(document.takes), 2 if self._given > 1 else 1)
        if step and self._given <= step:
            self._give(step)
        elif step == 2 and self._given == 3 and document.history.edits:
            self._give(3)

    def _give(self, index: int) -> None:
        self._given = index + 1
        remember("hints_given", self._given)
        self._notices.post(Notice(_HINTS[index], hint=True))

    def _edited(self) -> None:
        if self._notices.current and self._notices.current.hint and self._work.document.history.steps:
            self._notices.dismiss()

    def _hide_first(self) -> None:
        if self._notices.current is _FIRST and self._jobs.long.tasks:
            self._notices.dismiss()
