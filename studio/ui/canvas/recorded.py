"""A recording's waveform, where it falls in the song."""

import numpy as np
from PySide6.QtGui import QPainter, QPixmap

from studio.project.recording import Recording
from studio.ui.canvas.strip import Pointing, TimeStrip
from studio.ui.canvas.waveform import waveform_pixmap
from studio.ui.theme import colour


class RecordedWaveform(TimeStrip):
    """While it is being made it is red, and shows the lap that is being played."""

    def __init__(self, pointing: Pointing, id: str) -> None:
        super().__init__(pointing, 0)
        self._id = id
        self._pixmap: tuple[object, QPixmap] = None, QPixmap()

    def _shape(self, recording: Recording) -> QPixmap:
        view, scale = self.kit.display.view, self.devicePixelRatioF()
        is_growing = self.kit.listening.overdubs.in_progress == recording.id
        wanted = view.start, view.end, view.width, self.height(), scale, recording, is_growing
        if self._pixmap[0] != wanted:
            edges_s = np.linspace(view.start, view.end, round(view.width * scale) + 1)
            peaks = recording.peaks(
                recording.laps[-1] if is_growing else recording.lap, edges_s, self.kit.work.song.rate
            )
            tint = colour("danger" if is_growing else "line" if recording.muted else "edit")
            self._pixmap = wanted, waveform_pixmap(peaks * 10 ** (recording.level_db / 20), self.height(), scale, tint)
        return self._pixmap[1]

    def draw(self, painter: QPainter) -> None:
        painter.fillRect(self.rect(), colour("window"))
        for recording in self.kit.work.document.recordings:
            if recording.id == self._id:
                painter.drawPixmap(0, 0, self._shape(recording))
        self.draw_guides(painter)
        if span := self.kit.selecting.state.span():
            self.fill_span(painter, span, "text", 30)
