"""A field for a number, which holds the keyboard only for as long as a number is being typed."""

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QMouseEvent
from PySide6.QtWidgets import QDialog, QDoubleSpinBox

from studio.ui.widgets.controls import described, guard_wheel

_KEYS = QKeySequence.StandardKey
_CLIPBOARD_KEYS = (_KEYS.SelectAll, _KEYS.Cut, _KEYS.Copy, _KEYS.Paste)


class NumberField(QDoubleSpinBox):
    def __init__(self, name: str, help: str, limits: tuple[float, float], decimals: int, unit: str = "") -> None:
        super().__init__()
        described(self, name, help)
        self.setDecimals(decimals)
        self.setRange(*limits)
        self.setSuffix(f" {unit}".rstrip())
        self.lineEdit().returnPressed.connect(self.clearFocus)
        guard_wheel(self)

    def textFromValue(self, value: float) -> str:
        """Where a value can go either way from 0, it shows its sign."""
        text = super().textFromValue(value)
        return self.locale().positiveSign() + text if self.minimum() < 0 < value else text

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """Only a click on an arrow comes here. The next digit pressed is then meant for the window."""
        super().mouseReleaseEvent(event)
        self.clearFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Outside a dialog, Return enters the number and does nothing more."""
        super().keyPressEvent(event)
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and not isinstance(self.window(), QDialog):
            event.accept()

    def event(self, event: QEvent) -> bool:
        """A key that is no part of typing a number keeps its meaning in the window."""
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            letter = Qt.Key.Key_A <= event.key() <= Qt.Key.Key_Z or event.key() == Qt.Key.Key_Space
            if letter and not any(map(event.matches, _CLIPBOARD_KEYS)):
                event.ignore()
                return False
        return super().event(event)
