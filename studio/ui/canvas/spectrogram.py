"""The canvas: it draws the spectrogram, and passes the pointer to the tool in hand."""

from dataclasses import replace

from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QResizeEvent

from studio.ui.canvas.axes import LEFT
from studio.ui.canvas.backdrop import Backdrop
from studio.ui.canvas.note_boxes import NoteBoxes
from studio.ui.canvas.picture import Picture
from studio.ui.canvas.strip import Pointing, TimeStrip
from studio.ui.controllers.transcribing.notes import NoteLane
from studio.ui.state.mixer import Mixer
from studio.ui.state.tool_settings import SELECT
from studio.ui.tools.brush import BrushTool
from studio.ui.tools.tool import Tool


class Canvas(TimeStrip):
    # What is under the pointer, in words.
    pointed = Signal(str)

    def __init__(self, pointing: Pointing, mixer: Mixer) -> None:
        super().__init__(pointing, LEFT)
        kit = self.kit
        self._work, self._display, self._settings = kit.work, kit.display, kit.editor.settings
        self.picture = Picture(self)
        self._backdrop = Backdrop(self, self.picture, mixer)
        self._hover: QPointF | None = None
        self._notes: NoteBoxes | None = None
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Spectrogram")
        self.setMinimumSize(240, 90)
        for signal in (kit.work.stems_changed, kit.work.names_changed, kit.display.changed):
            signal.connect(self._show_stems)
        for signal in (self.picture.redrawn, mixer.changed, mixer.chosen_changed, kit.selecting.state.picked_changed):
            signal.connect(self.update)
        self._settings.changed.connect(self._tool_changed)

    def show_notes(self, lane: NoteLane) -> None:
        self._notes = NoteBoxes(lane)
        lane.changed.connect(self.update)

    def _show_stems(self, samples: slice | None = None) -> None:
        if self._work.current:
            self.picture.show(self._work.stems, tuple(self._work.names), self._display.window_s, self._peak, samples)
        self.update()

    @property
    def _peak(self) -> float:
        return float(self._work.peaks.max()) or 1.0

    @property
    def _tool(self) -> Tool:
        return self.pointing.tools[self._settings.tool]

    def _tool_changed(self) -> None:
        self.setCursor(self.cursor_at(self._hover or QPointF(1, 1)))
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._display.look(replace(self._display.view, height=self.height()))

    def point_of(self, position: QPointF) -> QPointF:
        return QPointF(position.x() - LEFT, position.y())

    def tool_at(self, point: QPointF) -> Tool:
        """The scale pans, whatever the tool."""
        return self.pointing.tools["hand"] if point.x() < 0 else self._tool

    def draw(self, painter: QPainter) -> None:
        tool = self._tool
        painter.drawPixmap(
            -LEFT, 0, self._backdrop.pixmap(veiled=not isinstance(tool, BrushTool) or tool.mode == SELECT)
        )
        if self._notes:
            self._notes.draw(painter, self._display.view)

    def draw_gesture(self, painter: QPainter) -> None:
        (self.pointing.gesture or self._tool).draw(painter, self._hover)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._hover = self.point_of(event.position())
        super().mouseMoveEvent(event)
        self.pointed.emit(self._backdrop.read_out(self._hover, self._peak))
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """A click on a note sounds it, unless a brush would paint there."""
        gesture = self.pointing.gesture
        super().mouseReleaseEvent(event)
        if self._notes and gesture and not gesture.dragged and not isinstance(gesture, BrushTool):
            self._notes.click(self.point_of(event.position()), self._display.view)

    def leaveEvent(self, event: QEvent) -> None:
        self._hover = None
        self.pointed.emit("")
        self.update()
