"""The live view's scrolling spectrogram."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from studio.dsp.display.levels import LevelGrid, level_codes
from studio.dsp.display.multiresolution import HIGHEST_HZ, MultiResolution
from studio.dsp.display.raster import rasterise
from studio.dsp.stft import Stft
from studio.dsp.streaming import Queue
from studio.editing.stems import REMAINDER, VOCALS
from studio.ui.canvas import axes
from studio.ui.canvas.colours import as_image, layers_for, palette_for
from studio.ui.state.viewport import Viewport
from studio.ui.theme import colour, stem_colours

_ROWS, _COLUMNS = 400, 480


class LiveScope(QWidget):
    """Shows the last seconds of a live run, with the vocals and the backing in their colours."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Live spectrogram")
        self.setMinimumSize(300, 160)
        self.restart(44_100, 2)

    def restart(self, rate: int, channels: int) -> None:
        self._stft = Stft.from_duration(0.093, rate)
        self._transform = MultiResolution(self._stft)
        self._view = Viewport(highest_hz=min(rate / 2, HIGHEST_HZ), height=_ROWS)
        self._waiting = Queue(2 * channels)
        self.pixels = np.full((_ROWS, _COLUMNS), colour("canvas").rgb(), np.uint32)
        self.update()

    def add(self, mix: np.ndarray, vocals: np.ndarray) -> None:
        """Scroll on by these samples."""
        stft, channels = self._stft, mix.shape[1]
        self._waiting.put(np.concatenate([mix, vocals], axis=1))
        transform = self._transform
        first = -(transform.samples_under(slice(0, 1)).start // stft.hop)
        last = (len(self._waiting) - transform.samples_under(slice(0, 0)).stop) // stft.hop
        if (count := last - first) > 0:
            both = transform.forward(self._waiting.samples, slice(first, last))
            grid = LevelGrid(level_codes(both[:channels], [both[channels:]], 1.0), 0.5, 1, transform.hz)
            layers = layers_for([VOCALS, REMAINDER], {VOCALS: 1, REMAINDER: 1}, stem_colours([VOCALS, REMAINDER]))
            columns = rasterise(grid, np.arange(count + 1.0), self._view.edges(1)[1], layers, palette_for(72))
            self.pixels = np.concatenate([self.pixels, columns], axis=1)[:, -_COLUMNS:]
            self._waiting.take(count * stft.hop)
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        view = replace(self._view, width=self.width() - axes.LEFT, height=self.height())
        with QPainter(self) as painter:
            painter.translate(axes.LEFT, 0)
            axes.draw_frequency_axis(painter, view)
            painter.drawImage(QRectF(0, 0, view.width, view.height), as_image(self.pixels))
