"""The Practice page: speed, key, the loop, the bars and the markers."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QHBoxLayout, QLabel, QListWidget, QWidget

from studio.timecode import clock
from studio.ui.controllers.bars import Bars
from studio.ui.controllers.listening import Listening
from studio.ui.controllers.markers import Markers
from studio.ui.state.loop import Loop
from studio.ui.state.mixer import Mixer
from studio.ui.state.open_document import OpenDocument
from studio.ui.widgets.commands import Commands
from studio.ui.widgets.controls import button_row, column, described, label, row
from studio.ui.widgets.fader import Headed, key_fader, tempo_fader


class PracticePanel(QWidget):
    def __init__(
        self, work: OpenDocument, mixer: Mixer, loop: Loop, listening: Listening, bars: Bars, markers: Markers
    ) -> None:
        super().__init__()
        self._work, self._mixer, self._loop, self._bars, self._markers = work, mixer, loop, bars, markers
        self.tempo, self.key = tempo_fader("Practice tempo"), key_fader("Practice key")
        self.tempo.valueChanged.connect(lambda change: mixer.set_key_and_tempo(mixer.semitones, 1 + change / 100))
        self.key.valueChanged.connect(lambda semitones: mixer.set_key_and_tempo(semitones, mixer.tempo))
        self._tempo_now, self._loop_now, self._bars_now = (label(role="dim") for _ in range(3))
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
            return button_row(commands[name] for name in names)

        sections = (
            column(heading("Tempo", self._tempo_now), self.tempo),
            column(Headed("Key", self.key), buttons("as-sung")),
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
        self._loop_now.setText(f"{clock(span[0], 1)} to {clock(span[1], 1)}" if span else "Drag above the ruler")
        self._bars_now.setText(f"{grid.beats_per_bar} beats each, at {grid.bpm:.0f} BPM" if grid else "")
        rows = [f"{clock(marker.seconds)}   {marker.name}" for marker in self._markers.all]
        if rows != [self.list.item(index).text() for index in range(self.list.count())]:
            with QSignalBlocker(self.list):
                self.list.clear()
                self.list.addItems(rows)
