"""What every tool is: a gesture from press to release, kept in seconds and hertz so that the view may move under it."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF

from studio.dsp.signals import AudioSource
from studio.editing.shapes import Shape
from studio.ui.controllers.bars import Bars
from studio.ui.controllers.editor import Editor
from studio.ui.controllers.listening import Listening
from studio.ui.controllers.selecting import Selecting
from studio.ui.state.display import Display
from studio.ui.state.jobs import Jobs
from studio.ui.state.loop import Loop
from studio.ui.state.open_document import OpenDocument
from studio.ui.state.viewport import Viewport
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


class Toolkit(NamedTuple):
    """What the tools act on."""

    work: OpenDocument
    display: Display
    loop: Loop
    listening: Listening
    selecting: Selecting
    editor: Editor
    bars: Bars
    jobs: Jobs


class Tool:
    cursor = Qt.CursorShape.CrossCursor

    def __init__(self, kit: Toolkit, name: str) -> None:
        """`name` is its id, which the edits that it makes keep."""
        self.kit, self.name, self.settings = kit, name, kit.editor.settings
        self.keys = Qt.KeyboardModifier.NoModifier
        self.points: list[tuple[float, float]] = []
        self.pressed = Pointer(QPointF(), Qt.KeyboardModifier.NoModifier)
        self.dragged = False

    @property
    def view(self) -> Viewport:
        return self.kit.display.view

    def press(self, pointer: Pointer) -> None:
        self.pressed, self.dragged, self.points = pointer, False, []
        self.move(pointer)

    def move(self, pointer: Pointer) -> None:
        view, self.keys = self.view, pointer.keys
        self.dragged |= (pointer.at - self.pressed.at).manhattanLength() > _CLICK_PIXELS
        x = min(max(pointer.at.x(), 0), view.width)
        y = min(max(pointer.at.y(), 0), view.height)
        point = float(view.seconds(x)), float(view.hz(y))
        if self.points[-1:] != [point]:
            self.points.append(point)

    def release(self, pointer: Pointer) -> None:
        self.move(pointer)
        points = np.array(self.points)
        self.points = []
        self.finish(points)

    def cancel(self) -> None:
        """Abandon the gesture."""
        self.points = []

    def finish(self, points: np.ndarray) -> None:
        """Act on the gesture's (seconds, hz) points."""
        raise NotImplementedError

    def draw(self, painter: QPainter, hover: QPointF | None) -> None:
        """Show the gesture so far, and the tool's reach."""

    def snapped(self, seconds: float) -> float:
        """To the bars, where they are shown and Ctrl is not held."""
        free = self.keys & Qt.KeyboardModifier.ControlModifier
        return seconds if free else self.kit.bars.snapped(seconds, self.view.pixel_s)

    def select(self, shape: Shape) -> None:
        self.kit.selecting.select(shape, self.pressed.selection_mode, self.name)

    def click(self, seconds: float, hz: float) -> None:
        """Move the playhead; and on the picture, pick the edit that is there."""
        self.kit.listening.seek(seconds)
        if self.pressed.at.y() >= 0:
            self.kit.selecting.state.pick(self.kit.editor.edit_at(seconds, hz))

    def shown(self) -> AudioSource:
        """The sound on the canvas, which the wand and the harmonics brush follow."""
        return self.kit.listening.mixed()

    def path(self) -> QPolygonF:
        seconds, hz = np.array(self.points).T
        return QPolygonF(
            [QPointF(x, y) for x, y in zip(self.view.x(seconds).tolist(), self.view.y(hz).tolist(), strict=True)]
        )


def outline(painter: QPainter, *, dashed: bool = False, fill: int = 0) -> None:
    painter.setPen(QPen(colour("text"), 1, Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine))
    painter.setBrush(colour("text", fill))
