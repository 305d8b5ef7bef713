"""The chords, notes and words of the next few seconds, which pass a playhead that stands still."""

from bisect import bisect
from collections.abc import Iterator, Sequence

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from studio.music.events import Event, during
from studio.music.lyrics.lyrics import Lyrics
from studio.music.notes.note import Note
from studio.project.analysis import parts_of
from studio.ui.canvas.axes import first_to_fit
from studio.ui.controllers.listening import Listening
from studio.ui.controllers.transcribing import Transcribing
from studio.ui.panels.stems import HEADER_PIXELS
from studio.ui.state.loop import Span
from studio.ui.theme import colour
from studio.ui.widgets.controls import choice, column, described, holder, label, refill, row

_HEIGHT = 110
# The tops of the notes' and the words' rows, and how tall a note is.
_NOTES_Y, _WORDS_Y, _NOTE_PIXELS = 25, 91, 13
_PIXELS_PER_S, _PLAYHEAD_SHARE = 140, 0.22
# The notes' row covers at least this many semitones.
_LEAST_RANGE = 12
_PUSHING_WORDS = 16
# A chord that reaches only this far into a loop is not played in it.
_BARELY_S = 0.05


def _loop_round(listening: Listening) -> Span | None:
    """The loop that the playhead is in, unless it is under a second long, which is too short to draw."""
    loop = listening.repeated()
    return loop if loop and loop[0] <= listening.position_s < loop[1] and loop[1] - loop[0] >= 1 else None


class PassingPanel(QWidget):
    def __init__(self, parts: Transcribing) -> None:
        super().__init__()
        self._parts = parts
        self.roll, self.now, self.next = _Roll(parts), label(role="clock"), label(role="dim")
        self.now.setAccessibleName("Chord")
        self.part = choice("Notes of", "The stem whose notes are shown.", {})
        self.part.activated.connect(lambda: parts.sheet.choose_part(self.part.currentData()))
        notes = row(label("Notes of", "dim"), (self.part, 1))
        side = holder(column(row(self.now, None, self.next), notes, None, margin=8))
        side.setFixedWidth(HEADER_PIXELS)
        self.setLayout(row(side, (self.roll, 1), spacing=0))
        self.setFixedHeight(_HEIGHT)
        parts.sheet.changed.connect(self._show_sheet)
        parts.listening.moved.connect(self._show_chord)

    def _show_sheet(self) -> None:
        sheet = self._parts.sheet
        refill(self.part, parts_of(sheet.work.document), sheet.part)
        self._show_chord()

    def _show_chord(self) -> None:
        chords, now_s = self._parts.chords.events, self._parts.listening.position_s
        coming = chords[during(chords, now_s, np.inf)][:2]
        if loop := _loop_round(self._parts.listening):
            coming = [
                *chords[during(chords, now_s, loop[1] - _BARELY_S)],
                *chords[during(chords, loop[0] + _BARELY_S, loop[1])],
            ]
        names = [chord.text for chord in coming[:2]]
        self.now.setText(names[0] if names else "")
        self.next.setText(f"then {names[1]}" if names[1:] else "")


