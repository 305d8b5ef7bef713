"""The picture's options, which the options bar shows with the hand."""

from functools import partial

from PySide6.QtWidgets import QWidget

from studio.ui.state.display import RANGE_DB, WINDOWS_S, Display
from studio.ui.widgets.controls import choice, label, row, show_value, slider


class DisplayOptions(QWidget):
    def __init__(self, display: Display) -> None:
        super().__init__()
        self._display = display
        self.axis = choice(
            "Frequency axis", "Logarithmic spaces the octaves evenly.", {True: "Logarithmic", False: "Linear"}
        )
        self.axis.currentIndexChanged.connect(lambda: display.set_logarithmic(self.axis.currentData()))
        help = "The picture can be sharp in time or in pitch. The sound is not affected."
        self.resolution = choice("Resolution", help, WINDOWS_S)
        self.resolution.currentIndexChanged.connect(lambda: display.set("window_s", self.resolution.currentData()))
        help = "How far below the peak a sound still shows."
        self.range = slider("Display range", help, RANGE_DB, display.range_db, partial(display.set, "range_db"))
        self.range.setMinimumWidth(36)
        self.range.setMaximumWidth(90)
        self._reading = label()
        self._reading.setFixedWidth(46)
        self.setLayout(
            row(label("View", "dim"), self.axis, self.resolution, label("Range", "dim"), self.range, self._reading)
        )
        display.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        display = self._display
        show_value(self.axis, display.view.logarithmic)
        show_value(self.resolution, display.window_s)
        show_value(self.range, display.range_db)
        self._reading.setText(f"{display.range_db} dB")
