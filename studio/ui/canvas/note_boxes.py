"""Notes as boxes at their pitches, over the spectrogram."""

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from studio.music.events import during
from studio.music.notes.note import Note, hz_of
from studio.ui.controllers.transcribing.notes import NoteLane
from studio.ui.state.viewport import Viewport
from studio.ui.theme import colour

_LEAST_PIXELS = 4
_GRIP_PIXELS = 3
# A narrower box has no room for its name.
_NAMED_PIXELS = 20


class NoteBoxes:
    """They are outlines, so that the sound under them can still be seen and painted."""

    def __init__(self, lane: NoteLane) -> None:
        self.lane = lane
        self._placed: tuple[object, list[tuple[QRectF, Note, str]]] = None, []

    def _boxes(self, view: Viewport) -> list[tuple[QRectF, Note, str]]:
        """The playhead has them drawn far more often than they change."""
        notes, events = self.lane.all, self.lane.events
        if self._placed[0] != (view, events):
            boxes, part = [], during(events, view.start, view.end)
            for note, event in zip(notes[part], events[part], strict=True):
                height = max(view.y(hz_of(note.midi - 0.5)) - view.y(hz_of(note.midi + 0.5)), _LEAST_PIXELS)
                left, top = view.x(note.start), view.y(hz_of(note.midi)) - height / 2
                boxes.append((QRectF(left, top, view.x(note.end) - left, height), note, event.text))
            self._placed = (view, events), boxes
        return self._placed[1]

    def draw(self, painter: QPainter, view: Viewport) -> None:
        boxes = self._boxes(view)
        painter.setClipRect(0, 0, view.width, view.height)
        painter.setPen(colour("text"))
        painter.setBrush(colour("text", 40))
        painter.drawRects([box for box, _, _ in boxes])
        for box, _, name in boxes:
            if box.width() >= _NAMED_PIXELS:
                label = QRectF(
                    max(box.left(), 0), box.top() - 13, painter.fontMetrics().horizontalAdvance(name) + 2, 12
                )
                painter.fillRect(label, colour("canvas", 190))
                painter.drawText(label.bottomLeft() + QPointF(1, -2), name)

    def click(self, point: QPointF, view: Viewport) -> None:
        for box, note, _ in self._boxes(view):
            if box.adjusted(0, -_GRIP_PIXELS, 0, _GRIP_PIXELS).contains(point):
                self.lane.sound(note)
