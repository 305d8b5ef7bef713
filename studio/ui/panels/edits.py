"""The Edits panel. Clicking an edit shows it, and each can be switched off, changed or removed on its own."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from studio.editing.actions import Move
from studio.editing.history import Edit, History
from studio.editing.shapes import bounds
from studio.project.edit_labels import edit_label
from studio.ui.controllers.editor import Editor
from studio.ui.state.display import Display
from studio.ui.state.open_document import OpenDocument
from studio.ui.state.selection import SelectionState
from studio.ui.theme import colour
from studio.ui.widgets.commands import Commands
from studio.ui.widgets.controls import (
    action_button,
    allow,
    choice,
    column,
    described,
    label,
    refill,
    row,
    show_value,
    slider,
)


class EditsPanel(QWidget):
    def __init__(self, work: OpenDocument, selection: SelectionState, display: Display, editor: Editor) -> None:
        super().__init__()
        self._work, self._selection, self._display, self._editor = work, selection, display, editor
        # Each row's edit, and whether that is in force rather than undone.
        self._rows: list[tuple[Edit, bool]] = []
        self._history = History()
        self.list = described(QListWidget(), "Edits", "Click an edit to see it. Untick it to switch it off.")
        self.list.setMinimumHeight(40)
        self.list.setUniformItemSizes(True)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        # Taking the focus makes a row current without selecting it, and that must choose nothing.
        self.list.itemSelectionChanged.connect(self._row_chosen)
        self.list.itemChanged.connect(self._ticked)
        self._empty = label("Each correction that you make joins this list.", "dim")
        self.list.viewport().setLayout(column(self._empty, None, margin=6))
        self.strength = slider("Strength", "", (1, 100), 100, self._set_strength)
        self.strength.setTracking(False)
        self.strength.setSingleStep(5)
        self.destination = choice("Destination", "", {})
        self.destination.activated.connect(self._set_destination)
        self._controls = row(label("Strength", "dim"), (self.strength, 1), self.destination, spacing=4)
        self.setLayout(column(self.list, self._controls, margin=6, spacing=4))
        self.setFocusProxy(self.list)
        work.edits_changed.connect(self._refresh)
        work.names_changed.connect(self._relabel)
        work.takes_changed.connect(self._relabel)
        selection.picked_changed.connect(self._show_picked)

    def add_buttons(self, commands: Commands) -> None:
        self._controls.addWidget(action_button(commands["remove-edit"], role="solid"))

    def _row_chosen(self) -> None:
        for index in map(self.list.row, self.list.selectedItems()):
            edit = self._rows[index][0]
            self._selection.pick(edit)
            box = bounds(edit.strokes[0].shape)
            self._display.bring_into_view(max(box.start, 0), min(box.end, self._work.song.seconds))

    def _ticked(self, item: QListWidgetItem) -> None:
        edit = self._rows[self.list.row(item)][0]
        self._editor.switch(edit)
        self._selection.pick(edit)

    def _set_strength(self, percent: int) -> None:
        if edit := self._selection.picked:
            self._editor.change(edit.with_opacity(percent / 100))

    def _set_destination(self) -> None:
        edit, key = self._selection.picked, self.destination.currentData()
        if edit and isinstance(edit.action, Move) and key != edit.action.to:
            self._editor.redirect(edit, key)

    def _relabel(self) -> None:
        self._refresh(everything=True)

    def _refresh(self, *, everything: bool = False) -> None:
        """Only the rows that differ are written, since there may be thousands."""
        document, count = self._work.document, len(self._rows)
        before, history = self._history, document.history
        self._history = history
        with QSignalBlocker(self.list):
            if not everything and (added := history.added_since(before)) and before.undone == history.undone:
                self._rows.insert(len(before.edits), (added, True))
                self.list.insertItem(len(before.edits), QListWidgetItem())
                changed = [len(before.edits)]
            else:
                old = [] if everything else self._rows
                self._rows = [(edit, True) for edit in history.edits.values()]
                self._rows += [(edit, False) for edit in history.undone.values()]
                changed = [index for index, each in enumerate(self._rows) if index >= len(old) or old[index] != each]
            while self.list.count() > len(self._rows):
                self.list.takeItem(self.list.count() - 1)
            for index in changed:
                (edit, in_force), item = self._rows[index], self.list.item(index) or QListWidgetItem(self.list)
                item.setText(edit_label(edit, document) + ("" if in_force else " (undone)"))
                item.setCheckState(Qt.CheckState.Checked if in_force and edit.enabled else Qt.CheckState.Unchecked)
                item.setForeground(colour("text" if in_force else "dim"))
        if len(self._rows) > count and not everything:
            self.list.scrollToBottom()
        self._empty.setVisible(not self._rows)
        self._show_picked()

    def _show_picked(self) -> None:
        edit, names = self._selection.picked, self._work.names
        with QSignalBlocker(self.list):
            rows = (index for index, (each, _) in enumerate(self._rows) if each is edit)
            self.list.setCurrentRow(next(rows, -1) if edit else -1)
        in_force = edit and edit.id in self._work.document.history.edits
        reason = "" if in_force else "Tick it to put it back first." if edit else "Click an edit first."
        move = edit.action if edit and isinstance(edit.action, Move) else None
        allow(self.strength, reason, "Strength: how much of the way this edit goes.")
        allow(
            self.destination,
            reason or ("" if move else "Only a move has a destination."),
            "The stem that it moves sound to.",
        )
        show_value(self.strength, round(100 * edit.opacity) if edit else 100)
        refill(self.destination, {key: f"To {name}" for key, name in names.items()} if move else {}, move and move.to)
