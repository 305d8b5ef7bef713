"""A key that acts only while it is down."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QAction, QKeyEvent
from PySide6.QtWidgets import QApplication


class HeldKey(QObject):
    """Makes a checkable action last only while its key is down. From a menu or a button it still latches."""

    def __init__(self, action: QAction, key: Qt.Key) -> None:
        super().__init__(action)
        self._action, self._key = action, key
        action.setAutoRepeat(False)
        action.toggled.connect(self._watch)

    def _watch(self, on: bool) -> None:
        if app := QApplication.instance():
            (app.installEventFilter if on else app.removeEventFilter)(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        released = (
            event.type() == QEvent.Type.KeyRelease
            and isinstance(event, QKeyEvent)
            and event.key() == self._key
            and not event.isAutoRepeat()
        )
        if (released or event.type() == QEvent.Type.ApplicationDeactivate) and self._action.isChecked():
            self._action.trigger()
        return False
