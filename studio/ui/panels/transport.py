"""The bottom bar: play, the clock, which stem is heard, the faders, and the key and tempo."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QLabel, QLayout, QSlider, QWidget

from studio.audio.playback.stretch import SEMITONES, TEMPO
from studio.timecode import clock
from studio.ui.commands import Commands
from studio.ui.listening import FADER_DB, MONITORS, Listening
from studio.ui.number_field import NumberField
from studio.ui.panels.job_strip import JobStrip
from studio.ui.panels.meter import Meter
from studio.ui.session import Session
from studio.ui.theme import icon
from studio.ui.widgets import action_button, column, described, label, row, show_value


class _Fader(QSlider):
    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.setValue(0)


class Transport(QWidget):
    def __init__(self, session: Session, listening: Listening, commands: Commands) -> None:
        super().__init__()
        self._listening, self._play = listening, commands["play"]
        self.clock = label("0:00.0", "clock")
        self.clock.setAccessibleName("Playhead")
        self.clock.setMinimumWidth(88)
        self.meters = {stem: Meter(f"{stem.capitalize()} level", stem) for stem in ("vocals", "backing")}
        self.faders: dict[str, QSlider] = {}
        self._readings: dict[str, QLabel] = {}
        self.key = NumberField("Key", "Semitones up or down, in playback and in the exported mix.", SEMITONES, 0, "st")
        self.tempo = NumberField(
            "Tempo", "In playback and in the exported mix.", (100 * TEMPO[0], 100 * TEMPO[1]), 0, "%"
        )
        self.tempo.setValue(100)
        self.tempo.setSingleStep(5)
        for field in (self.key, self.tempo):
            field.setKeyboardTracking(False)
            field.valueChanged.connect(
                lambda: listening.set_key_and_tempo(round(self.key.value()), self.tempo.value() / 100)
            )
        self.jobs = JobStrip(session)
        buttons = [action_button(commands[name], text=False) for name in ("start", "play", "loop")]
        monitors = row(*(action_button(commands[f"hear-{stem}"], role=stem) for stem in MONITORS), spacing=2)
        singer = row(label("Key", "dim"), self.key, label("Tempo", "dim"), self.tempo)
        self.setLayout(
            row(
                row(*buttons, spacing=0),
                self.clock,
                monitors,
                *map(self._strip, self.meters),
                singer,
                (self.jobs, 1),
                spacing=12,
            )
        )
        listening.moved.connect(self._refresh)
        listening.changed.connect(self._refresh)
        listening.changed.connect(self._show_settings)

    def _strip(self, stem: str) -> QLayout:
        self._readings[stem] = reading = label(role="dim")
        self.faders[stem] = fader = described(
            _Fader(Qt.Orientation.Horizontal), f"{stem.capitalize()} fader", "Double-click for 0 dB."
        )
        fader.setRange(*FADER_DB)
        fader.setFixedWidth(112)
        fader.valueChanged.connect(partial(self._listening.set_fader, stem))
        return column(row(label(stem.capitalize()), None, reading), fader, self.meters[stem], spacing=0)

    def _show_settings(self) -> None:
        listening = self._listening
        for stem, level_db in listening.faders_db.items():
            show_value(self.faders[stem], level_db)
            self._readings[stem].setText("off" if level_db == FADER_DB[0] else f"{level_db:+d} dB".replace("+0", "0"))
        show_value(self.key, listening.semitones)
        show_value(self.tempo, round(100 * listening.tempo))

    def _refresh(self) -> None:
        player = self._listening.player
        self.clock.setText(clock(self._listening.position_s, 1))
        if self._play.property("playing") != player.playing:
            self._play.setProperty("playing", player.playing)
            self._play.setIcon(icon("pause" if player.playing else "play"))
        for meter, level in zip(self.meters.values(), self._listening.levels(), strict=True):
            meter.show_level(level, at_once=not player.playing)
