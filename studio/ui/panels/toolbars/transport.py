"""The bottom bar: play, the loop, the clock, which stems are heard, the key and tempo, and the master level."""

from PySide6.QtWidgets import QWidget

from studio.audio.playback.stretch import TEMPO
from studio.limits import SEMITONES
from studio.timecode import clock
from studio.ui.controllers.bars import Bars
from studio.ui.controllers.listening import Listening
from studio.ui.panels.toolbars.master import Master
from studio.ui.state.mixer import MONITORS, Mixer
from studio.ui.theme import icon
from studio.ui.widgets.commands import Commands
from studio.ui.widgets.controls import action_button, label, row, show_value
from studio.ui.widgets.number_field import NumberField


class Transport(QWidget):
    def __init__(self, mixer: Mixer, listening: Listening, bars: Bars, key_name: QWidget, commands: Commands) -> None:
        super().__init__()
        self._mixer, self._listening, self._play = mixer, listening, commands["play"]
        self._bars, self.bpm, self.master = bars, label(role="dim"), Master(mixer, listening)
        self.clock = label("0:00.0", "clock")
        self.clock.setAccessibleName("Playhead")
        self.clock.setMinimumWidth(64)
        help = "In playback and in the exported mix."
        self.key_name = key_name
        self.key = NumberField("Key", f"Semitones up or down. {help}", SEMITONES, 0, "st")
        self.tempo = NumberField("Tempo", help, (100 * TEMPO[0], 100 * TEMPO[1]), 0, "%")
        self.tempo.setValue(100)
        self.tempo.setSingleStep(5)
        for field in (self.key, self.tempo):
            field.setFixedWidth(72)
            field.setKeyboardTracking(False)
            field.valueChanged.connect(
                lambda: mixer.set_key_and_tempo(round(self.key.value()), self.tempo.value() / 100)
            )
        buttons = [action_button(commands[name], text=False) for name in ("start", "play", "loop")]
        monitors = row(*(action_button(commands[f"hear-{stem}"], role=stem) for stem in MONITORS), spacing=2)
        singer = row(key_name, self.key, label("Tempo", "dim"), self.tempo, self.bpm, spacing=5)
        self.setLayout(row(row(*buttons, spacing=0), self.clock, monitors, singer, self.master, None, spacing=12))
        listening.moved.connect(self._show_playhead)
        listening.changed.connect(self._show_playhead)
        for part in (mixer, bars):
            part.changed.connect(self._show_settings)

    def _show_settings(self) -> None:
        show_value(self.key, self._mixer.semitones)
        show_value(self.tempo, round(100 * self._mixer.tempo))
        grid = self._bars.grid
        self.bpm.setText(f"{grid.bpm * self._mixer.tempo:.0f} BPM" if grid else "")

    def _show_playhead(self) -> None:
        playing = self._listening.player.playing
        self.clock.setText(clock(self._listening.position_s, 1))
        if self._play.property("playing") != playing:
            self._play.setProperty("playing", playing)
            self._play.setIcon(icon("pause" if playing else "play"))
