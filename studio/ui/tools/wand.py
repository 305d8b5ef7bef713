"""The magic wand: click to select the connected region of like level."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF
from PySide6.QtGui import QPainter

from studio.editing.shapes import Region
from studio.editing.tracing import WAND_REACH_S, like_level
from studio.ui.tools.tool import Tool, outline
from studio.ui.worker import Task


class Wand(Tool):
    def finish(self, points: np.ndarray) -> None:
        song = self.kit.work.song
        shown = self.shown()
        tolerance_db = self.settings.tolerance_db
        mode = self.pressed.selection_mode

        def done(region: Region) -> None:
            if self.kit.work.song is song:
                self.kit.selecting.select(region, mode, self.name)

        at_s, at_hz = points[0].tolist()
        self.kit.jobs.short.submit(
            Task("Selecting", lambda job: like_level(shown, song.rate, at_s, at_hz, tolerance_db), done)
        )

    def draw(self, painter: QPainter, hover: QPointF | None) -> None:
        if hover is not None:
            outline(painter)
            painter.drawEllipse(hover, 4, 4)
            reach = min(WAND_REACH_S / self.view.pixel_s, self.view.width)
            for x in (hover.x() - reach, hover.x() + reach):
                painter.drawLine(QLineF(x, hover.y() - 8, x, hover.y() + 8))
