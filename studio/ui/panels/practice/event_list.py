"""A lane's events as a list, which acts as the lane does."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget

from studio.timecode import clock
from studio.ui.controllers.lane import Lane
from studio.ui.controllers.listening import Listening
from studio.ui.state.open_document import OpenDocument
from studio.ui.widgets.controls import described


class EventList(QListWidget):
    def __init__(self, name: str, work: OpenDocument, lane: Lane, listening: Listening) -> None:
        super().__init__()
        self._lane, self._listening = lane, listening
        described(self, name, "Click one to go there. Double-click to rename or remove it.")
        self.setMinimumHeight(48)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.itemSelectionChanged.connect(self._go)
        self.itemClicked.connect(self._go)
        self.itemDoubleClicked.connect(lambda item: lane.open(lane.events[self.row(item)], 0))
        work.changed.connect(self._refresh)

    def mark(self, row: int) -> None:
        """Select a row, or with -1 none, and go nowhere."""
        with QSignalBlocker(self):
            self.setCurrentRow(row)

    def _go(self) -> None:
        for event in [self._lane.events[self.row(item)] for item in self.selectedItems()]:
            self._listening.seek(event.start)
            self._lane.click(event)

    def _refresh(self) -> None:
        rows = [f"{clock(event.start)}   {event.text}" for event in self._lane.events]
        if rows != [self.item(index).text() for index in range(self.count())]:
            with QSignalBlocker(self):
                self.clear()
                self.addItems(rows)
