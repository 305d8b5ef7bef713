"""What the ruler, the lanes, the spectrogram and the waveforms share: one time axis, one playhead, one gesture."""

from PySide6.QtCore import QLineF, QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from studio.ui.canvas.axes import bar_step, draw_bar_lines
from studio.ui.theme import colour
from studio.ui.tools.tool import Pointer, Tool, Toolkit
from studio.ui.tools.toolbox import make_tools

_NOTCH_ZOOM = 1.25
_PLAYHEAD_PIXELS = 7


class Pointing(QObject):
    """The tools, the gesture in hand, and where the playhead is drawn."""

    changed = Signal()
    # The seconds at which the playhead was drawn, and those at which it now is.
    playhead_moved = Signal(float, float)

    def __init__(self, kit: Toolkit) -> None:
        super().__init__(kit.work)
        self.kit, self.tools = kit, make_tools(kit)
        self.gesture: Tool | None = None
        self.playhead_s = 0.0
        kit.work.opened.connect(self.cancel)
        kit.listening.moved.connect(self._follow_playhead)
        for part in (kit.work, kit.display, kit.selecting.state, kit.loop, kit.bars):
            part.changed.connect(self.changed)

    def cancel(self) -> bool:
        """Abandon the gesture. False if there was none."""
        gesture, self.gesture = self.gesture, None
        if gesture:
            gesture.cancel()
            self.changed.emit()
        return gesture is not None

    def _follow_playhead(self, jumped: bool) -> None:
        display, before, now = self.kit.display, self.playhead_s, self.kit.listening.position_s
        view, self.playhead_s = display.view, now
        # The view turns the page as the playhead leaves it, but is left alone once the user has looked away.
        left_view = not view.start <= now <= view.end and (jumped or view.start <= before <= view.end)
        if left_view and display.follow and not self.gesture:
            display.look(view.showing(now - 0.02 * (view.end - view.start), now + 0.98 * (view.end - view.start)))
        self.playhead_moved.emit(before, now)


class TimeStrip(QWidget):
    """A drag on it selects time, unless `tool_at` says otherwise. Its time axis starts `left` pixels in."""

    def __init__(self, pointing: Pointing, left: int) -> None:
        super().__init__()
        self.pointing, self.kit, self._left = pointing, pointing.kit, left
        self.setMouseTracking(True)
        # A click takes the keys back from any field that was being typed in.
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        pointing.changed.connect(self.update)
        pointing.playhead_moved.connect(self._playhead_moved)

    def draw(self, painter: QPainter) -> None:
        """Fill the whole widget. The painter's origin is where the time axis starts."""
        raise NotImplementedError

    def tool_at(self, point: QPointF) -> Tool:
        return self.pointing.tools["hand" if point.x() < 0 else "time"]

    def cursor_at(self, point: QPointF) -> Qt.CursorShape:
        return self.tool_at(point).cursor

    def point_of(self, position: QPointF) -> QPointF:
        """A place as the tools count it. Off the spectrogram there is no frequency, so it counts as just above."""
        return QPointF(position.x() - self._left, -1)

    def draw_gesture(self, painter: QPainter) -> None:
        if self.pointing.gesture is (tool := self.pointing.tools["time"]) and tool.points:
            self.fill_span(painter, (tool.points[0][0], tool.points[-1][0]), "text", 40)

    def fill_span(self, painter: QPainter, span: tuple[float, float], tint: str, alpha: int) -> None:
        painter.fillRect(self.band(*sorted(span)), colour(tint, alpha))

    def band(self, start_s: float, end_s: float) -> QRectF:
        """As much of a stretch of time as is in view, at the strip's full height."""
        view = self.kit.display.view
        left, right = (min(max(view.x(edge), 0), view.width) for edge in (start_s, end_s))
        return QRectF(left, 0, right - left, self.height())

    def draw_guides(self, painter: QPainter) -> None:
        """The bar lines and the loop's edges, which run down through every strip."""
        view = self.kit.display.view
        if grid := self.kit.bars.grid:
            draw_bar_lines(painter, view, grid.bars_s[:: bar_step(view, grid.bars_s)], self.height())
        for edge in self.kit.loop.active or ():
            if view.start <= edge <= view.end:
                painter.fillRect(QRectF(view.x(edge) - 0.5, 0, 1, self.height()), colour("edit", 130))

    def _playhead_moved(self, before: float, now: float) -> None:
        view = self.kit.display.view
        for seconds in (before, now):
            if view.start <= seconds <= view.end:
                x = round(self._left + view.x(seconds))
                self.update(x - _PLAYHEAD_PIXELS, 0, 2 * _PLAYHEAD_PIXELS + 1, self.height())

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.kit.work.current is None:
            return
        view, now = self.kit.display.view, self.pointing.playhead_s
        with QPainter(self) as painter:
            font = self.font()
            font.setPixelSize(11)
            painter.setFont(font)
            painter.translate(self._left, 0)
            self.draw(painter)
            painter.setClipRect(0, 0, view.width, self.height())
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if view.start <= now <= view.end:
                painter.setPen(colour("text"))
                painter.drawLine(QLineF(view.x(now), 0, view.x(now), self.height()))
            self.draw_gesture(painter)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.pointing.gesture is None and self.kit.work.current:
            point, left = self.point_of(event.position()), event.button() == Qt.MouseButton.LeftButton
            self.pointing.gesture = tool = self.tool_at(point) if left else self.pointing.tools["hand"]
            tool.press(Pointer(point, event.modifiers(), event.button()))
            self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = self.point_of(event.position())
        if gesture := self.pointing.gesture:
            gesture.move(Pointer(point, event.modifiers()))
            self.pointing.changed.emit() if gesture is self.pointing.tools["time"] else self.update()
        elif self.kit.work.current:
            self.setCursor(self.cursor_at(point))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if (gesture := self.pointing.gesture) and not event.buttons():
            self.pointing.gesture = None
            gesture.release(Pointer(self.point_of(event.position()), event.modifiers(), event.button()))
            self.pointing.changed.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        display, point, turn, keys = (
            self.kit.display,
            self.point_of(event.position()),
            event.angleDelta(),
            event.modifiers(),
        )
        factor = _NOTCH_ZOOM ** ((turn.y() or turn.x()) / 120)
        if point.y() >= 0 and (keys & Qt.KeyboardModifier.ControlModifier or point.x() < 0):
            display.look(display.view.zoomed_in_frequency(factor, point.y()))
        elif keys & Qt.KeyboardModifier.ShiftModifier or abs(turn.x()) > abs(turn.y()):
            display.look(display.view.panned(turn.x() or turn.y(), 0))
        else:
            display.look(display.view.zoomed_in_time(factor, max(point.x(), 0)))
