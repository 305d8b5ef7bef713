"""The canvas: it draws the view, and passes the pointer to the tool in hand."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QImage, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from studio.timecode import clock
from studio.ui.canvas import axes
from studio.ui.canvas.colours import as_image, colour_table, edit_marks, stem_levels
from studio.ui.canvas.display import Display
from studio.ui.canvas.picture import Picture
from studio.ui.canvas.selection_image import selection_image
from studio.ui.editor import Editor
from studio.ui.listening import Listening
from studio.ui.session import Session
from studio.ui.theme import colour
from studio.ui.tools.brush import BrushTool
from studio.ui.tools.tool import Pointer, Tool
from studio.ui.tools.toolbox import make_tools

_ORIGIN = QPointF(axes.LEFT, axes.TOP)
_NOTCH_ZOOM = 1.25
_REFRESH_MS = 40


class Canvas(QWidget):
    # What is under the pointer, in words.
    pointed = Signal(str)

    def __init__(self, session: Session, display: Display, listening: Listening, editor: Editor) -> None:
        super().__init__()
        self._session, self._display, self._listening, self._editor = session, display, listening, editor
        self.picture = Picture(self)
        self.tools = make_tools(session, display, listening, editor)
        self._gesture: Tool | None = None
        self._hover: QPointF | None = None
        self._codes: np.ndarray | None = None
        self._image: QImage | None = None
        self._marks: tuple[object, QImage | None] = None, None
        self._drawn_as: object = None
        self._drawn: tuple[object, QPixmap] | None = None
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
        session.opened.connect(self.cancel_gesture)
        session.vocals_changed.connect(self._show_vocals)
        display.changed.connect(self._show_vocals)
        listening.moved.connect(self._playhead_moved)
        for signal in (session.selection_changed, listening.changed, editor.options_changed):
            signal.connect(self.update)
        editor.options_changed.connect(self._set_cursor)

    def _show_vocals(self, samples: slice | None = None) -> None:
        if self._session.current:
            self.picture.show(self._session.vocals, self._display.window_s, self._peak, samples)
        self.update()

    @property
    def _peak(self) -> float:
        return float(self._session.outline.max()) or 1.0

    @property
    def _shown(self) -> str:
        return "mask" if self._display.mask else self._listening.monitor

    def _picture_updated(self) -> None:
        if not self._refresh.isActive():
            self._refresh.start()

    def _redraw(self) -> None:
        self._drawn_as = None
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

    def _update_images(self) -> None:
        display = self._display
        view = self._display.view
        scale = self.devicePixelRatioF()
        bypassed = self._listening.bypassed
        marked = display.marks_edits and not bypassed and bool(self._session.vocals.strokes)
        wanted = view, scale, self._shown, display.range_db, bypassed, marked, self._session.song
        if wanted == self._drawn_as:
            return
        self._drawn_as, self._drawn = wanted, None
        self._codes = codes = self.picture.sample(view, scale, unedited=bypassed)
        self._image = (
            None if codes is None else as_image(colour_table(self._shown, display.range_db).take(codes), scale)
        )
        if marked and self.picture.settled(view):
            edited = codes if scale == 1 else self.picture.sample(view, 1)
            unedited = self.picture.sample(view, 1, unedited=True)
            if edited is not None and unedited is not None:
                self._marks = view, as_image(edit_marks(edited, unedited))
        elif not marked or self._marks[0] != view:
            self._marks = None, None

    def _backdrop(self) -> QPixmap:
        """All but the playhead and the tool, which move far more often than the rest changes."""
        self._update_images()
        view = self._display.view
        scale = self.devicePixelRatioF()
        selection = self._session.selection
        loop = self._listening.loop
        editor = self._editor
        veiled = not isinstance(self.tools[editor.tool], BrushTool) or editor.action == "select"
        if self._drawn and self._drawn[0] == (selection, loop, veiled):
            return self._drawn[1]
        pixmap = QPixmap(self.size() * scale)
        area = QRectF(0, 0, view.width, view.height)
        pixmap.setDevicePixelRatio(scale)
        pixmap.fill(colour("window"))
        with QPainter(pixmap) as painter:
            painter.translate(_ORIGIN)
            font = self.font()
            font.setPixelSize(11)
            painter.setFont(font)
            axes.draw_frequency_axis(painter, view)
            if loop:
                left, right = (min(max(view.x(edge), 0), view.width) for edge in loop)
                painter.fillRect(QRectF(left, -axes.TOP, right - left, axes.TOP), colour("edit", 50))
            axes.draw_time_axis(painter, view)
            if self._image is None:
                painter.fillRect(area, colour("canvas"))
            outline = selection_image(selection, view, veiled=veiled) if selection else None
            for image in (self._image, self._marks[1], outline):
                if image is not None:
                    painter.drawImage(area, image)
        self._drawn = (selection, loop, veiled), pixmap
        return pixmap

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._session.current is None:
            return
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._backdrop())
            painter.translate(_ORIGIN)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._draw_playhead(painter)
            painter.setClipRect(0, 0, self._display.view.width, self._display.view.height)
            (self._gesture or self.tools[self._editor.tool]).draw(painter, self._hover)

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
        return self.tools["hand" if point.x() < 0 else "time" if point.y() < 0 else self._editor.tool]

    def _set_cursor(self) -> None:
        self.setCursor(self._tool_at(self._hover or QPointF(1, 1)).cursor)

    def cancel_gesture(self) -> bool:
        gesture, self._gesture = self._gesture, None
        if gesture:
            gesture.reset()
            self.update()
        return gesture is not None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._gesture is None and self._session.current:
            point = event.position() - _ORIGIN
            self._gesture = self._tool_at(point) if event.button() == Qt.MouseButton.LeftButton else self.tools["hand"]
            self._gesture.press(Pointer(point, event.modifiers(), event.button()))
            self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._hover = point = event.position() - _ORIGIN
        if self._gesture:
            self._gesture.move(Pointer(point, event.modifiers()))
        else:
            self._set_cursor()
        self.pointed.emit(self._read_out(point))
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._gesture and not event.buttons():
            gesture, self._gesture = self._gesture, None
            gesture.release(Pointer(event.position() - _ORIGIN, event.modifiers(), event.button()))
            self.update()

    def leaveEvent(self, event: QEvent) -> None:
        self._hover = None
        self.pointed.emit("")
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        view = self._display.view
        point = event.position() - _ORIGIN
        turn = event.angleDelta()
        keys = event.modifiers()
        factor = _NOTCH_ZOOM ** ((turn.y() or turn.x()) / 120)
        if keys & Qt.KeyboardModifier.ControlModifier or point.x() < 0:
            self._display.look(view.zoomed_in_frequency(factor, point.y()))
        elif keys & Qt.KeyboardModifier.ShiftModifier or abs(turn.x()) > abs(turn.y()):
            self._display.look(view.panned(turn.x() or turn.y(), 0))
        else:
            self._display.look(view.zoomed_in_time(factor, point.x()))

    def _read_out(self, point: QPointF) -> str:
        view, codes = self._display.view, self._codes
        if codes is None or not (0 <= point.x() < view.width and 0 <= point.y() < view.height):
            return ""
        cell = codes[int(point.y() / view.height * codes.shape[0]), int(point.x() / view.width * codes.shape[1])]
        levels = stem_levels(np.array(int(cell)))
        hz = float(view.hz(point.y()))
        level = levels[self._listening.monitor] * self._peak
        parts = [
            clock(view.seconds(point.x()), 2),
            f"{hz:.0f} Hz",
            axes.note_name(hz),
            f"{20 * np.log10(level):.0f} dB" if level else "silent",
        ]
        return "   ".join([*parts, f"{levels['vocals'] / (levels['mix'] + 1e-12):.0%} vocals"])
