"""The Review panel: the doubtful passages, and the choices for the one that is being heard."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QGridLayout, QListWidget, QPushButton, QSizePolicy, QWidget

from studio.timecode import clock
from studio.ui.controllers.reviewing import Reviewing
from studio.ui.theme import colour
from studio.ui.widgets.commands import Commands
from studio.ui.widgets.controls import action_button, button, column, described, holder, label, literal, row

CHOICE_KEYS = ("Q", "U", "J", "D", "P", "Y")
_BEFORE = "Review lists the passages where two takes disagree, which is where one of them is wrong."


class _Passages(QListWidget):
    """Up and Down go through the passages, and Left and Right through the choices."""

    def __init__(self, reviewing: Reviewing) -> None:
        super().__init__()
        self._reviewing = reviewing

    def keyPressEvent(self, event: QKeyEvent) -> None:
        step = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(Qt.Key(event.key()))
        if step and self._reviewing.index is not None:
            self._reviewing.audition((self._reviewing.choice + step) % len(CHOICE_KEYS))
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            event.ignore()
        else:
            super().keyPressEvent(event)


class ReviewPanel(QWidget):
    def __init__(self, reviewing: Reviewing) -> None:
        super().__init__()
        self._reviewing = reviewing
        self.list = described(_Passages(reviewing), "Doubtful passages", "The worst come first. Click one to loop it.")
        self.list.setMinimumHeight(40)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        # Taking the focus makes a row current without selecting it, and that must choose nothing.
        self.list.itemSelectionChanged.connect(self._row_chosen)
        self._empty = label(role="dim", wrap=True)
        self.list.viewport().setLayout(column(self._empty, None, margin=6))
        self.choices = [self._choice_button(index) for index in range(len(CHOICE_KEYS))]
        grid = QGridLayout()
        grid.setSpacing(2)
        for index, each in enumerate(self.choices):
            grid.addWidget(each, *divmod(index, 2))
        self._choosing, self._buttons = holder(column(grid)), row(spacing=3)
        self.setLayout(column((self.list, 1), self._choosing, self._buttons, margin=6, spacing=4))
        self.setFocusProxy(self.list)
        reviewing.changed.connect(self._refresh)
        self._refresh()

    def _choice_button(self, index: int) -> QPushButton:
        each = button("", "", lambda: self._reviewing.audition(index), "choice")
        each.setCheckable(True)
        each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        each.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        return each

    def add_buttons(self, commands: Commands) -> None:
        for name in ("keep-choice", "more-passages", "finish-review"):
            each = action_button(commands[name], role="primary" if name == "keep-choice" else "solid")
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            self._buttons.addWidget(each)
        self._buttons.insertStretch(1)

    def _row_chosen(self) -> None:
        for index in map(self.list.row, self.list.selectedItems()):
            self._reviewing.visit(index)

    def _refresh(self) -> None:
        reviewing, passages = self._reviewing, self._reviewing.passages or []
        with QSignalBlocker(self.list):
            while self.list.count() > len(passages):
                self.list.takeItem(len(passages))
            self.list.addItems([""] * (len(passages) - self.list.count()))
            for index, passage in enumerate(passages):
                reviewed, item = reviewing.outcome(passage), self.list.item(index)
                item.setText(f"{index + 1}.  {clock(passage.start)} to {clock(passage.end)}   {reviewed}".rstrip())
                item.setForeground(colour("dim" if reviewed else "text"))
            self.list.setCurrentRow(-1 if reviewing.index is None else reviewing.index)
        self._empty.setText(_BEFORE if reviewing.passages is None else "The takes agree throughout.")
        self._empty.setVisible(not passages)
        self._choosing.setVisible(reviewing.index is not None)
        for index, (each, option) in enumerate(zip(self.choices, reviewing.choices(), strict=False)):
            each.setText(literal(f"{CHOICE_KEYS[index]}  {option.title}"))
            described(each, option.title, f"{option.title} ({CHOICE_KEYS[index]})")
            each.setChecked(index == reviewing.choice)
