"""All of the canvas but the playhead and the tool, which move far more often than the rest changes."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPixmap

from studio.dsp.display.levels import amplitudes
from studio.dsp.display.raster import rasterise
from studio.timecode import clock
from studio.ui.canvas import axes
from studio.ui.canvas.colours import as_image, layers_for, palette_for
from studio.ui.canvas.picture import Picture
from studio.ui.canvas.selection_image import shapes_image
from studio.ui.canvas.strip import TimeStrip
from studio.ui.state.mixer import Mixer
from studio.ui.theme import colour


class Backdrop:
    """It is drawn again only when something that it shows has changed."""

    def __init__(self, canvas: TimeStrip, picture: Picture, mixer: Mixer) -> None:
        self._canvas, self._picture, self._kit, self._mixer = canvas, picture, canvas.kit, mixer
        self._image: tuple[object, QImage | None] = None, None
        self._pixmap: tuple[object, QPixmap] = None, QPixmap()

    def _spectrogram(self) -> QImage | None:
        display, mixer, scale = self._kit.display, self._mixer, self._canvas.devicePixelRatioF()
        gains = dict.fromkeys([mixer.chosen, *self._kit.work.names], 1.0) if display.mask else mixer.gains()
        # A choice that is being tried changes a whole passage, and hatching over all of it would hide how.
        marked = (
            display.marks_edits and not (mixer.bypassed or self._kit.work.trial) and bool(self._kit.work.stems.strokes)
        )
        looks = display.view, scale, display.range_db, display.mask, marked, mixer.bypassed, list(gains.items())
        if self._image[0] != (wanted := (*looks, self._picture.version)):
            image = None
            if levels := self._picture.levels(display.view, scale):
                grid, keys = levels
                layers = layers_for(keys, gains, self._kit.work.colours, len(keys) * mixer.bypassed)
                palette, marks = palette_for(display.range_db, mask=display.mask), 2 * len(keys) if marked else -1
                image = as_image(rasterise(grid, *display.view.edges(scale), layers, palette, marks), scale)
            self._image = wanted, image
        return self._image[1]

    def _caption(self) -> str:
        """What the picture alone would not tell of what is heard."""
        mixer = self._mixer
        if mixer.audition:
            return "Hearing only the azimuth region" if mixer.audition.inside else "Hearing all but the azimuth region"
        if self._kit.display.mask:
            return f"Brighter is a larger share of {self._kit.work.names[mixer.chosen]}"
        return "Every stem is switched off" if not mixer.gains() else "The edits are bypassed" if mixer.bypassed else ""

    def pixmap(self, *, veiled: bool) -> QPixmap:
        """Without the veil, what is inside the selection can be seen well enough to paint on."""
        kit, image, view = self._kit, self._spectrogram(), self._kit.display.view
        shape, picked = kit.selecting.state.shape, kit.selecting.state.picked
        fill = "shade" if self._mixer.selection_only else "veil" * veiled
        caption = self._caption()
        wanted = self._image[0], shape, picked, fill, kit.loop.active, kit.bars.grid, caption, self._canvas.size()
        if self._pixmap[0] == wanted:
            return self._pixmap[1]
        scale, area = self._canvas.devicePixelRatioF(), QRectF(0, 0, view.width, view.height)
        pixmap = QPixmap(self._canvas.size() * scale)
        pixmap.setDevicePixelRatio(scale)
        pixmap.fill(colour("window"))
        with QPainter(pixmap) as painter:
            painter.translate(axes.LEFT, 0)
            font = self._canvas.font()
            font.setPixelSize(11)
            painter.setFont(font)
            axes.draw_frequency_axis(painter, view)
            painter.setClipRect(area)
            painter.fillRect(area, colour("canvas")) if image is None else painter.drawImage(area, image)
            if shape:
                painter.drawImage(area, shapes_image((shape,), view, "text", fill))
            if picked:
                painter.drawImage(area, shapes_image(tuple(stroke.shape for stroke in picked.strokes), view, "edit"))
            self._canvas.draw_guides(painter)
            if caption:
                box = QRectF(6, view.height - 24, painter.fontMetrics().horizontalAdvance(caption) + 12, 18)
                painter.fillRect(box, colour("panel", 230))
                painter.setPen(colour("text"))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, caption)
        self._pixmap = wanted, pixmap
        return pixmap

    def read_out(self, point: QPointF, peak: float) -> str:
        """What is at a point of the picture, in words."""
        view, mixer = self._kit.display.view, self._mixer
        inside = 0 <= point.x() < view.width and 0 <= point.y() < view.height
        if not inside or (levels := self._picture.levels(view, self._canvas.devicePixelRatioF())) is None:
            return ""
        (grid, keys), seconds, hz = levels, view.seconds(point.x()), float(view.hz(point.y()))
        stems = dict(zip(keys, amplitudes(grid.at(seconds, hz)[len(keys) * mixer.bypassed :]), strict=False))
        level = peak * sum(gain * stems.get(key, 0) for key, gain in mixer.gains().items())
        share = stems.get(mixer.chosen, 0) / (sum(stems.values()) + 1e-12)
        loudness = f"{20 * np.log10(level):.0f} dB" if level else "silent"
        name = self._kit.work.names[mixer.chosen]
        return "   ".join([clock(seconds, 2), f"{hz:.0f} Hz", axes.note_name(hz), loudness, f"{share:.0%} {name}"])
