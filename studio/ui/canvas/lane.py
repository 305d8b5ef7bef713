"""The strip that draws any lane, and passes the pointer and the keys to it."""

from bisect import bisect_left
from functools import partial

from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter

from studio.music.events import Event
from studio.ui.canvas.axes import LEFT, bar_step, draw_title, first_to_fit
from studio.ui.canvas.strip import Pointing, TimeStrip
from studio.ui.controllers.lane import Lane
from studio.ui.theme import colour
from studio.ui.tools.lane import LaneTool
from studio.ui.tools.tool import Tool
from studio.ui.widgets.controls import described
from studio.ui.widgets.messages import attempt

_HEIGHT = 19
_CLOSEST_TICKS_PIXELS = 6
_LONGEST_TEXT_PIXELS = 240
# How far the text of a box may run past its end.
_OVERHANG_PIXELS = 30
# Where one box ends as the next starts, the playhead on that edge is in the next, whatever the rounding.
_JUST_INSIDE_S = 1e-4


class LaneStrip(TimeStrip):
    """With the focus, Left and Right go from event to event, and Return acts as a double click at the playhead."""

    def __init__(self, pointing: Pointing, lane: Lane) -> None:
        super().__init__(pointing, LEFT)
        self.lane, self._tool = lane, LaneTool(self.kit, lane)
        self.setFixedHeight(_HEIGHT)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        described(self, lane.title, lane.help)
        lane.changed.connect(self.update)

    def tool_at(self, point: QPointF) -> Tool:
        return super().tool_at(point) if point.x() < -6 else self._tool

    def cursor_at(self, point: QPointF) -> Qt.CursorShape:
        return Qt.CursorShape.SizeHorCursor if self._tool.event_at(point.x()) else Qt.CursorShape.ArrowCursor

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if (x := event.position().x() - LEFT) >= 0 and event.button() == Qt.MouseButton.LeftButton:
            self.lane.open(self._tool.event_at(x), self._tool.placed(self.kit.display.view.seconds(x)))

    def _at_playhead(self) -> Event | None:
        return self._tool.event_at(self.kit.display.view.x(self.kit.listening.position_s + _JUST_INSIDE_S))

    def _is_lanes_key(self, event: QKeyEvent) -> bool:
        return event.key() in self.lane.keys and not event.modifiers() & ~Qt.KeyboardModifier.KeypadModifier

    def event(self, event: QEvent) -> bool:
        """The lane's own keys come before the menus'."""
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent) and self._is_lanes_key(event):
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        listening, key = self.kit.listening, event.key()
        if key in (Qt.Key.Key_Left, Qt.Key.Key_Right) and self.lane.events:
            beside = self.lane.beside(listening.position_s, 1 if key == Qt.Key.Key_Right else -1)
            listening.seek(beside.start)
            self.lane.click(beside)
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.lane.open(self._at_playhead(), listening.position_s)
        elif self._is_lanes_key(event) and (found := self._at_playhead()):
            attempt(self, partial(self.lane.keys[Qt.Key(key)], found))
        else:
            event.ignore()

    def draw(self, painter: QPainter) -> None:
        view, events = self.kit.display.view, self.lane.events
        painter.fillRect(-LEFT, 0, self.width(), _HEIGHT, colour("window"))
        draw_title(painter, self.lane.title, _HEIGHT, "backing" if self.hasFocus() else "dim")
        painter.setClipRect(0, 0, view.width, _HEIGHT)
        painter.fillRect(0, 1, view.width, _HEIGHT - 1, colour("panel"))
        if not events:
            painter.setPen(colour("dim"))
            painter.drawText(QRectF(8, 0, view.width, _HEIGHT), Qt.AlignmentFlag.AlignVCenter, self.lane.invitation)
            return
        self._draw_ticks(painter)
        if self.lane.is_grid:
            events = events[:: bar_step(view, [event.start for event in events])]
        first = max(bisect_left(events, view.start, key=lambda event: event.start) - 1, 0)
        for event, after in zip(events[first:], [*events[first + 1 :], None], strict=True):
            if event.start > view.end:
                break
            self._draw_event(painter, event, view.x(after.start) if after else view.width, "text")
        if carried := self._tool.carried:
            self._draw_event(painter, carried, view.width, "vocals")

    def _draw_ticks(self, painter: QPainter) -> None:
        view, ticks = self.kit.display.view, self.lane.ticks_s
        ticks = ticks[bisect_left(ticks, view.start) : bisect_left(ticks, view.end)]
        if len(ticks) * _CLOSEST_TICKS_PIXELS <= view.width:
            painter.setPen(colour("disabled"))
            painter.drawLines([QLineF(view.x(tick), _HEIGHT - 3, view.x(tick), _HEIGHT) for tick in ticks])

    def _draw_event(self, painter: QPainter, event: Event, until_x: float, tint: str) -> None:
        """A line at its start, with a flag if it is a point, and as much of its text as fits before `until_x`."""
        x, point = self.kit.display.view.x(event.start), event.end <= event.start
        if self.lane.is_boxed:
            self._draw_box(painter, event, until_x, "danger" if event.doubtful and tint == "text" else tint)
            return
        if x < -_LONGEST_TEXT_PIXELS:
            return
        painter.setPen(colour("dim" if self.lane.is_grid and tint == "text" else tint))
        painter.drawLine(QLineF(x, 2, x, _HEIGHT))
        if point:
            painter.setBrush(colour(tint))
            painter.drawPolygon([QPointF(x, 2), QPointF(x + 5, 5), QPointF(x, 8)])
        x += 8 if point else 4
        room = int(min(until_x - x - 2, _LONGEST_TEXT_PIXELS))
        text = painter.fontMetrics().elidedText(event.text, Qt.TextElideMode.ElideRight, room)
        painter.drawText(QPointF(x, _HEIGHT - 5), text)

    def _draw_box(self, painter: QPainter, event: Event, until_x: float, tint: str) -> None:
        """Colour is not the only sign: a doubtful box starts with a question mark, and a pinned one is underlined."""
        view = self.kit.display.view
        left, right = view.x(event.start), view.x(event.end)
        box = QRectF(left, 2, max(right - left - 1, 1), _HEIGHT - 3)
        painter.fillRect(box, colour(tint, 90 if event.doubtful else 45))
        if event.pinned:
            painter.fillRect(box.adjusted(0, box.height() - 2, 0, 0), colour("edit"))
        painter.setPen(colour("text"))
        x = max(left, 0) + 2
        room = int(max(min(until_x, right + _OVERHANG_PIXELS), right) - x - 1)
        text = f"? {event.text}" if event.doubtful else event.text
        if forms := self.lane.short_forms(text):
            text = first_to_fit(painter, forms, room)
        else:
            text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, room)
        if right > 0:
            painter.drawText(QPointF(x, _HEIGHT - 5), text)
