"""The dialog that shows, opens and clears the remembered songs, and sets how much room they have."""

import time

from PySide6.QtWidgets import QHeaderView, QSpinBox, QTreeWidget, QTreeWidgetItem, QWidget

from studio.project.format.remembered import Entry
from studio.ui.controllers.files import Files
from studio.ui.widgets.controls import allow, button, column, described, label, row, tooltip
from studio.ui.widgets.dialog import Dialog

_ABOUT = (
    "A song with no project file keeps its stems, edits, loop, key and tempo here. When room runs out, the songs "
    "that you have not opened for longest are forgotten. You are asked first about any that have edits."
)


def _size(size: int) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{size / 1e6:.1f} MB" if size >= 1e5 else f"{size / 1e3:.0f} kB"


class RememberedDialog(Dialog):
    def __init__(self, parent: QWidget, files: Files) -> None:
        super().__init__(parent, "Remembered songs")
        self._files, self._remembering = files, files.remembering
        self._entries: list[Entry] = []
        self.list = described(QTreeWidget(), "Remembered songs")
        self.list.setHeaderLabels(["Song", "Edits", "Last opened", "Size"])
        self.list.setRootIsDecorated(False)
        self.list.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.list.header().setStretchLastSection(False)
        self.list.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.total = label()
        self.limit = described(QSpinBox(), "Room for remembered songs", "With no room, no song is remembered.")
        self.limit.setRange(0, 9999)
        self.limit.setSuffix(" GB")
        self.limit.setSpecialValueText("None")
        self.set_limit = button("Set", "", lambda: self._remembering.set_limit(self.limit.value(), self._entries))
        self.open_song = button("Open", "", self._open)
        self.forget = button("Forget", "", lambda: self._remembering.forget(self._selected()))
        self.forget_all = button("Forget all", "", lambda: self._remembering.forget(self._entries))
        self.lay_out(
            column(
                label(_ABOUT, "dim", wrap=True),
                (self.list, 1),
                row(self.open_song, self.forget, self.forget_all, None),
                row(self.total, None, label("Room", "dim"), self.limit, self.set_limit),
                spacing=8,
            )
        )
        self.resize(600, 440)
        self.list.itemSelectionChanged.connect(self._refresh_buttons)
        self.list.itemActivated.connect(self._open)
        self.limit.valueChanged.connect(self._refresh_buttons)
        self._remembering.listed.connect(self._show)
        self._show([])
        self._remembering.list_entries()

    def _selected(self) -> list[Entry]:
        return [self._entries[self.list.indexOfTopLevelItem(item)] for item in self.list.selectedItems()]

    def _show(self, entries: list[Entry]) -> None:
        self.list.clear()
        self._entries = entries
        for entry in entries:
            when = time.strftime("%Y-%m-%d %H:%M", time.localtime(entry.used_at))
            edits = "In no project" if entry.has_edits else ""
            item = QTreeWidgetItem(self.list, [entry.song.stem, edits, when, _size(entry.size)])
            item.setToolTip(0, tooltip(str(entry.song)))
        count, size = len(entries), _size(sum(entry.size for entry in entries))
        self.total.setText(f"{count} {'song' if count == 1 else 'songs'}, {size}" if count else "No song yet")
        self.limit.setValue(min(self._remembering.limit_gb, self.limit.maximum()))
        self._refresh_buttons()

    def _refresh_buttons(self) -> None:
        selected, same_limit = len(self._selected()), self.limit.value() == self._remembering.limit_gb
        allow(self.open_song, "" if selected == 1 else "Select one song first.", "Open this song with its work.")
        allow(self.forget, "" if selected else "Select a song first.", "Delete its work. The song's own file stays.")
        allow(self.forget_all, "" if self._entries else "No song is remembered.", "Delete the work on all of them.")
        allow(self.set_limit, "Change the room first." if same_limit else "", "Forget whatever does not fit in it.")

    def _open(self) -> None:
        if selected := self._selected():
            self.accept()
            self._files.open_remembered(selected[0])
