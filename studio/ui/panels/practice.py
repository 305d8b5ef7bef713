"""The Practice page: speed, key, the loop, the bars and the markers."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QHBoxLayout, QLabel, QListWidget, QSizePolicy, QWidget

from studio.audio.playback.stretch import SEMITONES, TEMPO
from studio.timecode import clock
from studio.ui.controllers.bars import Bars
from studio.ui.controllers.listening import Listening
from studio.ui.controllers.markers import Markers
from studio.ui.state.loop import Loop
from studio.ui.state.mixer import Mixer
from studio.ui.state.open_document import OpenDocument
from studio.ui.widgets.commands import Commands
from studio.ui.widgets.controls import action_button, column, described, label, row
from studio.ui.widgets.fader import Fader


def _key_words(semitones: int) -> str:
    count = f"{abs(semitones)} semitone{'' if abs(semitones) == 1 else 's'}"
    return f"{count} {'up' if semitones > 0 else 'down'}" if semitones else "As recorded"


class PracticePanel(QWidget):
    def __init__(
        self, work: OpenDocument, mixer: Mixer, loop: Loop, listening: Listening, bars: Bars, markers: Markers
    ) -> None:
        super().__init__()
        self._work, self._mixer, self._loop, self._bars, self._markers = work, mixer, loop, bars, markers
        # The tempo's slider counts steps of 1% from the song's own.
        limits = round(100 * TEMPO[0]) - 100, round(100 * TEMPO[1]) - 100
        help = "The pitch stays as it is. Double-click for the song's own tempo."
        self.tempo = Fader("Practice tempo", help, limits, lambda change: f"{100 + change}%")
        self.tempo.valueChanged.connect(lambda change: mixer.set_key_and_tempo(mixer.semitones, 1 + change / 100))
        help = "The tempo stays as it is. Double-click for the song's own key."
        self.key = Fader("Practice key", help, SEMITONES, _key_words)
        self.key.valueChanged.connect(lambda semitones: mixer.set_key_and_tempo(semitones, mixer.tempo))
        self._tempo_now, self._key_now, self._loop_now, self._bars_now = (label(role="dim") for _ in range(4))
        self.list = described(QListWidget(), "Marker list", "Click a marker to go there. Double-click to rename it.")
        self.list.setMinimumHeight(48)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.itemSelectionChanged.connect(lambda: self._go_to_marker(listening))
        self.list.itemClicked.connect(lambda: self._go_to_marker(listening))
        self.list.itemDoubleClicked.connect(lambda item: markers.naming.emit(markers.all[self.list.row(item)]))
        self.setFocusProxy(self.tempo)
        for part in (work, mixer, loop, bars):
            part.changed.connect(self._refresh)

    def add_buttons(self, commands: Commands) -> None:
        def heading(title: str, *reading: QLabel) -> QHBoxLayout:
            return row(label(title, "heading"), None, *reading)

        def buttons(*names: str) -> QHBoxLayout:
            made = [action_button(commands[name], role="solid") for name in names]
            for each in made:
                each.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
                each.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            return row(*made, spacing=4)

        sections = (
            column(heading("Tempo", self._tempo_now), self.tempo),
            column(heading("Key", self._key_now), self.key, buttons("as-sung")),
            column(heading("Loop", self._loop_now), buttons("loop", "loop-bars")),
            column(
                heading("Bars", self._bars_now), buttons("bars", "halve", "double"), buttons("downbeat", "found-beats")
            ),
            (column(heading("Markers"), (self.list, 1), buttons("add-marker", "rename-marker")), 1),
        )
        self.setLayout(column(*sections, margin=10, spacing=16))

    def _go_to_marker(self, listening: Listening) -> None:
        for index in map(self.list.row, self.list.selectedItems()):
            listening.seek(self._markers.all[index].seconds)

    def _refresh(self) -> None:
        if self._work.current is None:
            return
        mixer, grid, span = self._mixer, self._bars.grid, self._loop.span
        self.tempo.follow(round(100 * mixer.tempo) - 100)
        self.key.follow(mixer.semitones)
        self._tempo_now.setText(f"{mixer.tempo:.0%}" + (f", {grid.bpm * mixer.tempo:.0f} BPM" if grid else ""))
        self._key_now.setText(_key_words(mixer.semitones))
        self._loop_now.setText(f"{clock(span[0], 1)} to {clock(span[1], 1)}" if span else "Drag above the ruler")
        self._bars_now.setText(f"{grid.beats_per_bar} beats each, at {grid.bpm:.0f} BPM" if grid else "")
        rows = [f"{clock(marker.seconds)}   {marker.name}" for marker in self._markers.all]
        if rows != [self.list.item(index).text() for index in range(self.list.count())]:
            with QSignalBlocker(self.list):
                self.list.clear()
                self.list.addItems(rows)
