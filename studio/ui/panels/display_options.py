"""The picture's options, which the tool panel shows with the hand."""

from functools import partial

from PySide6.QtWidgets import QSizePolicy, QWidget

from studio.ui.state.display import RANGE_DB, WINDOWS_S, Display
from studio.ui.widgets.commands import Commands
from studio.ui.widgets.controls import action_button, choice, column, row, show_value, slider
from studio.ui.widgets.fader import Captioned


class DisplayOptions(QWidget):
    def __init__(self, display: Display, commands: Commands) -> None:
        super().__init__()
        self._display = display
        self.axis = choice(
            "Frequency axis", "A logarithmic scale, or a linear one.", {True: "Even octaves", False: "Even hertz"}
        )
        self.axis.currentIndexChanged.connect(lambda: display.set_logarithmic(self.axis.currentData()))
        help = "The picture can be sharp in time or in pitch. The sound is not affected."
        self.resolution = choice("Resolution", help, WINDOWS_S)
        self.resolution.currentIndexChanged.connect(lambda: display.set("window_s", self.resolution.currentData()))
        help = "How far below the peak a sound still shows."
        self.range = slider("Display range", help, RANGE_DB, display.range_db, partial(display.set, "range_db"))
        self._captioned = Captioned("Depth", self.range)
        switches = [action_button(commands[name], role="small") for name in ("mask", "marks")]
        for each in switches:
            each.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setLayout(column(self.axis, self.resolution, self._captioned, row(*switches, spacing=3), spacing=4))
        display.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        display = self._display
        show_value(self.axis, display.view.logarithmic)
        show_value(self.resolution, display.window_s)
        show_value(self.range, display.range_db)
        self._captioned.reading.setText(f"{display.range_db} dB")
