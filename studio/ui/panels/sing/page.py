"""The Sing page: the guide voice, the key and tempo, the lyrics, and the ways out."""

from PySide6.QtWidgets import QCheckBox, QWidget

from studio.ui.controllers.singing import Singing
from studio.ui.controllers.singing.timing import summary_of
from studio.ui.controllers.singing.voices import fader_for, guide_at
from studio.ui.widgets.commands import Commands
from studio.ui.widgets.controls import allow, button_row, column, described, label
from studio.ui.widgets.fader import GUIDE_HELP, Headed, guide_fader, key_fader, tempo_fader


class SingPage(QWidget):
    def __init__(self, singing: Singing) -> None:
        super().__init__()
        self._singing, mixer = singing, singing.mixer
        self.guide, self.key, self.tempo = (
            guide_fader("Guide voice"),
            key_fader("Singing key"),
            tempo_fader("Singing tempo"),
        )
        self.guide.valueChanged.connect(lambda level_db: singing.voices.set_guide(guide_at(level_db)))
        self.key.valueChanged.connect(lambda semitones: mixer.set_key_and_tempo(semitones, mixer.tempo))
        self.tempo.valueChanged.connect(lambda change: mixer.set_key_and_tempo(mixer.semitones, 1 + change / 100))
        self.harmonies = described(QCheckBox("Keep the harmonies in"), "Keep the harmonies in")
        self.summary, self.left_out = label(role="dim", wrap=True), label(role="warning", wrap=True)
        self.setFocusProxy(self.key)
        for part in (singing.work, mixer):
            part.changed.connect(self._refresh)

    def add_buttons(self, commands: Commands) -> None:
        harmonies = commands["harmonies"]

        def follow() -> None:
            self.harmonies.setChecked(harmonies.isChecked())
            allow(self.harmonies, harmonies.property("reason") or "", harmonies.property("help"))

        harmonies.changed.connect(follow)
        for slot in (harmonies.trigger, follow):
            self.harmonies.clicked.connect(slot)
        rows = (("edit-lyrics", "time-lyrics"), ("next-doubtful", "tap", "pin-line"))
        sections = (
            Headed("Key", self.key),
            Headed("Tempo", self.tempo),
            column(Headed("Guide voice", self.guide), self.harmonies, self.left_out),
            column(label("Lyrics", "heading"), self.summary, *(button_row(commands[n] for n in each) for each in rows)),
            None,
            column(
                button_row([commands["full-screen"]]), button_row([commands["export-video"], commands["export-lyrics"]])
            ),
        )
        self.setLayout(column(*sections, margin=10, spacing=16))

    def _refresh(self) -> None:
        singing = self._singing
        if singing.work.current:
            self.key.follow(singing.mixer.semitones)
            self.tempo.follow(round(100 * singing.mixer.tempo) - 100)
            self.guide.follow(fader_for(singing.voices.guide_db))
            allow(self.guide, singing.voices.needs_vocals(), GUIDE_HELP)
            self.summary.setText(summary_of(singing.lane.lyrics))
            self.left_out.setText(singing.voices.left_out())
            self.left_out.setVisible(bool(self.left_out.text()))
