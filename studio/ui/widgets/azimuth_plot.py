"""The azimuth map's picture, on which a region can be dragged."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtWidgets import QGraphicsRectItem

from studio.dsp.azimuth import HIGHEST_HZ, LOWEST_HZ, POSITIONS
from studio.ui.theme import COLOURS, colour
from studio.ui.widgets.plot import Plot

_OCTAVES = (np.log2(LOWEST_HZ), np.log2(HIGHEST_HZ))
_PROFILE_OCTAVES = 2.2


class _Field(pg.ViewBox):
    # The corners of a drag, as position and octave.
    dragged = Signal(object)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        event.accept()
        self.dragged.emit(QRectF(self.mapToView(event.buttonDownPos()), self.mapToView(event.pos())).normalized())


class AzimuthPlot(Plot):
    # The settings of Pan that a dragged region stands for.
    boxed = Signal(object)

    def __init__(self) -> None:
        field = _Field()
        help = "Each instrument is an upright ridge. Drag a box round one, then listen to it or split it off."
        super().__init__("Azimuth map", help, field)
        self.field = field
        field.dragged.connect(self._dragged)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setMinimumHeight(60)
        self.setRange(xRange=(-1.02, 1.02), yRange=(_OCTAVES[0], _OCTAVES[1] + _PROFILE_OCTAVES), padding=0)
        self.getAxis("bottom").setTicks([[(-0.9, "Left"), (0, "Centre"), (0.88, "Right")]])
        self.getAxis("left").setTicks(
            [[(np.log2(hz), name) for hz, name in ((100, "100 Hz"), (1e3, "1 kHz"), (1e4, "10 kHz"))]]
        )
        self.getAxis("left").setWidth(46)
        self._image = pg.ImageItem(axisOrder="row-major")
        self._image.setColorMap(
            pg.ColorMap([0, 0.35, 0.7, 1], [COLOURS["canvas"], "#143b78", COLOURS["backing"], "#ffffff"])
        )
        self._profile = self.plot(pen=COLOURS["text"], fillLevel=_OCTAVES[1], brush=colour("text", 50))
        self._region = QGraphicsRectItem()
        self._region.setPen(pg.mkPen(COLOURS["vocals"]))
        self._region.setBrush(colour("vocals", 40))
        for item in (self._image, self._region):
            self.addItem(item)

    def clear_energy(self) -> None:
        self._image.clear()
        self._profile.clear()

    def show_energy(self, energy: np.ndarray) -> None:
        # Each row is partly evened out, or the bass would hide all else.
        rows = energy.max(axis=1, keepdims=True)
        evened = energy / (rows**0.8 * rows.max() ** 0.2 + 1e-4 * rows.max() + 1e-30)
        self._image.setImage(evened**0.6, levels=(0, 1))
        half = 1 / (POSITIONS - 1)
        self._image.setRect(QRectF(-1 - half, _OCTAVES[0], 2 + 2 * half, _OCTAVES[1] - _OCTAVES[0]))
        profile = energy.sum(axis=0)
        self._profile.setData(
            np.linspace(-1, 1, POSITIONS),
            _OCTAVES[1] + 0.95 * _PROFILE_OCTAVES * np.sqrt(profile / (profile.max() + 1e-30)),
        )

    def show_region(self, position: float, width: float, low_hz: float, high_hz: float, *, shown: bool) -> None:
        low, high = np.log2(np.clip([low_hz, high_hz], LOWEST_HZ, HIGHEST_HZ))
        self._region.setRect(QRectF(position - width, low, 2 * width, high - low))
        self._region.setVisible(shown)

    def _dragged(self, box: QRectF) -> None:
        left, right = np.clip([box.left(), box.right()], -1, 1).tolist()
        low = 0.0 if box.top() <= _OCTAVES[0] else min(float(round(2 ** box.top())), 20_000.0)
        high = 24_000.0 if box.bottom() >= _OCTAVES[1] else max(float(round(2 ** box.bottom())), low + 20)
        position, width = round((left + right) / 2, 2), max(round((right - left) / 2, 2), 0.01)
        self.boxed.emit({"position": position, "width": width, "low_cut_hz": low, "high_cut_hz": high})
