"""A field for a number, which holds the keyboard only for as long as a number is being typed."""

import re

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QMouseEvent, QValidator
from PySide6.QtWidgets import QDialog, QDoubleSpinBox

from studio.quantities import readings, spellings
from studio.ui.widgets.controls import described, guard_wheel

_KEYS = QKeySequence.StandardKey
_CLIPBOARD_KEYS = (_KEYS.SelectAll, _KEYS.Cut, _KEYS.Copy, _KEYS.Paste)
# A number that may be unfinished, and what follows it.
_TYPING = re.compile(r"([+\-\N{MINUS SIGN}]?[\d.,'\s]*)(.*)", re.S)


class NumberField(QDoubleSpinBox):
    def __init__(self, name: str, help: str, limits: tuple[float, float], decimals: int, unit: str = "") -> None:
        super().__init__()
        self._unit = unit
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

    def _meanings(self, text: str) -> list[float]:
        """The allowed numbers that it can stand for. The way that this computer writes numbers goes first."""
        text = text.removesuffix(self.suffix()).strip()
        usual, is_usual = self.locale().toDouble(text)
        found = [usual] if is_usual else []
        return [number for number in found + readings(text, self._unit) if self.minimum() <= number <= self.maximum()]

    def _may_become_a_number(self, text: str) -> bool:
        number, rest = _TYPING.findall(text.removesuffix(self.suffix()))[0]
        begins_unit = any(spelling.startswith(rest.strip().lower()) for spelling in spellings(self._unit))
        return not rest or (begins_unit and any(map(str.isdigit, number)))

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        states = QValidator.State
        if self._meanings(text) or (text and text == self.specialValueText()):
            return states.Acceptable, text, position
        return states.Intermediate if self._may_become_a_number(text) else states.Invalid, text, position

    def valueFromText(self, text: str) -> float:
        return round(next(iter(self._meanings(text)), self.minimum()), self.decimals())

    def _spells_unit(self, letter: str) -> bool:
        """Whether a letter goes on with a number that is being typed, as the H of 120Hz does."""
        line = self.lineEdit()
        typed = line.text()[: line.cursorPosition()] + letter
        return (
            line.isModified() and not line.hasSelectedText() and letter.isalpha() and self._may_become_a_number(typed)
        )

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
            if letter and not any(map(event.matches, _CLIPBOARD_KEYS)) and not self._spells_unit(event.text()):
                event.ignore()
                return False
        return super().event(event)
