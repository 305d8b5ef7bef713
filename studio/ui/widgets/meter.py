"""A peak meter."""

import math

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from studio.ui.theme import colour

_RANGE_DB = 60
_FALL = 0.8


class Meter(QWidget):
    def __init__(self, name: str, tint: QColor) -> None:
        super().__init__()
        self.level, self.tint = 0.0, tint
        self.setAccessibleName(name)
        self.setFixedHeight(5)

    def show_level(self, level: float, *, at_once: bool = False) -> None:
        before, self.level = self.level, level if at_once else max(level, self.level * _FALL)
        if self.level != before:
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        share = min(max(1 + 20 * math.log10(self.level + 1e-9) / _RANGE_DB, 0), 1)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour("canvas"))
            painter.fillRect(
                QRectF(0, 0, share * self.width(), self.height()), colour("danger") if self.level > 1 else self.tint
            )
