"""A field for a number, which holds the keyboard only for as long as a number is being typed."""

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QDoubleSpinBox

from studio.ui.widgets import described, guard_wheel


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

    def event(self, event: QEvent) -> bool:
        """A letter or a space is no part of a number, so it keeps its meaning in the window."""
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            plain = not event.modifiers() & ~Qt.KeyboardModifier.ShiftModifier
            if plain and (event.text().isalpha() or event.text() == " "):
                event.ignore()
                return False
        return super().event(event)
