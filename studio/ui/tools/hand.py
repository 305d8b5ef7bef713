"""The hand: drag to pan, click to move the playhead or pick an edit."""

import numpy as np
from PySide6.QtCore import Qt

from studio.ui.tools.tool import Pointer, Tool


class Hand(Tool):
    cursor = Qt.CursorShape.OpenHandCursor

    def press(self, pointer: Pointer) -> None:
        self._last = pointer.at
        super().press(pointer)

    def move(self, pointer: Pointer) -> None:
        super().move(pointer)
        if self.dragged:
            step, self._last = pointer.at - self._last, pointer.at
            self.kit.display.look(self.view.panned(step.x(), step.y()))

    def finish(self, points: np.ndarray) -> None:
        if not self.dragged and self.pressed.at.x() >= 0:
            self.click(*points[0].tolist())
