"""The first run's hints. Each is given until the step that it leads to has been taken once."""

from PySide6.QtCore import QObject

from studio.ui.panels.notice import NoticeBar
from studio.ui.preferences import recall, remember
from studio.ui.session import Notice, Session

# By the number of takes.
_HINTS = (
    "Press Separate to take the song apart. Space plays it.",
    "Press 2 to hear the vocals and 3 for the backing. Where a sound is on the wrong side, press B and paint over it.",
    "Click a take to hear it. To keep a part of another one, select that part and press From take.",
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
        index = len(self._session.document.takes)
        if index and self._given <= index < len(_HINTS):
            self._given = index + 1
            remember("hints_given", self._given)
            self._show(index)

    def _hide_if_followed(self) -> None:
        if self._session.current is None or (showing := self._bar.text.text()) not in _HINTS:
            return
        separating = showing == _HINTS[0] and self._session.long_jobs.tasks
        if separating or len(self._session.document.history.steps) != self._steps_when_shown:
            self._bar.hide()
