"""The strip above the ruler: the whole song, with the loop, the doubtful passages and the part in view."""

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QWidget

from studio.ui.canvas.axes import LEFT
from studio.ui.canvas.ruler import draft_spans, hatch
from studio.ui.controllers.listening import Listening
from studio.ui.controllers.reviewing import Reviewing
from studio.ui.state.display import Display
from studio.ui.state.loop import Loop
from studio.ui.state.open_document import OpenDocument
from studio.ui.theme import colour
from studio.ui.widgets.controls import described


class Overview(QWidget):
    def __init__(
        self, work: OpenDocument, display: Display, loop: Loop, listening: Listening, reviewing: Reviewing
    ) -> None:
        super().__init__()
        self._work, self._display, self._listening = work, display, listening
        self._loop, self._reviewing = loop, reviewing
        self._waveform: tuple[object, QPixmap] = None, QPixmap()
        self._pressed_x, self._grip_s, self._dragged = 0.0, 0.0, False
        self.setFixedHeight(30)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        described(self, "Overview", "The whole song. Click to go there, or drag to move the view.")
        for signal in (display.changed, work.changed, loop.changed, reviewing.changed, listening.moved):
            signal.connect(lambda *_: self.update())

    def _x(self, seconds: float) -> float:
        return LEFT + seconds / self._display.view.duration * (self.width() - LEFT)

    def _seconds(self, x: float) -> float:
        return min(max((x - LEFT) / (self.width() - LEFT), 0), 1) * self._display.view.duration

    def _band(self, start_s: float, end_s: float) -> QRectF:
        return QRectF(self._x(start_s), 0, max(self._x(end_s) - self._x(start_s) - 1, 2), self.height() - 1)

    def _drawn_waveform(self) -> QPixmap:
        scale, outline = self.devicePixelRatioF(), self._work.peaks
        key = self.size(), scale, self._work.song
        if self._waveform[0] != key:
            width = round((self.width() - LEFT) * scale)
            height = round(self.height() * scale)
            peaks = np.maximum.reduceat(outline, np.arange(width) * len(outline) // width) / (outline.max() or 1)
            pixmap = QPixmap(width, height)
            pixmap.fill(colour("canvas"))
            with QPainter(pixmap) as painter:
                painter.setPen(colour("disabled"))
                painter.drawLines(
                    [
                        QLineF(x, height * (0.5 - 0.45 * peak), x, height * (0.5 + 0.45 * peak))
                        for x, peak in enumerate(peaks.tolist())
                    ]
                )
            pixmap.setDevicePixelRatio(scale)
            self._waveform = key, pixmap
        return self._waveform[1]

    def _draw_marks(self, painter: QPainter) -> None:
        if loop := self._loop.active:
            painter.fillRect(self._band(*loop), colour("edit", 60))
        for span in draft_spans(self._work):
            hatch(painter, self._band(*span))
        for passage in self._reviewing.passages or ():
            band = self._band(passage.start, passage.end)
            band.setTop(self.height() - 6)
            painter.fillRect(band, colour("dim" if self._reviewing.is_reviewed(passage) else "danger"))
        for marker in self._work.document.markers:
            painter.fillRect(QRectF(self._x(marker.seconds), 0, 2, 7), colour("text"))

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._work.current is None:
            return
        with QPainter(self) as painter:
            painter.drawPixmap(LEFT, 0, self._drawn_waveform())
            self._draw_marks(painter)
            painter.setPen(colour("dim"))
            painter.setBrush(colour("text", 22))
            painter.drawRect(self._band(self._display.view.start, self._display.view.end))
            painter.setPen(colour("text"))
            x = self._x(self._listening.position_s)
            painter.drawLine(QLineF(x, 0, x, self.height()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        view = self._display.view
        self._pressed_x = event.position().x()
        self._dragged = False
        seconds = self._seconds(self._pressed_x)
        self._grip_s = seconds - view.start if view.start <= seconds <= view.end else (view.end - view.start) / 2

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._dragged |= abs(event.position().x() - self._pressed_x) > 3
        if self._dragged:
            self._move_view(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if not self._dragged:
            self._move_view(event)
            self._listening.seek(self._seconds(event.position().x()))

    def _move_view(self, event: QMouseEvent) -> None:
        view, start = self._display.view, self._seconds(event.position().x()) - self._grip_s
        self._display.look(view.showing(start, start + view.end - view.start))
