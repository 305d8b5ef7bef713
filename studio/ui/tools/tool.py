"""What every tool is: a gesture from press to release, kept in seconds and hertz so that the view may move under it."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF

from studio.ui.canvas.display import Display
from studio.ui.canvas.viewport import Viewport
from studio.ui.editor import Editor
from studio.ui.listening import Listening
from studio.ui.session import Session
from studio.ui.theme import colour

_CLICK_PIXELS = 3


class Pointer(NamedTuple):
    """`at` counts from the top left of the canvas's image."""

    at: QPointF
    keys: Qt.KeyboardModifier
    button: Qt.MouseButton = Qt.MouseButton.NoButton

    @property
    def selection_mode(self) -> str:
        if self.keys & Qt.KeyboardModifier.AltModifier:
            return "subtract"
        return "add" if self.keys & Qt.KeyboardModifier.ShiftModifier else "replace"


class Tool:
    cursor = Qt.CursorShape.CrossCursor

    def __init__(self, session: Session, display: Display, listening: Listening, editor: Editor) -> None:
        self.session, self.display, self.listening, self.editor = session, display, listening, editor
        self.points: list[tuple[float, float]] = []
        self.pressed = Pointer(QPointF(), Qt.KeyboardModifier.NoModifier)
        self.dragged = False

    @property
    def view(self) -> Viewport:
        return self.display.view

    def press(self, pointer: Pointer) -> None:
        self.pressed, self.dragged, self.points = pointer, False, []
        self.move(pointer)

    def move(self, pointer: Pointer) -> None:
        view = self.view
        self.dragged |= (pointer.at - self.pressed.at).manhattanLength() > _CLICK_PIXELS
        x = min(max(pointer.at.x(), 0), view.width)
        y = min(max(pointer.at.y(), 0), view.height)
        point = float(view.seconds(x)), float(view.hz(y))
        if self.points[-1:] != [point]:
            self.points.append(point)

    def release(self, pointer: Pointer) -> None:
        self.move(pointer)
        points = np.array(self.points)
        self.reset()
        self.finish(points)

    def reset(self) -> None:
        self.points = []

    def finish(self, points: np.ndarray) -> None:
        """Act on the gesture's (seconds, hz) points."""
        raise NotImplementedError

    def draw(self, painter: QPainter, hover: QPointF | None) -> None:
        """Show the gesture so far, and the tool's reach."""

    def path(self) -> QPolygonF:
        seconds, hz = np.array(self.points).T
        return QPolygonF(
            [QPointF(x, y) for x, y in zip(self.view.x(seconds).tolist(), self.view.y(hz).tolist(), strict=True)]
        )


def outline(painter: QPainter, *, dashed: bool = False, fill: int = 0) -> None:
    painter.setPen(QPen(colour("text"), 1, Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine))
    painter.setBrush(colour("text", fill))
