"""The Set list page."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from studio.project.karaoke.set_list import Entry, State
from studio.ui.controllers.singing.set_list import SetList
from studio.ui.controllers.singing.voices import fader_for, guide_at
from studio.ui.theme import colour
from studio.ui.widgets.commands import Commands
from studio.ui.widgets.controls import button_row, column, described, label, tooltip
from studio.ui.widgets.fader import Headed, guide_fader, key_fader

_STATES: dict[State, str] = {
    "waiting": "Waiting",
    "preparing": "Preparing",
    "ready": "Ready",
    "wordless": "No lyrics",
    "untimed": "Not timed",
    "failed": "Failed",
}
_TINTS: dict[State, str] = {"ready": "edit", "failed": "danger"}
_BUTTONS = (("set-add-open", "set-add"), ("set-up", "set-down", "set-remove"))


class SetListPage(QWidget):
    def __init__(self, set_list: SetList) -> None:
        super().__init__()
        self._list = set_list
        self.table = described(QTreeWidget(), "Set list", "Drop songs here. Double-click one to sing it.")
        self.table.setHeaderLabels(["Song", "Key", "Guide", "State"])
        self.table.setRootIsDecorated(False)
        self.table.setProperty("role", "roomy")
        self.table.setMinimumHeight(80)
        header = self.table.header()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.table.currentItemChanged.connect(lambda item: set_list.pick(self._entry(item)))
        self.table.itemActivated.connect(
            lambda item: set_list.sing(set_list.entries[self.table.indexOfTopLevelItem(item)])
        )
        self.key, self.guide = key_fader("This song's key"), guide_fader("This song's guide voice")
        for fader in (self.key, self.guide):
            fader.valueChanged.connect(self._fader_moved)
        self.note = label(role="dim", wrap=True)
        self.setFocusProxy(self.table)
        set_list.changed.connect(self._refresh)

    def add_buttons(self, commands: Commands) -> None:
        adding, ordering, going = (
            button_row(commands[name] for name in names)
            for names in (*_BUTTONS, ("set-sing", "set-next", "set-export"))
        )
        faders = Headed("Its key", self.key), Headed("Its guide voice", self.guide)
        self.setLayout(column(adding, (self.table, 1), ordering, self.note, *faders, going, margin=10, spacing=8))

    def _entry(self, item: QTreeWidgetItem | None) -> Entry | None:
        return self._list.entries[self.table.indexOfTopLevelItem(item)] if item else None

    def _fader_moved(self) -> None:
        if entry := self._list.picked:
            self._list.set_key_and_guide(entry, self.key.value(), guide_at(self.guide.value()))

    def showEvent(self, event: QShowEvent) -> None:
        self._list.wake()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        entries, picked = self._list.entries, self._list.picked
        with QSignalBlocker(self.table):
            while self.table.topLevelItemCount() > len(entries):
                self.table.takeTopLevelItem(0)
            for index, entry in enumerate(entries):
                item = self.table.topLevelItem(index) or QTreeWidgetItem(self.table)
                self._fill(item, entry)
                if entry is picked and item is not self.table.currentItem():
                    self.table.setCurrentItem(item)
        for fader in (self.key, self.guide):
            fader.setEnabled(picked is not None)
        self.key.follow(picked.semitones if picked else 0)
        self.guide.follow(fader_for(picked.guide_db if picked else None))
        advice = "" if entries else "Add songs or drop them here. They are prepared while you sing."
        self.note.setText(picked.said.encode(errors="replace").decode() if picked else advice)
        self.note.setVisible(bool(self.note.text()))

    def _fill(self, item: QTreeWidgetItem, entry: Entry) -> None:
        name, state = " ".join(entry.path.stem.encode(errors="replace").decode().split()), self._list.state_of(entry)
        key, guide = (
            f"{entry.semitones:+d}" if entry.semitones else "",
            "" if entry.guide_db is None else f"{entry.guide_db} dB",
        )
        for index, text in enumerate((name, key, guide, _STATES[state])):
            item.setText(index, text)
        item.setToolTip(0, tooltip(name))
        item.setForeground(0, colour("vocals" if entry is self._list.current else "text"))
        item.setForeground(3, colour(_TINTS.get(state, "dim")))
