"""The brush and the eraser."""

from typing import cast

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPen

from studio.editing.shapes import Brush, Shape
from studio.editing.strokes import Target
from studio.ui.theme import colour
from studio.ui.tools.tool import Tool, outline

_TINTS = {"vocals": "vocals", "backing": "backing", "select": "text", "erase": "text"}


class BrushTool(Tool):
    noun = "Brush"

    @property
    def action(self) -> str:
        return self.editor.action

    def shape(self, points: np.ndarray) -> Shape:
        radius, view = self.editor.size / 2, self.view
        return Brush(
            points, radius * view.pixel_s, radius * view.pixel_height, view.logarithmic, self.editor.softness / 100
        )

    def finish(self, points: np.ndarray) -> None:
        if self.action == "select":
            self.editor.select(self.shape(points), self.pressed.selection_mode)
        else:
            self.editor.apply([self.shape(points)], cast(Target, self.action), self.noun)

    def ink(self, width: float) -> QPen:
        tint = colour(_TINTS.get(self.action, "edit"), 50 + self.editor.opacity)
        return QPen(tint, width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)

    def draw(self, painter: QPainter, hover: QPointF | None) -> None:
        if self.points:
            painter.setPen(self.ink(self.editor.size))
            path = self.path()
            painter.drawPolyline(path) if len(self.points) > 1 else painter.drawPoints(path)
        if hover is not None:
            radius = self.editor.size / 2
            outline(painter)
            painter.drawEllipse(hover, radius, radius)
            outline(painter, dashed=True)
            core = radius * (1 - self.editor.softness / 100)
            painter.drawEllipse(hover, core, core)


class Eraser(BrushTool):
    noun = "Eraser"

    @property
    def action(self) -> str:
        return "erase"
