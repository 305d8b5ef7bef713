"""A stem's waveform, at its fader's level, with a word on any stretch that its take has not finished."""

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPixmap

from studio.dsp.display.levels import amplitudes
from studio.dsp.display.raster import column_peaks
from studio.editing.stems import REMAINDER, VOCALS
from studio.ui.canvas.picture import Picture
from studio.ui.canvas.ruler import draft_spans, hatch
from studio.ui.canvas.strip import Pointing, TimeStrip
from studio.ui.state.loop import Span
from studio.ui.state.mixer import Mixer
from studio.ui.theme import colour

# Heights go by this power of the level, so that a quiet stem still has a shape.
_COMPRESSION = 0.6
_AMPLITUDES = amplitudes(np.arange(256))


def waveform_pixmap(peaks: np.ndarray, height: int, scale: float, tint: QColor) -> QPixmap:
    """With one column of the screen's pixels for each peak, for a lane of this height."""
    columns, rows = len(peaks), max(round((height - 1) * scale), 1)
    reach = np.maximum(peaks**_COMPRESSION * (rows - 2 * scale), peaks > 0)
    inside = abs(2 * np.arange(rows, dtype=np.int16) + 1 - rows)[:, None] <= np.minimum(reach, rows).astype(np.int16)
    image = QImage(inside.view(np.uint8).data, columns, rows, columns, QImage.Format.Format_Indexed8)
    image.setColorTable([colour("canvas").rgb(), tint.rgb()])
    pixmap = QPixmap.fromImage(image)
    pixmap.setDevicePixelRatio(scale)
    return pixmap


class Waveform(TimeStrip):
    def __init__(self, pointing: Pointing, picture: Picture, mixer: Mixer, key: str, tint: QColor) -> None:
        super().__init__(pointing, 0)
        self._picture, self._mixer, self._key, self._tint = picture, mixer, key, tint
        self._pixmap: tuple[object, QPixmap] = None, QPixmap()
        self.setAccessibleName(f"{self.kit.work.names[key]} waveform")
        for signal in (picture.redrawn, mixer.changed):
            signal.connect(self.update)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._mixer.choose(self._key)
        super().mousePressEvent(event)

    def _codes(self, edges_s: np.ndarray) -> np.ndarray:
        """The stem's peak between each two of these times."""
        peaks = self._picture.peaks(self.kit.display.view, edges_s[1] - edges_s[0])
        if peaks is None or self._key not in peaks[1]:
            return np.zeros(len(edges_s) - 1, np.uint8)
        grid, keys = peaks
        return column_peaks(grid, edges_s, keys.index(self._key) + len(keys) * self._mixer.bypassed)

    def _shape(self) -> QPixmap:
        """A stem that is not heard is grey, and keeps its own level."""
        view, scale, gain = self.kit.display.view, self.devicePixelRatioF(), self._mixer.gains().get(self._key)
        wanted = view.start, view.end, view.width, self.height(), scale, gain, self._mixer.bypassed
        if self._pixmap[0] != (wanted_now := (wanted, self._picture.version)):
            peaks = _AMPLITUDES[self._codes(np.linspace(view.start, view.end, round(view.width * scale) + 1))]
            tint = self._tint if gain else colour("line")
            self._pixmap = wanted_now, waveform_pixmap(peaks * (gain or 1), self.height(), scale, tint)
        return self._pixmap[1]

    def unfinished(self) -> list[tuple[Span, str]]:
        """Each stretch in which this is not the stem's final sound, and why."""
        work, last = self.kit.work, self._key == REMAINDER
        take, rest = work.take, work.names[REMAINDER]
        if take is None:
            whole = (0.0, work.song.seconds)
            return (
                [] if self._key != VOCALS or self._sounds_in(whole) else [(whole, "Press Separate to fill this stem")]
            )
        start_s, end_s = take.span or (0.0, work.song.seconds)
        waiting = f"{'Still to come' if work.arriving else 'Not finished'}, so it is in “{rest}” for now"
        spans = [(max(first, start_s), min(final, end_s)) for first, final in draft_spans(work)]
        stretches = [
            (span, "Draft" if last or self._sounds_in(span) else waiting) for span in spans if span[0] < span[1]
        ]
        if not last:
            outside = [span for span in ((0.0, start_s), (end_s, work.song.seconds)) if span[0] < span[1]]
            stretches += [(span, f"Outside the preview, so it is in “{rest}”") for span in outside]
        return stretches if last or self._key in take.stems else []

    def _sounds_in(self, span: Span) -> bool:
        """Judged away from the ends, where a finished stretch fades into it."""
        return bool(self._codes(np.linspace(*span, 9))[3:5].any())

    def draw(self, painter: QPainter) -> None:
        painter.fillRect(0, self.height() - 1, self.width(), 1, colour("window"))
        painter.drawPixmap(0, 0, self._shape())
        self.draw_guides(painter)
        if span := self.kit.selecting.state.span():
            self.fill_span(painter, span, "text", 30)
        for span, why in self.unfinished():
            band = self.band(*span)
            hatch(painter, band, 80 if self.kit.work.take else 0)
            text = painter.fontMetrics().elidedText(why, Qt.TextElideMode.ElideRight, int(band.width()) - 16)
            if len(text) > 3:
                box = QRectF(band.left() + 4, band.center().y() - 8, painter.fontMetrics().horizontalAdvance(text), 15)
                painter.fillRect(box.adjusted(0, 0, 8, 0), colour("panel", 235))
                painter.setPen(colour("text" if self.kit.work.take else "dim"))
                painter.drawText(box.adjusted(0, 0, 8, 0), Qt.AlignmentFlag.AlignCenter, text)
