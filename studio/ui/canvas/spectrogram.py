"""The canvas: it draws the view, and passes the pointer to the tool in hand."""

from dataclasses import replace

from PySide6.QtCore import QEvent, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from studio.ui.canvas import axes
from studio.ui.canvas.backdrop import ORIGIN, Backdrop
from studio.ui.canvas.picture import Picture
from studio.ui.state.mixer import Mixer
from studio.ui.state.tool_settings import SELECT
from studio.ui.theme import colour
from studio.ui.tools.brush import BrushTool
from studio.ui.tools.loop import LoopTool
from studio.ui.tools.tool import Pointer, Tool, Toolkit
from studio.ui.tools.toolbox import make_tools

_NOTCH_ZOOM = 1.25
_REFRESH_MS = 40


class Canvas(QWidget):
    # What is under the pointer, in words.
    pointed = Signal(str)
    # A marker has been double-clicked.
    marker_opened = Signal(object)

    def __init__(self, kit: Toolkit, mixer: Mixer) -> None:
        super().__init__()
        self._work, self._display, self._listening, self._settings = (
            kit.work,
            kit.display,
            kit.listening,
            kit.editor.settings,
        )
        self.picture = Picture(self)
        self._backdrop = Backdrop(self, self.picture, kit, mixer)
        self.tools, self._loop_tool = make_tools(kit), LoopTool(kit, "Loop")
        self._gesture: Tool | None = None
        self._hover: QPointF | None = None
        self._playhead_s = 0.0
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName("Spectrogram")
        self.setMinimumSize(320, 160)
        # Tiles arrive faster than they are worth drawing.
        self._refresh = QTimer(self, interval=_REFRESH_MS, singleShot=True)
        self._refresh.timeout.connect(self._redraw)
        self.picture.updated.connect(self._picture_updated)
        kit.work.opened.connect(self.cancel_gesture)
        kit.work.opened.connect(self._redraw)
        kit.work.stems_changed.connect(self._show_stems)
        kit.work.names_changed.connect(self._show_stems)
        kit.display.changed.connect(self._show_stems)
        kit.listening.moved.connect(self._playhead_moved)
        selection = kit.selecting.state
        for part in (kit.work, selection, mixer, kit.loop, kit.bars, self._settings):
            part.changed.connect(self.update)
        for signal in (selection.picked_changed, mixer.chosen_changed):
            signal.connect(self.update)
        self._settings.changed.connect(self._set_cursor)

    def _show_stems(self, samples: slice | None = None) -> None:
        if self._work.current:
            self.picture.show(self._work.stems, tuple(self._work.names), self._display.window_s, self._peak, samples)
        self.update()

    @property
    def _peak(self) -> float:
        return float(self._work.peaks.max()) or 1.0

    def _picture_updated(self) -> None:
        if not self._refresh.isActive():
            self._refresh.start()

    def _redraw(self) -> None:
        self._backdrop.levels_changed()
        self.update()

    def _playhead_moved(self, jumped: bool) -> None:
        view, before, now = self._display.view, self._playhead_s, self._listening.position_s
        self._playhead_s = now
        # The view turns the page as the playhead leaves it, but is left alone once the user has looked away.
        left_view = not view.start <= now <= view.end and (jumped or view.start <= before <= view.end)
        if left_view and self._display.follow and not self._gesture:
            self._display.look(view.showing(now - 0.02 * (view.end - view.start), now + 0.98 * (view.end - view.start)))
        for seconds in (before, now):
            if view.start <= seconds <= view.end:
                self.update(round(axes.LEFT + view.x(seconds)) - 7, 0, 15, self.height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._display.look(replace(self._display.view, width=self.width() - axes.LEFT, height=self.height() - axes.TOP))

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._work.current is None:
            return
        tool = self.tools[self._settings.tool]
        veiled = not isinstance(tool, BrushTool) or tool.mode == SELECT
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._backdrop.pixmap(veiled=veiled))
            painter.translate(ORIGIN)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._draw_playhead(painter)
            painter.setClipRect(0, 0, self._display.view.width, self._display.view.height)
            (self._gesture or tool).draw(painter, self._hover)

    def _draw_playhead(self, painter: QPainter) -> None:
        view = self._display.view
        if view.start <= self._playhead_s <= view.end:
            x = view.x(self._playhead_s)
            painter.setPen(QPen(colour("text"), 1))
            painter.setBrush(colour("text"))
            painter.drawLine(QPointF(x, 0), QPointF(x, view.height))
            painter.drawPolygon([QPointF(x - 5, -7), QPointF(x + 5, -7), QPointF(x, 0)])

    def _tool_at(self, point: QPointF) -> Tool:
        """The ruler selects time and the scale pans, whatever the tool."""
        if self._work.current and self._loop_tool.part_at(point):
            return self._loop_tool
        return self.tools["hand" if point.x() < 0 else "time" if point.y() < 0 else self._settings.tool]

    def _set_cursor(self) -> None:
        point = self._hover or QPointF(1, 1)
        tool = self._tool_at(point)
        self.setCursor(self._loop_tool.cursor_at(point) if tool is self._loop_tool else tool.cursor)

    def cancel_gesture(self) -> bool:
        gesture, self._gesture = self._gesture, None
        if gesture:
            gesture.cancel()
            self.update()
        return gesture is not None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._gesture is None and self._work.current:
            point = event.position() - ORIGIN
            self._gesture = self._tool_at(point) if event.button() == Qt.MouseButton.LeftButton else self.tools["hand"]
            self._gesture.press(Pointer(point, event.modifiers(), event.button()))
            self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if marker := self._work.current and self._loop_tool.marker_at(event.position() - ORIGIN):
            self.marker_opened.emit(marker)
        else:
            self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._hover = point = event.position() - ORIGIN
        if self._gesture:
            self._gesture.move(Pointer(point, event.modifiers()))
        else:
            self._set_cursor()
        self.pointed.emit(self._backdrop.read_out(point, self._peak))
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._gesture and not event.buttons():
            gesture, self._gesture = self._gesture, None
            gesture.release(Pointer(event.position() - ORIGIN, event.modifiers(), event.button()))
            self.update()

    def leaveEvent(self, event: QEvent) -> None:
        self._hover = None
        self.pointed.emit("")
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        view = self._display.view
        point = event.position() - ORIGIN
        turn = event.angleDelta()
        keys = event.modifiers()
        factor = _NOTCH_ZOOM ** ((turn.y() or turn.x()) / 120)
        if keys & Qt.KeyboardModifier.ControlModifier or point.x() < 0:
            self._display.look(view.zoomed_in_frequency(factor, point.y()))
        elif keys & Qt.KeyboardModifier.ShiftModifier or abs(turn.x()) > abs(turn.y()):
            self._display.look(view.panned(turn.x() or turn.y(), 0))
        else:
            self._display.look(view.zoomed_in_time(factor, point.x()))
