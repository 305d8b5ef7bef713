"""The brush and the eraser."""

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from studio.editing.shapes import Brush, Shape
from studio.editing.stems import REMAINDER
from studio.ui.state.tool_settings import ERASE, SELECT
from studio.ui.theme import STEM_COLOURS, colour
from studio.ui.tools.tool import Tool, outline


class BrushTool(Tool):
    @property
    def mode(self) -> str:
        return self.settings.mode

    def shape(self, points: np.ndarray) -> Shape:
        radius, view = self.settings.size / 2, self.view
        return Brush(
            points, radius * view.pixel_s, radius * view.pixel_height, view.logarithmic, self.settings.softness / 100
        )

    def finish(self, points: np.ndarray) -> None:
        if self.mode == SELECT:
            self.select(self.shape(points))
        else:
            self.kit.editor.paint([self.shape(points)], self.mode, self.name)

    def ink(self, width: float) -> QPen:
        """In the colour of the stem that it paints to."""
        kind, _, key = self.mode.partition(":")
        tint = colour("text" if kind in (SELECT, ERASE) else "edit")
        if kind == "move":
            colours = self.kit.work.colours
            tint = QColor(STEM_COLOURS[colours.get(key, colours[REMAINDER])])
        tint.setAlpha(50 + self.settings.opacity)
        return QPen(tint, width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)

    def draw(self, painter: QPainter, hover: QPointF | None) -> None:
        if self.points:
            painter.setPen(self.ink(self.settings.size))
            path = self.path()
            painter.drawPolyline(path) if len(self.points) > 1 else painter.drawPoints(path)
        if hover is not None:
            radius = self.settings.size / 2
            outline(painter)
            painter.drawEllipse(hover, radius, radius)
            outline(painter, dashed=True)
            core = radius * (1 - self.settings.softness / 100)
            painter.drawEllipse(hover, core, core)


class Eraser(BrushTool):
    @property
    def mode(self) -> str:
        return ERASE
