"""What a singer reads: the present line and the next, filling word by word, with a count-in after a long rest."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPen

from studio.music.events import Event
from studio.music.lyrics.lyrics import Lyrics
from studio.ui.karaoke.lettering import Lettering
from studio.ui.theme import colour

LONG_REST_S = 4.0
COUNT_IN_S = 3
# A line stays this long after its last word, unless the next needs its place, to which it then glides.
_HOLD_S, _GLIDE_S = 0.5, 0.25
# A longer line is shown in parts.
_MOST_CHARACTERS = 64
# Heights, as shares of the picture's: of the type, of the most that a line may take, and of where things are centred.
_TYPE, _TALLEST = 0.092, 0.3
_TITLE_AT, _COUNT_AT, _PRESENT_AT, _NEXT_AT = 0.11, 0.25, 0.45, 0.75
# Televisions may crop the edges.
_SAFE_WIDTH = 0.88
_NEXT_SCALE, _NEXT_OPACITY = 0.7, 0.8
_WAIT_STEPS = 200


class Moment(NamedTuple):
    """All that the picture depends on, so that two equal moments need be drawn only once."""

    # The index of the present line, which is past the last at the end.
    line: int
    # How many of its words have been sung, with a fraction for the one in hand.
    sung: float
    # From 0 to 1, how far it has come from the next line's place.
    arrived: float
    # In a long rest, the share that is left before the count-in, and then the dots that are left of that.
    wait: float
    dots: int


def _parts(words: Sequence[Event]) -> list[Sequence[Event]]:
    """A line that is too long to take in is divided near its middle, at a breath or a comma if it has one."""
    if len(words) < 2 or sum(len(word.text) + 1 for word in words) <= _MOST_CHARACTERS + 1:
        return [words]

    def merit(cut: int) -> float:
        breath = min(words[cut].start - words[cut - 1].end, 1)
        return breath + 0.4 * (not words[cut - 1].text[-1].isalnum()) - 2 * abs(cut / len(words) - 0.5)

    cut = max(range(1, len(words)), key=merit)
    return _parts(words[:cut]) + _parts(words[cut:])


def _sung(words: Sequence[Event], seconds: float) -> float:
    if (begun := bisect_right(words, seconds, key=lambda word: word.start)) == 0:
        return 0.0
    start, end = words[begun - 1][:2]
    return begun - 1 + (min((seconds - start) / (end - start), 1) if end > start else 1)


class Prompter:
    """Draws lyrics over a picture of one size in pixels. `title` is shown until the singing starts."""

    def __init__(self, lyrics: Lyrics, title: str, size: QSize) -> None:
        self.size, self._title = size, title
        parts = (part for line in lyrics.sung for part in _parts(line.events))
        self._lines = sorted(parts, key=lambda words: words[0].start)
        self._pixels = _TYPE * min(size.height(), size.width() * 9 / 16)
        # When the singing before each line ends, and when each line, and last the empty picture, takes its place.
        self._rests_from = [0.0, *accumulate((words[-1].end for words in self._lines), max)]
        starts = [*(words[0].start for words in self._lines), math.inf]
        turns = (
            max(min(words[-1].end + _HOLD_S, start - _GLIDE_S), min((words[-1].start + words[-1].end) / 2, start))
            for words, start in zip(self._lines, starts[1:], strict=True)
        )
        self._turns = [-math.inf, *accumulate(turns, max)]
        self._lettering = lru_cache(maxsize=4)(self._set_in_type)

    def _set_in_type(self, index: int | None) -> Lettering:
        """A line, or with None the title."""
        width, height = _SAFE_WIDTH * self.size.width(), _TALLEST * self.size.height()
        if index is None:
            return Lettering(self._title.split(), 0.5 * self._pixels, width, 0.5 * height)
        return Lettering([word.text for word in self._lines[index]], self._pixels, width, height)

    def moment(self, seconds: float) -> Moment:
        index = bisect_right(self._turns, seconds) - 1
        arrived = min((seconds - self._turns[index]) / _GLIDE_S, 1)
        if index == len(self._lines):
            return Moment(index, 0, arrived, 0, 0)
        words = self._lines[index]
        rest_s, left_s = words[0].start - self._rests_from[index], words[0].start - seconds
        # The first line has a count-in however soon it comes.
        if left_s <= 0 or (index and rest_s < LONG_REST_S):
            return Moment(index, _sung(words, seconds), arrived, 0, 0)
        if left_s <= COUNT_IN_S:
            return Moment(index, 0, arrived, 0, math.ceil(left_s))
        wait = (left_s - COUNT_IN_S) / max(rest_s - COUNT_IN_S, left_s - COUNT_IN_S)
        return Moment(index, 0, arrived, math.ceil(wait * _WAIT_STEPS) / _WAIT_STEPS, 0)

    def text_at(self, moment: Moment) -> str:
        """The present line, for a screen reader."""
        return " ".join(word.text for words in self._lines[moment.line : moment.line + 1] for word in words)

    def _at(self, height: float) -> QPointF:
        return QPointF(self.size.width() / 2, height * self.size.height())

    def draw(self, painter: QPainter, moment: Moment) -> None:
        index, eased = moment.line, moment.arrived**2 * (3 - 2 * moment.arrived)

        def gliding(start: float, end: float) -> float:
            return start + eased * (end - start)

        if index == 0 and not moment.sung and self._title.strip():
            self._lettering(None).draw(painter, self._at(_TITLE_AT if self._lines else _PRESENT_AT), opacity=0.85)
        if index and eased < 1:
            leaving, place = self._lettering(index - 1), self._at(gliding(_PRESENT_AT, _COUNT_AT))
            leaving.draw(painter, place, len(self._lines[index - 1]), gliding(1, _NEXT_SCALE), (1 - eased) ** 2)
        if index + 1 < len(self._lines):
            self._lettering(index + 1).draw(painter, self._at(_NEXT_AT), 0, _NEXT_SCALE, _NEXT_OPACITY * eased**4)
        if index < len(self._lines):
            place, opacity = self._at(gliding(_NEXT_AT, _PRESENT_AT)), gliding(_NEXT_OPACITY, 1)
            self._lettering(index).draw(painter, place, moment.sung, gliding(_NEXT_SCALE, 1), opacity)
            if eased == 1:
                self._draw_count_in(painter, moment)

    def _draw_count_in(self, painter: QPainter, moment: Moment) -> None:
        """A bar runs down through the rest, and then one dot goes out each second."""
        centre, radius = self._at(_COUNT_AT), 0.2 * self._pixels
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(colour("canvas"), radius / 5))
        if moment.wait:
            width, thickness = 30 * radius * moment.wait, 0.7 * radius
            painter.setBrush(colour("dim"))
            bar = QRectF(centre.x() - width / 2, centre.y() - thickness / 2, width, thickness)
            painter.drawRoundedRect(bar, thickness / 2, thickness / 2, Qt.SizeMode.AbsoluteSize)
        step = -3.4 * radius if self._lettering(moment.line).right_to_left else 3.4 * radius
        for dot in range(COUNT_IN_S if moment.dots else 0):
            painter.setBrush(colour("vocals" if dot < moment.dots else "line"))
            painter.drawEllipse(centre + QPointF(step * ((COUNT_IN_S - 1) / 2 - dot), 0), radius, radius)
        painter.restore()
