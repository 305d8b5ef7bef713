"""The harmonics brush: trace one partial, and its multiples follow."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF
from PySide6.QtGui import QPainter, QPolygonF

from studio.editing.shapes import Harmonics, Shape
from studio.editing.tracing import snapped
from studio.ui.tools.brush import BrushTool
from studio.ui.tools.tool import outline

_REACH_OCTAVES = 1.5 / 12
# A steady partial is two bins wide on each side in the window that strokes use.
_RADIUS_HZ = 22.0


class HarmonicsTool(BrushTool):
    def shape(self, points: np.ndarray) -> Shape:
        ridge = snapped(self.shown(), self.kit.work.song.rate, points, _REACH_OCTAVES)
        softness = self.settings.softness / 100
        return Harmonics(ridge, self.settings.partials, _RADIUS_HZ * (1 + softness), softness)

    def draw(self, painter: QPainter, hover: QPointF | None) -> None:
        view, multiples = self.view, range(1, self.settings.partials + 1)
        if self.points:
            painter.setPen(self.ink(3))
            seconds, hz = np.array(self.points[:: 1 + len(self.points) // 100]).T
            for multiple in multiples:
                painter.drawPolyline(
                    QPolygonF([QPointF(x, y) for x, y in zip(view.x(seconds), view.y(multiple * hz), strict=True)])
                )
        if hover is not None:
            outline(painter)
            hz, x = view.hz(hover.y()), hover.x()
            painter.drawLines([QLineF(x - 6, y, x + 6, y) for y in view.y(hz * np.array(multiples))])
            painter.drawLine(QLineF(x, view.y(hz * 2**_REACH_OCTAVES), x, view.y(hz / 2**_REACH_OCTAVES)))