class _Roll(QWidget):
    """A click on a note sounds it, and a click anywhere else moves the playhead there."""

    def __init__(self, parts: Transcribing) -> None:
        super().__init__()
        self._parts, self._listening = parts, parts.listening
        self._lyrics = Lyrics()
        self._words: list[Event] = []
        self._range = 0.0, 1.0
        described(self, "Chords, notes and words", "What is coming up. Click a note to hear it.")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        parts.sheet.changed.connect(self._follow_sheet)
        parts.listening.moved.connect(lambda: self.update())

    def _follow_sheet(self) -> None:
        if (lyrics := self._parts.work.document.lyrics) is not self._lyrics:
            self._lyrics, self._words = lyrics, sorted(word for line in lyrics.sung for word in line.events)
        # A few stray notes do not squeeze all the rest.
        low, high = np.percentile([note.midi for note in self._parts.notes.all] or [0], (3, 97))
        spare = max(_LEAST_RANGE - (high - low), 0) / 2
        self._range = low - spare, high + spare
        self.update()

    def _x(self, seconds: float, now_s: float) -> float:
        return _PLAYHEAD_SHARE * self.width() + (seconds - now_s) * _PIXELS_PER_S

    def _seconds(self, x: float, now_s: float) -> float:
        return now_s + (x - _PLAYHEAD_SHARE * self.width()) / _PIXELS_PER_S

    def _in_view(self, events: Sequence[Event], now_s: float) -> slice:
        return during(events, self._seconds(0, now_s), self._seconds(self.width(), now_s))

    def _note_boxes(self, now_s: float) -> Iterator[tuple[QRectF, Note, str]]:
        lane = self._parts.notes
        part = self._in_view(lane.events, now_s)
        for note, event in zip(lane.all[part], lane.events[part], strict=True):
            left, top = (
                self._x(note.start, now_s),
                np.interp(note.midi, self._range, (_WORDS_Y - _NOTE_PIXELS, _NOTES_Y)),
            )
            yield QRectF(left, top, self._x(note.end, now_s) - left - 1, _NOTE_PIXELS), note, event.text

    def _passes(self) -> list[tuple[float, float]]:
        """Past a loop's end comes its start. This gives where each time round begins, and the time to draw it for."""
        passes = [(0.0, now_s := self._listening.position_s)]
        if loop := _loop_round(self._listening):
            while (left := self._x(loop[1], now_s)) < self.width():
                passes.append((left, now_s := now_s - (loop[1] - loop[0])))
        return passes

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point = event.position()
        now_s = next(now_s for left, now_s in reversed(self._passes()) if left <= point.x())
        if note := next((note for box, note, _ in self._note_boxes(now_s) if box.contains(point)), None):
            self._parts.notes.sound(note)
        else:
            self._listening.seek(max(self._seconds(point.x(), now_s), 0))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for left, now_s in self._passes():
                painter.setClipRect(QRectF(left, 0, self.width(), _HEIGHT))
                painter.fillRect(self.rect(), colour("canvas"))
                self._draw_beats(painter, now_s)
                self._draw_chords(painter, now_s)
                self._draw_notes(painter, now_s)
                self._draw_words(painter, now_s)
            painter.setClipping(False)
            painter.fillRect(QRectF(self._x(0, 0) - 0.5, 0, 1, _HEIGHT), colour("text"))

    def _use_font(self, painter: QPainter, pixels: int, weight: QFont.Weight = QFont.Weight.Normal) -> None:
        font = self.font()
        font.setPixelSize(pixels)
        font.setWeight(weight)
        painter.setFont(font)

    def _draw_beats(self, painter: QPainter, now_s: float) -> None:
        heard, edges_s = self._parts.sheet.heard, (self._seconds(0, now_s), self._seconds(self.width(), now_s))
        if grid := heard and heard.grid:
            for times_s, tint in ((grid.beats_s, "panel"), (grid.bars_s, "line")):
                painter.setPen(colour(tint))
                places = [
                    self._x(at, now_s) for at in times_s[bisect(times_s, edges_s[0]) : bisect(times_s, edges_s[1])]
                ]
                painter.drawLines([QLineF(x, 0, x, _WORDS_Y) for x in places])

    def _draw_chords(self, painter: QPainter, now_s: float) -> None:
        """The name of a long chord stays in sight for as long as its box does."""
        chords = self._parts.chords.events
        self._use_font(painter, 15, QFont.Weight.DemiBold)
        for chord in chords[self._in_view(chords, now_s)]:
            left, is_now = max(self._x(chord.start, now_s), 0), chord.start <= now_s < chord.end
            box = QRectF(left, 2, self._x(chord.end, now_s) - left - 2, _NOTES_Y - 4)
            painter.fillRect(box, colour("backing", 130) if is_now else colour("field"))
            painter.setPen(colour("text" if chord.end > now_s else "dim"))
            painter.drawText(box.adjusted(5, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, chord.text)

    def _draw_notes(self, painter: QPainter, now_s: float) -> None:
        self._use_font(painter, 11)
        if not self._parts.notes.all:
            painter.setPen(colour("dim"))
            text = self._parts.notes.invitation.partition(".")[0]
            painter.drawText(QPointF(self._x(now_s, now_s) + 8, (_NOTES_Y + _WORDS_Y) / 2 + 4), text)
        for box, note, name in self._note_boxes(now_s):
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colour("dim" if note.end <= now_s else "text" if note.start <= now_s else "vocals"))
            painter.drawRoundedRect(box, 3, 3)
            painter.setPen(colour("canvas"))
            text = first_to_fit(painter, self._parts.notes.short_forms(name), box.width() - 2)
            painter.drawText(box.bottomLeft() + QPointF(2, -2.5), text)

    def _draw_words(self, painter: QPainter, now_s: float) -> None:
        """Quick words push the next ones along. They are laid out from before the view, so that they never jump."""
        self._use_font(painter, 13)
        part, free_x = self._in_view(self._words, now_s), -np.inf
        for word in self._words[max(part.start - _PUSHING_WORDS, 0) : part.stop]:
            x = max(self._x(word.start, now_s), free_x)
            painter.setPen(colour("dim" if word.end <= now_s else "vocals" if word.start <= now_s else "text"))
            painter.drawText(QPointF(x, _HEIGHT - 5), word.text)
            free_x = x + painter.fontMetrics().horizontalAdvance(f"{word.text} ")
