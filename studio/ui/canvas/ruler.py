"""The ruler: the loop in its upper part, and under that the time, the selection and what is not final yet."""

from dataclasses import replace

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QPainter, QResizeEvent

from studio.ui.canvas.axes import LEFT, draw_time_axis, draw_title
from studio.ui.canvas.strip import Pointing, TimeStrip
from studio.ui.state.loop import Span
from studio.ui.state.open_document import OpenDocument
from studio.ui.theme import colour
from studio.ui.tools.loop import RULER_PIXELS, LoopTool
from studio.ui.tools.tool import Tool
from studio.ui.widgets.controls import described

_LOOP_PIXELS = 15


def draft_spans(work: OpenDocument) -> list[Span]:
    """The seconds in which the take on show is not yet final."""
    take, song = work.take, work.song
    if take is None or take.final is None:
        return []
    starts = [0, *(part.stop for part in take.final)]
    stops = [*(part.start for part in take.final), len(song.samples)]
    return [(start / song.rate, stop / song.rate) for start, stop in zip(starts, stops, strict=True) if start < stop]


def hatch(painter: QPainter, area: QRectF, alpha: int = 170) -> None:
    """How a stretch that is only a draft is marked."""
    painter.fillRect(area, QBrush(colour("vocals", alpha), Qt.BrushStyle.BDiagPattern))


class Ruler(TimeStrip):
    """Every view has it, so it is what tells the display how wide the time axis is."""

    def __init__(self, pointing: Pointing) -> None:
        super().__init__(pointing, LEFT)
        self._loop_tool = LoopTool(self.kit, "loop")
        self.setFixedHeight(_LOOP_PIXELS + RULER_PIXELS)
        described(self, "Ruler", "Drag along the times to select, or above them to make a loop. Click to go there.")

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.kit.display.look(replace(self.kit.display.view, width=max(self.width() - LEFT, 1)))

    def point_of(self, position: QPointF) -> QPointF:
        return QPointF(position.x() - LEFT, min(position.y() - self.height(), -1))

    def tool_at(self, point: QPointF) -> Tool:
        return self._loop_tool if self._loop_tool.part_at(point) else super().tool_at(point)

    def cursor_at(self, point: QPointF) -> Qt.CursorShape:
        return self._loop_tool.cursor_at(point) if self._loop_tool.part_at(point) else super().cursor_at(point)

    def draw(self, painter: QPainter) -> None:
        view, height = self.kit.display.view, self.height()
        painter.fillRect(-LEFT, 0, self.width(), height, colour("window"))
        draw_title(painter, "Loop", _LOOP_PIXELS)
        painter.fillRect(0, 1, view.width, _LOOP_PIXELS - 1, colour("panel"))
        if span := self.kit.selecting.state.span():
            painter.fillRect(self.band(*span).adjusted(0, _LOOP_PIXELS, 0, 0), colour("text", 50))
        for span in draft_spans(self.kit.work):
            hatch(painter, self.band(*span).adjusted(0, height - 6, 0, 0))
        self._draw_loop(painter)
        painter.translate(0, height)
        draw_time_axis(painter, view)
        if view.start <= self.pointing.playhead_s <= view.end:
            x = view.x(self.pointing.playhead_s)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colour("text"))
            painter.drawPolygon([QPointF(x - 5, -7), QPointF(x + 5, -7), QPointF(x, 0)])
        painter.translate(0, -height)

    def _draw_loop(self, painter: QPainter) -> None:
        view, loop = self.kit.display.view, self.kit.loop
        if loop.span:
            tint = "edit" if loop.on else "disabled"
            painter.fillRect(self.band(*loop.span).adjusted(0, 1, 0, -RULER_PIXELS), colour(tint, 110))
            for edge in loop.span:
                if view.start <= edge <= view.end:
                    grip = QRectF(view.x(edge) - 1.5, 1, 3, (self.height() if loop.on else _LOOP_PIXELS) - 1)
                    painter.fillRect(grip, colour(tint))
