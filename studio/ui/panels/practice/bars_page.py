"""The page on which the bars are corrected and the markers are listed."""

from PySide6.QtWidgets import QHBoxLayout, QWidget

from studio.ui.controllers.bars import Bars
from studio.ui.controllers.listening import Listening
from studio.ui.controllers.markers import Markers
from studio.ui.panels.practice.event_list import EventList
from studio.ui.state.open_document import OpenDocument
from studio.ui.widgets.commands import Commands
from studio.ui.widgets.controls import button_row, column, label, row


class BarsPage(QWidget):
    def __init__(self, work: OpenDocument, listening: Listening, bars: Bars, markers: Markers) -> None:
        super().__init__()
        self._bars, self._bars_now = bars, label(role="dim")
        self.markers = EventList("Marker list", work, markers, listening)
        self.setFocusProxy(self.markers)
        bars.changed.connect(self._refresh)

    def add_buttons(self, commands: Commands) -> None:
        def buttons(*names: str) -> QHBoxLayout:
            return button_row(commands[name] for name in names)

        heading = row(label("Bars", "heading"), None, self._bars_now)
        bars = column(heading, buttons("bars", "halve", "double"), buttons("downbeat", "found-beats"))
        markers = column(label("Markers", "heading"), (self.markers, 1), buttons("add-marker", "rename-marker"))
        self.setLayout(column(bars, (markers, 1), margin=10, spacing=14))

    def _refresh(self) -> None:
        grid = self._bars.grid
        self._bars_now.setText(f"{grid.beats_per_bar} beats each, at {grid.bpm:.0f} BPM" if grid else "")
