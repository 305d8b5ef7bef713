"""What the small plots share."""

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent

from studio.ui.theme import COLOURS
from studio.ui.widgets.controls import described


class Plot(pg.PlotWidget):
    """A plot in the theme's colours that the mouse does not move."""

    def __init__(self, name: str, help: str, view_box: pg.ViewBox | None = None) -> None:
        super().__init__(background=COLOURS["canvas"], viewBox=view_box, enableMenu=False)
        # A view box that is passed in has a menu of its own, whose entries need libraries that we do not ship.
        self.getViewBox().setMenuEnabled(False)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        font = self.font()
        font.setPixelSize(10)
        for side in ("left", "bottom"):
            self.getAxis(side).setPen(COLOURS["line"])
            self.getAxis(side).setTextPen(COLOURS["dim"])
            self.getAxis(side).setTickFont(font)
        described(self, name, help)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()
