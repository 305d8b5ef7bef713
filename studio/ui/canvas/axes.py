"""The scales of time, bars and frequency, and a frequency's name."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from studio.timecode import clock
from studio.ui.state.viewport import Viewport
from studio.ui.theme import colour

# The room for the frequency scale and the lanes' titles.
LEFT = 56
_CLOSEST_BARS_PIXELS = 36
_TIME_STEPS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1200, 1800, 3600)
_NOTES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")


def note_name(hz: float) -> str:
    """A4 +12¢: the nearest note, and the cents above it."""
    pitch = 69 + 12 * math.log2(max(hz, 8.2) / 440)
    nearest = round(pitch)
    return f"{_NOTES[nearest % 12]}{nearest // 12 - 1} {round(100 * (pitch - nearest)):+d}¢"


def first_to_fit(painter: QPainter, texts: Iterable[str], pixels: float) -> str:
    return next((text for text in texts if painter.fontMetrics().horizontalAdvance(text) <= pixels), "")


def hz_name(hz: float) -> str:
    return f"{hz / 1000:g} kHz" if hz >= 1000 else f"{hz:g} Hz"


def frequency_ticks(view: Viewport, apart: float = 24) -> list[float]:
    """The roundest frequencies whose labels fit."""
    low, high = view.hz(view.height), view.hz(0)
    if view.logarithmic and high > 4 * low:
        wanted = [first * 10.0**power for first in (1, 5, 2) for power in range(1, 5)]
        wanted += [first * 10.0**power for first in (3, 7) for power in range(1, 5)] if high < 100 * low else []
    else:
        least = (high - low) * 2 * apart / view.height
        step = min(size for first in (1, 2, 5, 10) if (size := first * 10 ** math.floor(math.log10(least))) >= least)
        wanted = [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]
    ticks: list[float] = []
    for hz in wanted:
        if 6 <= view.y(hz) <= view.height - 6 and all(abs(view.y(hz) - view.y(other)) >= apart for other in ticks):
            ticks.append(hz)
    return ticks


def draw_frequency_axis(painter: QPainter, view: Viewport) -> None:
    """The painter's origin is the image's top left."""
    painter.setPen(colour("dim"))
    for hz in frequency_ticks(view):
        y = float(view.y(hz))
        painter.drawLine(QPointF(-4, y), QPointF(-1, y))
        painter.drawText(
            QRectF(-LEFT, y - 10, LEFT - 7, 20),
            Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter,
            hz_name(hz),
        )


def draw_time_axis(painter: QPainter, view: Viewport) -> None:
    painter.setPen(colour("dim"))
    step = next((step for step in _TIME_STEPS if step / view.pixel_s >= 80), 7200)
    decimals = 2 if step < 0.1 else 1 if step < 1 else 0
    for index in range(math.ceil(view.start / step), math.floor(view.end / step) + 1):
        x, text = view.x(index * step), clock(index * step, decimals)
        painter.drawLine(QPointF(x, -8), QPointF(x, -1))
        if x + 4 + painter.fontMetrics().horizontalAdvance(text) <= view.width:
            painter.drawText(QPointF(x + 4, -7), text)


def draw_title(painter: QPainter, title: str, height: int, tint: str = "dim") -> None:
    """A lane's title, to the left of the painter's origin."""
    painter.setPen(colour(tint))
    painter.drawText(
        QRectF(-LEFT, 0, LEFT - 7, height), Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, title
    )


def bar_step(view: Viewport, bars_s: Sequence[float]) -> int:
    """Every so many bars are drawn, as closely as their numbers fit."""
    pixels = (bars_s[-1] - bars_s[0]) / (len(bars_s) - 1) / view.pixel_s if len(bars_s) > 1 else _CLOSEST_BARS_PIXELS
    return 2 ** max(math.ceil(math.log2(_CLOSEST_BARS_PIXELS / pixels)), 0)


def draw_bar_lines(painter: QPainter, view: Viewport, bars_s: Sequence[float], height: int) -> None:
    tint = colour("text", 36)
    for seconds in bars_s[bisect_left(bars_s, view.start) : bisect_left(bars_s, view.end)]:
        painter.fillRect(QRectF(view.x(seconds), 0, 1, height), tint)
