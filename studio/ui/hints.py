"""The first run's hints. Each is given until the step that it leads to has been taken once."""

from PySide6.QtCore import QObject

from studio.ui.panels.notice import NoticeBar
from studio.ui.preferences import recall, remember
from studio.ui.session import Notice, Session

# For a song with no take, with one, with more, and with more and an edit.
_HINTS = (
    "Press Separate to take the song apart. Space plays it.",
    "Press 2 to hear the vocals and 3 for the backing. Where a sound is on the wrong side, press B and paint over it.",
    "Comma and full stop switch takes. To keep a part of another take, select that part and press From take.",
    "Your edits apply to whichever take is in use. Hold C to hear a take without them.",
)


class Hints(QObject):
    def __init__(self, session: Session, bar: NoticeBar) -> None:
        super().__init__(session)
        self._session, self._bar = session, bar
        self._given = recall("hints_given", 0)
        self._steps_when_shown = 0
        session.opened.connect(self._opened)
        session.takes_changed.connect(self._takes_changed)
        session.vocals_changed.connect(self._hide_if_followed)
        session.long_jobs.changed.connect(self._hide_if_followed)

    def _show(self, index: int) -> None:
        self._steps_when_shown = len(self._session.document.history.steps)
        self._bar.show_notice(Notice(_HINTS[index], hint=True))

    def _opened(self) -> None:
        self._bar.hide()
        if not self._given and not self._session.document.takes:
            self._show(0)

    def _takes_changed(self) -> None:
        if self._bar.isVisible() and not self._bar.notice.hint:
            return  # What is being said of this very take comes first.
        document = self._session.document
        step = min(len(document.takes), 2)
        if step and self._given <= step:
            self._give(step)
        elif step == 2 and self._given == 3 and document.history.position:
            self._give(3)

    def _give(self, index: int) -> None:
        self._given = index + 1
        remember("hints_given", self._given)
        self._show(index)

    def _hide_if_followed(self) -> None:
        if self._session.current is None or (showing := self._bar.text.text()) not in _HINTS:
            return
        separating = showing == _HINTS[0] and self._session.long_jobs.tasks
        if separating or len(self._session.document.history.steps) != self._steps_when_shown:
            self._bar.hide()
