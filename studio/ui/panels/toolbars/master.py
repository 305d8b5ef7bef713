"""The master level, the output's meter, and the light that says it has clipped."""

from functools import partial

from PySide6.QtWidgets import QToolButton, QWidget

from studio.ui.controllers.listening import Listening
from studio.ui.state.mixer import FADER_DB, Mixer
from studio.ui.theme import colour
from studio.ui.widgets.controls import column, described, label, row
from studio.ui.widgets.fader import Fader, level_words
from studio.ui.widgets.meter import Meter


class Master(QWidget):
    def __init__(self, mixer: Mixer, listening: Listening) -> None:
        super().__init__()
        self._mixer, self._listening = mixer, listening
        help = "The level of all that is heard, and of the exported mix. Double-click for 0 dB."
        self.fader = Fader("Master level", help, FADER_DB, partial(level_words, lowest_db=FADER_DB[0]))
        self.fader.setFixedWidth(96)
        self.fader.valueChanged.connect(mixer.set_master)
        self.meter, self.reading = Meter("Output level", colour("text")), label(role="reading")
        self.meter.setFixedHeight(3)
        self.reading.setFixedWidth(42)
        help = "It lights when the sound was too loud for the output. Lower the master level, and click to put it out."
        self.light = described(QToolButton(), "Clip light", help)
        self.light.setText("Clip")
        self.light.setCheckable(True)
        self.light.setProperty("role", "clip")
        self.light.clicked.connect(listening.clear_clip)
        level = column(None, self.fader, self.meter, None, spacing=0)
        self.setLayout(row(label("Master", "dim"), level, self.reading, self.light, spacing=5))
        mixer.changed.connect(self._show_setting)
        listening.moved.connect(self._show_output)
        listening.changed.connect(self._show_output)
        self._show_setting()

    def _show_setting(self) -> None:
        self.fader.follow(self._mixer.master_db)
        self.reading.setText(level_words(self._mixer.master_db, FADER_DB[0]))

    def _show_output(self) -> None:
        playing = self._listening.player.playing
        self.meter.show_level(self._listening.peak if playing else 0, at_once=not playing)
        self.light.setChecked(self._listening.clipped)
