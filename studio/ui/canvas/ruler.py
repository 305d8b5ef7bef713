"""What lies above the picture: the lane of the loop and the markers, and a ruler of minutes or of bars."""

from bisect import bisect_left
from collections.abc import Sequence

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QPainter

from studio.music.rhythm.beat_grid import BeatGrid
from studio.project.document import Marker
from studio.ui.canvas.axes import TOP
from studio.ui.state.loop import Loop, Span
from studio.ui.state.open_document import OpenDocument
from studio.ui.state.viewport import Viewport
from studio.ui.theme import colour
from studio.ui.tools.loop import RULER_PIXELS

_LANE = TOP - RULER_PIXELS


def draw_lane(painter: QPainter, view: Viewport, loop: Loop, markers: Sequence[Marker]) -> None:
    """Like all that follows, it draws with the painter's origin at the picture's top left."""
    painter.fillRect(QRectF(0, -TOP + 1, view.width, _LANE - 1), colour("panel"))
    if loop.span:
        left, right = (min(max(view.x(edge), -9), view.width + 9) for edge in loop.span)
        tint = "edit" if loop.on else "disabled"
        painter.fillRect(QRectF(left, -TOP + 1, right - left, _LANE - 1), colour(tint, 110))
        for x in (left, right):
            painter.fillRect(QRectF(x - 1.5, -TOP + 1, 3, TOP - 1 if loop.on else _LANE - 1), colour(tint))
            painter.fillRect(QRectF(x - 0.5, 0, 1, view.height), colour(tint, 130 * loop.on))
    ends = [*(view.x(marker.seconds) for marker in markers[1:]), view.width]
    painter.setPen(colour("text"))
    painter.setBrush(colour("text"))
    for marker, end in zip(markers, ends, strict=False):
        if view.start <= marker.seconds <= view.end:
            x = view.x(marker.seconds)
            painter.drawLine(QLineF(x, -TOP + 2, x, -RULER_PIXELS + 3))
            painter.drawPolygon([QPointF(x, -TOP + 2), QPointF(x + 5, -TOP + 5), QPointF(x, -TOP + 8)])
            name = painter.fontMetrics().elidedText(
                marker.name, Qt.TextElideMode.ElideRight, int(min(end - x - 10, 240))
            )
            painter.drawText(QPointF(x + 8, -RULER_PIXELS - 3), name)


def draw_bars(painter: QPainter, view: Viewport, grid: BeatGrid) -> None:
    """Bars are numbered from 1, as closely as their numbers fit. Beats get a tick where there is room."""
    beat_pixels = 60 / grid.bpm / view.pixel_s
    painter.setPen(colour("dim"))
    if beat_pixels >= 6:
        beats = grid.beats_s[bisect_left(grid.beats_s, view.start) : bisect_left(grid.beats_s, view.end)]
        painter.drawLines([QLineF(view.x(beat), -4, view.x(beat), -1) for beat in beats])
    every = next(2**power for power in range(20) if 2**power * grid.beats_per_bar * beat_pixels >= 36)
    for index in range(0, len(grid.bars_s), every):
        if view.start <= grid.bars_s[index] <= view.end:
            x = view.x(grid.bars_s[index])
            painter.drawLine(QLineF(x, -14, x, -1))
            painter.drawText(QPointF(x + 4, -7), str(index + 1))
            painter.fillRect(QRectF(x, 0, 1, view.height), colour("text", 36))


def draft_spans(work: OpenDocument) -> list[Span]:
    """The seconds in which the take on show is not yet final."""
    take, song = work.take, work.song
    if take is None or take.final is None:
        return []
    starts = [0, *(part.stop for part in take.final)]
    stops = [*(part.start for part in take.final), len(song.samples)]
    return [(start / song.rate, stop / song.rate) for start, stop in zip(starts, stops, strict=True) if start < stop]


def hatch(painter: QPainter, area: QRectF) -> None:
    """How a stretch that is only a draft is marked."""
    painter.fillRect(area, QBrush(colour("vocals", 170), Qt.BrushStyle.BDiagPattern))
