"""Labelled plots, which are the same on the screen and in a file but for their colours."""

import html
import math
from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPoint, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPixmap, QWheelEvent

from studio.project.comparing.pictures import AZIMUTH, BEATS, KINDS, Picture
from studio.project.comparing.scores import Result
from studio.ui.theme import COLOURS, STEM_COLOURS

# The second row is left out where there is no room for it.
_FREQUENCIES = ({100: "100", 1000: "1k", 10_000: "10k"}, {50: "50", 200: "200", 500: "500", 2000: "2k", 5000: "5k"})
_SIDES = ((-0.8, "Left"), (0, "Centre"), (0.8, "Right"))
# In print a curve is known by its line too, which the key shows in this way.
_LINES = {
    Qt.PenStyle.SolidLine: "<b>———</b>",
    Qt.PenStyle.DashLine: "<b>- - - -</b>",
    Qt.PenStyle.DotLine: "<b>· · · · ·</b>",
}
_COLOURS = "magma"
_SDR_RANGE_DB = (-30, 60)
_PAPER_COLUMNS, _PAPER_SCALE = 3, 2


class Look(NamedTuple):
    ground: str
    ink: str
    curves: tuple[str, ...]
    font_pixels: int
    line_pixels: int


SCREEN = Look(COLOURS["canvas"], COLOURS["dim"], STEM_COLOURS, 10, 1)
# Okabe and Ito's colours, which colour-blind readers can tell apart.
PAPER = Look("#ffffff", "#000000", ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"), 12, 3)


class Figure(pg.GraphicsLayoutWidget):
    def __init__(self, look: Look = SCREEN) -> None:
        super().__init__()
        self._look = look
        self.plots: list[pg.PlotItem] = []
        self._playheads: list[pg.InfiniteLine] = []
        self._laid_out_for: object = None
        self.setBackground(look.ground)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.ci.setContentsMargins(4, 4, 6, 2)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def _style(self, axis: pg.AxisItem, title: str) -> None:
        font = self.font()
        font.setPixelSize(self._look.font_pixels)
        axis.setPen(self._look.ink)
        axis.setTextPen(self._look.ink)
        axis.setTickFont(font)
        axis.enableAutoSIPrefix(False)
        if title:
            axis.setLabel(title, color=self._look.ink, **{"font-size": f"{self._look.font_pixels}px"})

    def _is_laid_out(self, layout: object, heading: str, columns: int) -> bool:
        """Plots take long to make, so they are only emptied unless the layout is new. Then there are none."""
        for plot, playhead in zip(self.plots, self._playheads, strict=True):
            for item in [each for each in plot.items if each is not playhead]:
                plot.removeItem(item)
        if layout == self._laid_out_for:
            return True
        self.clear()
        self.plots, self._playheads, self._laid_out_for = [], [], layout
        if heading:
            self.addLabel(html.escape(heading), 0, 0, colspan=columns, color=self._look.ink, size="14px")
        return False

    def _plot(self, place: tuple[int, int], title: str, across: str, up: str) -> pg.PlotItem:
        plot = self.addPlot(*place, enableMenu=False)
        plot.setMouseEnabled(False, False)
        plot.hideButtons()
        if title:
            shown = self.fontMetrics().elidedText(title, Qt.TextElideMode.ElideMiddle, 340)
            plot.setTitle(html.escape(shown), color=self._look.ink, size=f"{self._look.font_pixels}px")
        self._style(plot.getAxis("bottom"), across)
        self._style(plot.getAxis("left"), up)
        self.plots.append(plot)
        self._playheads.append(playhead := pg.InfiniteLine(pen=COLOURS["text"]))
        playhead.hide()
        playhead.setZValue(1)
        plot.addItem(playhead, ignoreBounds=True)
        return plot

    def mark(self, seconds: float | None) -> None:
        """Show where the playhead is."""
        for playhead in self._playheads:
            playhead.setVisible(seconds is not None)
            playhead.setValue(seconds or 0)

    def _lay_out_pictures(self, kind: str, titles: Sequence[str], columns: int) -> None:
        about = KINDS[kind]
        for index, title in enumerate(titles):
            line, place = divmod(index, columns)
            up = "" if place else about.scale if kind == BEATS else "Frequency (Hz)"
            plot = self._plot((1 + line, place), title, about.across, up)
            plot.getAxis("left").setStyle(showValues=not place)
            plot.getAxis("left").setWidth(1 if place else None)
            if kind != BEATS:
                plot.getAxis("left").setTicks(
                    [[(math.log2(hz), name) for hz, name in row.items()] for row in _FREQUENCIES]
                )
                plot.getAxis("bottom").setTicks([_SIDES] if kind == AZIMUTH else None)
        if kind != BEATS:
            bar = pg.ColorBarItem(about.levels, 10, pg.colormap.get(_COLOURS), interactive=False, colorMapMenu=False)
            self._style(bar.axis, about.scale)
            bar.layout.setContentsMargins(0, 8, 0, 8)
            self.addItem(bar, 1, columns)

    def show_pictures(self, kind: str, pictures: Sequence[tuple[str, Picture | None]], heading: str = "") -> None:
        """Each with its title, on the same scales. With a `heading`, they are in rows as for a page."""
        titles, columns = (
            [title for title, _ in pictures],
            min(len(pictures), _PAPER_COLUMNS) if heading else len(pictures),
        )
        if not self._is_laid_out((kind, titles), heading, columns):
            self._lay_out_pictures(kind, titles, columns)
        for index, (plot, (_, picture)) in enumerate(zip(self.plots, pictures, strict=True)):
            if picture and kind == BEATS:
                pen = pg.mkPen(self._look.curves[0 if heading else index], width=self._look.line_pixels)
                plot.plot(np.linspace(*picture.across, len(picture.values)), picture.values, pen=pen)
                highest = max(each.values.max(initial=1e-3) for _, each in pictures if each)
                plot.setRange(xRange=picture.across, yRange=(0, 1.05 * highest), padding=0)
            elif picture:
                (left, right), (low, high) = picture.across, np.log2(picture.hz)
                image = pg.ImageItem(
                    picture.values, axisOrder="row-major", levels=KINDS[kind].levels, colorMap=_COLOURS
                )
                image.setRect(area := QRectF(left, low, right - left, high - low))
                plot.addItem(image)
                plot.setRange(area, padding=0)

    def show_sdr(self, results: Sequence[tuple[str, Result | None]], bold: int = -1, heading: str = "") -> None:
        """A curve for each take that has one, in the colour of its place. With a `heading` it has a key."""
        if not self._is_laid_out("sdr", heading, 2):
            self._plot((1, 0), "", "Time (s)", "SDR (dB)").showGrid(y=True, alpha=0.2)
        plot, look = self.plots[0], self._look
        key = []
        styles = zip(cycle(look.curves), cycle(_LINES if heading else [Qt.PenStyle.SolidLine]))
        for index, ((title, result), (colour, line)) in enumerate(zip(results, styles, strict=False)):
            if result and np.isfinite(result.sdr_db).any():
                pen = pg.mkPen(colour, width=look.line_pixels + (index == bold), style=line)
                dots = {"symbol": "o", "symbolSize": 2 + 2 * look.line_pixels, "symbolPen": None, "symbolBrush": colour}
                heights = result.sdr_db.clip(*_SDR_RANGE_DB)
                plot.plot(result.times_s, heights, pen=pen, connect="finite", antialias=True, **dots)
                key.append(f'<span style="color: {colour}">{_LINES[line]}</span>&nbsp;{html.escape(title)}')
        if heading:
            self.addLabel("<br>".join(key), 1, 1, color=look.ink, size=f"{look.font_pixels}px", justify="left")

    def printed(self) -> QPixmap:
        """At a size that suits a page. It need not be on show."""
        columns = min(len(self.plots), _PAPER_COLUMNS)
        size = QSize(max(380 * columns + 120, 900), 300 * math.ceil(len(self.plots) / columns) + 50)
        page = QRectF(QRect(QPoint(), size))
        for _ in range(2):  # An axis learns how much room its numbers need only by being drawn.
            self.ci.setGeometry(page)
            self.ci.layout.activate()
            picture = QPixmap(size * _PAPER_SCALE)
            picture.fill(self._look.ground)
            with QPainter(picture) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                self.scene().render(painter, QRectF(picture.rect()), page)
        return picture
