"""One line of lyrics, set in type once, so that drawing it at any stage of being sung is only copying pixels."""

import math
import unicodedata
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontDatabase, QImage, QPainter, QRegion, QTextLayout, QTextOption

from studio.ui.theme import colour

# Both are shares of the type's height.
_OUTLINE = 0.06
_MARGIN = 0.3
_OUTLINE_STEPS = 16
_SMALLEST_PIXELS = 8


class _Stretch(NamedTuple):
    """As much of a word as lies in one row."""

    area: QRectF
    right_to_left: bool


def is_right_to_left(text: str, otherwise: bool = False) -> bool:
    """By its first letter that has a direction, as Unicode's bidirectional algorithm decides it."""
    kinds = (kind for kind in map(unicodedata.bidirectional, text) if kind in ("L", "R", "AL"))
    return next((kind != "L" for kind in kinds), otherwise)


def _qt_length(text: str) -> int:
    return len(text.encode("utf-16-le", "replace")) // 2


def _layout(text: str, pixels: float, width: float) -> QTextLayout:
    font = QFont()
    font.setPixelSize(round(pixels))
    font.setWeight(QFont.Weight.Bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    font.setStyleStrategy(QFont.StyleStrategy.NoSubpixelAntialias)
    option = QTextOption(Qt.AlignmentFlag.AlignHCenter)
    option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
    option.setTextDirection(
        Qt.LayoutDirection.RightToLeft if is_right_to_left(text) else Qt.LayoutDirection.LeftToRight
    )
    layout, top = QTextLayout(text, font), 0.0
    layout.setTextOption(option)
    layout.setCacheEnabled(True)
    layout.beginLayout()
    while (row := layout.createLine()).isValid():
        row.setLineWidth(width)
        row.setPosition(QPointF(0, top))
        top += row.height()
    layout.endLayout()
    return layout


def _fitted(text: str, pixels: float, width: float, height: float) -> QTextLayout:
    """In the largest type up to `pixels` that fits, with rows as even as they can be without one more."""
    while (layout := _layout(text, pixels, width)).boundingRect().height() > height and pixels > _SMALLEST_PIXELS:
        pixels *= 0.9
    rows = layout.lineCount()
    least = sum(layout.lineAt(index).naturalTextWidth() for index in range(rows)) / rows + 1
    while rows > 1 and least < width:
        # A word that fits in the full width must not be broken for the sake of evenness.
        if (narrower := _layout(text, pixels, least)).lineCount() == rows and least >= layout.minimumWidth():
            return narrower
        least += pixels / 2
    return layout


def has_glyphs(text: str) -> bool:
    """Whether the fonts of this computer can draw all of it."""
    return bool(QFontDatabase.families()) and all(all(run.glyphIndexes()) for run in _layout(text, 12, 1e6).glyphRuns())


class Lettering:
    """Words wrapped and centred within a width and a height, in pixels. Qt shapes and orders the scripts."""

    def __init__(self, words: Sequence[str], pixels: float, width: float, height: float) -> None:
        self._layout = layout = _fitted(" ".join(words), pixels, width, height)
        self._pixels = layout.font().pixelSize()
        self._margin = math.ceil(_MARGIN * self._pixels)
        self._width, self.height = layout.lineAt(0).width(), layout.boundingRect().height()
        self.right_to_left = is_right_to_left(layout.text())
        self._words, start = [], 0
        for word in words:
            self._words.append(self._stretches(start, word))
            start += _qt_length(word) + 1
        self._outline = self._outlined()
        self._unsung, self._sung = self._inked(QColor("white")), self._inked(colour("vocals"))

    def _stretches(self, start: int, word: str) -> list[_Stretch]:
        found, end, rows = [], start + _qt_length(word), self._layout.lineCount()
        for index, row in enumerate(map(self._layout.lineAt, range(rows))):
            first, last = max(start, row.textStart()), min(end, row.textStart() + row.textLength())
            if first < last and (runs := row.glyphRuns(first, last - first)):
                ink = reduce(QRectF.united, (run.boundingRect() for run in runs))
                # Letters overhang their boxes, and accents their rows.
                area = QRectF(ink.left(), row.y(), ink.width(), row.height()).adjusted(
                    -_OUTLINE * self._pixels,
                    -self._margin if index == 0 else 0,
                    _OUTLINE * self._pixels,
                    self._margin if index == rows - 1 else 0,
                )
                found.append(_Stretch(area, is_right_to_left(word, self.right_to_left)))
        return found

    def _blank(self) -> QImage:
        width, height = (math.ceil(side) + 2 * self._margin for side in (self._width, self.height))
        image = QImage(width, height, QImage.Format.Format_ARGB32_Premultiplied)
        image.fill(Qt.GlobalColor.transparent)
        return image

    def _outlined(self) -> QImage:
        """A dark edge, which keeps the words legible over any picture."""
        image, radius = self._blank(), _OUTLINE * self._pixels
        with QPainter(image) as painter:
            for step in range(_OUTLINE_STEPS):
                angle = math.tau * step / _OUTLINE_STEPS
                offset = QPointF(self._margin + radius * math.cos(angle), self._margin + radius * math.sin(angle))
                self._layout.draw(painter, offset)
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceIn)
            painter.fillRect(image.rect(), colour("canvas"))
        return image

    def _inked(self, ink: QColor) -> QImage:
        image = self._outline.copy()
        with QPainter(image) as painter:
            painter.setPen(ink)
            self._layout.draw(painter, QPointF(self._margin, self._margin))
        return image

    def _sung_region(self, sung: float) -> QRegion:
        region = QRegion()
        for index, stretches in enumerate(self._words[: math.ceil(sung)]):
            left = min(sung - index, 1) * sum(each.area.width() for each in stretches)
            for area, right_to_left in stretches:
                if (width := min(left, area.width())) > 0:
                    x = area.right() - width if right_to_left else area.left()
                    region += QRectF(x, area.top(), width, area.height()).toRect()
                left -= area.width()
        return region.translated(self._margin, self._margin)

    def draw(self, painter: QPainter, centre: QPointF, sung: float = 0, scale: float = 1, opacity: float = 1) -> None:
        """`sung` counts words, so that 2.5 fills two and half of the third."""
        corner = centre - QPointF(self._unsung.width(), self._unsung.height()) * scale / 2
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.setOpacity(opacity)
        painter.translate(corner.toPoint())
        painter.scale(scale, scale)
        filled = self._sung_region(sung)
        for image, region in ((self._unsung, QRegion(self._unsung.rect()) - filled), (self._sung, filled)):
            if not region.isEmpty():
                painter.setClipRegion(region)
                painter.drawImage(0, 0, image)
        painter.restore()
