"""Selecting by outline: a box, a range of time, a band of frequencies, or a lasso."""

import math

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from studio.editing.shapes import Box, Lasso, Shape
from studio.ui.tools.tool import Tool, outline


class _Marquee(Tool):
    def shape(self, points: np.ndarray) -> Shape | None:
        raise NotImplementedError

    def finish(self, points: np.ndarray) -> None:
        """A click moves the playhead; and on the picture, not the ruler, it clears the selection."""
        if self.dragged and (shape := self.shape(points)):
            self.select(shape)
        elif self.pressed.selection_mode == "replace":
            if self.pressed.at.y() < 0 or self.kit.selecting.state.shape is None:
                self.click(*points[0].tolist())
            else:
                self.kit.selecting.state.select(None)


class BoxTool(_Marquee):
    in_time = in_frequency = True

    def shape(self, points: np.ndarray) -> Shape | None:
        (start, low), (end, high) = np.sort(points[[0, -1]], axis=0)
        if not self.in_time:
            start, end = 0, math.inf
        elif self.snapped(start) < self.snapped(end):
            start, end = self.snapped(start), self.snapped(end)
        if not self.in_frequency:
            low, high = 0, math.inf
        return Box(start, end, low, high) if start < end and low < high else None

    def draw(self, painter: QPainter, hover: QPointF | None) -> None:
        width, height = self.view.width, self.view.height
        if self.points:
            path = self.path()
            box = QRectF(path.first(), path.last()).normalized()
            if not self.in_time:
                box = QRectF(-1, box.top(), width + 2, box.height())
            if not self.in_frequency:
                box = QRectF(box.left(), -1, box.width(), height + 2)
            outline(painter, dashed=True, fill=30)
            painter.drawRect(box)
        elif hover is not None and self.in_time != self.in_frequency:
            outline(painter, dashed=True)
            painter.drawLine(
                QLineF(hover.x(), 0, hover.x(), height) if self.in_time else QLineF(0, hover.y(), width, hover.y())
            )


class TimeTool(BoxTool):
    cursor = Qt.CursorShape.IBeamCursor
    in_frequency = False


class BandTool(BoxTool):
    cursor = Qt.CursorShape.SplitVCursor
    in_time = False


class LassoTool(_Marquee):
    def shape(self, points: np.ndarray) -> Shape | None:
        return Lasso(points, self.view.logarithmic) if len(points) > 2 else None

    def draw(self, painter: QPainter, hover: QPointF | None) -> None:
        if self.points:
            outline(painter, dashed=True, fill=30)
            painter.drawPolygon(self.path())
