"""The first run's two hints. Each goes for good once it has been followed."""

from PySide6.QtCore import QObject

from studio.ui.panels.notice import NoticeBar
from studio.ui.preferences import recall, remember
from studio.ui.session import Notice, Session

_HINTS = (
    "Press Separate to take the song apart. Space plays it.",
    "Press 2 to hear the vocals and 3 for the backing. Where a sound is on the wrong side, press B and paint over it.",
)


class Hints(QObject):
    def __init__(self, session: Session, bar: NoticeBar) -> None:
        super().__init__(session)
        self._session, self._bar = session, bar
        self._given = recall("hints_given", 0)
        session.opened.connect(self._opened)
        session.takes_changed.connect(self._takes_changed)
        session.vocals_changed.connect(self._hide_if_followed)
        session.long_jobs.changed.connect(self._hide_if_followed)

    def _opened(self) -> None:
        self._bar.hide()
        if not self._given and not self._session.document.takes:
            self._bar.show_notice(Notice(_HINTS[0], hint=True))

    def _takes_changed(self) -> None:
        if not self._given and self._session.document.takes:
            self._given = len(_HINTS)
            remember("hints_given", self._given)
            self._bar.show_notice(Notice(_HINTS[1], hint=True))

    def _hide_if_followed(self) -> None:
        if self._session.current is None:
            return
        showing = self._bar.text.text()
        if (showing == _HINTS[0] and self._session.long_jobs.tasks) or (
            showing in _HINTS and self._session.document.history.steps
        ):
            self._bar.hide()
