"""A sound's repeats, for the user to tick."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from studio.editing.repeats import Repeat
from studio.editing.shapes import bounds, shifted
from studio.errors import StudioError
from studio.project.edit_labels import action_label
from studio.timecode import clock
from studio.ui.controllers.editor import Editor
from studio.ui.controllers.listening import Listening
from studio.ui.controllers.repeats import Repeats
from studio.ui.state.display import Display
from studio.ui.state.open_document import OpenDocument
from studio.ui.state.selection import SelectionState
from studio.ui.state.tool_settings import TAKE, modes_for
from studio.ui.widgets.controls import button, choice, column, described, label, row
from studio.ui.widgets.dialog import Dialog

_SAME = "same"


class RepeatsDialog(Dialog):
    """It is not modal, so each repeat can be seen and heard before it is ticked."""

    def __init__(
        self,
        parent: QWidget,
        work: OpenDocument,
        selection: SelectionState,
        display: Display,
        listening: Listening,
        editor: Editor,
        proposal: Repeats,
    ) -> None:
        super().__init__(parent, "Repeats")
        self._selection, self._display, self._listening, self._editor = selection, display, listening, editor
        shape, self._edit, repeats = proposal
        # The sound itself is listed too, unless an edit has dealt with it.
        repeats = repeats if self._edit else [Repeat(0.0, 1.0), *repeats]
        self._shapes = [shifted(shape, repeat.shift_s) for repeat in repeats]
        self.list = described(QListWidget(), "Repeats", "Click a repeat to see it. Tick those to fix.")
        for repeat, moved in zip(repeats, self._shapes, strict=True):
            likeness = f"{repeat.likeness:.0%} alike" if repeat.shift_s else "the selection itself"
            item = QListWidgetItem(f"{clock(bounds(moved).start, 1)}     {likeness}", self.list)
            item.setCheckState(Qt.CheckState.Unchecked if repeat.shift_s else Qt.CheckState.Checked)
        self.list.currentRowChanged.connect(self._visit)
        actions = {_SAME: f"The same: {action_label(self._edit.action, work.document)}"} if self._edit else {}
        actions |= {mode: title for mode, title in modes_for(work.names).items() if mode != TAKE}
        if other := editor.settings.other_take:
            actions[TAKE] = f"From {other.name}"
        self.action = choice("Action", "What to do at each ticked repeat.", actions)
        self.action.setMinimumContentsLength(min(max(map(len, actions.values())), 34))
        controls = row(
            button("Tick all", "Tick every repeat.", self._tick_all),
            button("Play", "Play or pause at this repeat.", listening.toggle),
            None,
            self.action,
        )
        self.lay_out(
            column(label("The closest matches come first. Click one to see it.", "dim"), self.list, controls),
            "Fix the ticked",
            self._fix,
        )
        work.opened.connect(self.reject)
        # Over the side panels, which leaves the picture in view.
        self.adjustSize()
        self.move(parent.geometry().right() - self.width() - 8, parent.geometry().top() + 110)

    def _visit(self, index: int) -> None:
        self._selection.select(self._shapes[index], "repeat")
        if span := self._selection.span():
            view, middle = self._display.view, sum(span) / 2
            self._display.look(view.showing(middle - (view.end - view.start) / 2, middle + (view.end - view.start) / 2))
            self._listening.seek(span[0])

    def _tick_all(self) -> None:
        for index in range(self.list.count()):
            self.list.item(index).setCheckState(Qt.CheckState.Checked)

    def _fix(self) -> None:
        ticked = [
            shape
            for index, shape in enumerate(self._shapes)
            if self.list.item(index).checkState() == Qt.CheckState.Checked
        ]
        if not ticked:
            raise StudioError("Tick at least one repeat.")
        if self._edit and self.action.currentData() == _SAME:
            self._editor.apply(ticked, self._edit.action, self._edit.opacity, "repeat")
        else:
            self._editor.paint(ticked, self.action.currentData(), "repeat")
        self.accept()
