"""The Review panel: the doubtful passages, and the choices for the one that is being heard."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox, QGridLayout, QListWidget, QPushButton, QSizePolicy, QWidget

from studio.project.takes.review import Reason
from studio.timecode import clock
from studio.ui.controllers.reviewing import REFINE, Reviewing
from studio.ui.theme import colour
from studio.ui.widgets.commands import Commands
from studio.ui.widgets.controls import (
    action_button,
    allow,
    button,
    column,
    described,
    holder,
    label,
    literal,
    row,
    tooltip,
)

CHOICE_KEYS = ("Q", "U", "J", "D", "P", "Y", "Shift+U")
_BEFORE = "Review lists the passages of the chosen stem that are likely to be wrong, and says why."
_BRIEFLY = {
    Reason.STRANGER: "unlike the singer",
    Reason.ONLY_OURS: "only in this take",
    Reason.ONLY_THEIRS: "only in the other take",
    Reason.MORE_OURS: "more in this take",
    Reason.MORE_THEIRS: "less in this take",
    Reason.DIFFERENT: "the takes differ",
}


class _Passages(QListWidget):
    """Up and Down go through the passages, and Left and Right through the choices."""

    def __init__(self, reviewing: Reviewing) -> None:
        super().__init__()
        self._reviewing = reviewing

    def keyPressEvent(self, event: QKeyEvent) -> None:
        step = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(Qt.Key(event.key()))
        if step and self._reviewing.index is not None:
            offered = list(self._reviewing.choices())
            self._reviewing.audition(offered[(offered.index(self._reviewing.choice) + step) % len(offered)])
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
        self.list.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        # Taking the focus makes a row current without selecting it, and that must choose nothing.
        self.list.itemSelectionChanged.connect(self._row_chosen)
        self._empty = label(role="dim", wrap=True)
        self.list.viewport().setLayout(column(self._empty, None, margin=6))
        self.choices = [self._choice_button(index) for index in range(len(CHOICE_KEYS))]
        grid = QGridLayout()
        grid.setSpacing(2)
        for index, each in enumerate(self.choices[:REFINE]):
            grid.addWidget(each, *divmod(index, 2))
        self.ahead = described(QCheckBox("Ahead"), "Refine ahead", "Refine each passage while you listen (Shift+W).")
        self.ahead.clicked.connect(reviewing.set_works_ahead)
        grid.addLayout(row((self.choices[REFINE], 1), self.ahead), REFINE // 2, 0, 1, 2)
        self.reason = label(wrap=True)
        self.reason.setAccessibleName("Why this passage is listed")
        self._choosing, self._buttons = holder(column(self.reason, grid)), row(spacing=3)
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
                note = reviewed or _BRIEFLY[passage.reason]
                item.setText(f"{index + 1}.  {clock(passage.start)} to {clock(passage.end)}   {note}")
                item.setToolTip(tooltip(reviewing.reason(passage)))
                item.setForeground(colour("dim" if reviewed else "text"))
            self.list.setCurrentRow(-1 if reviewing.index is None else reviewing.index)
        self._empty.setText(_BEFORE if reviewing.passages is None else reviewing.nothing_doubtful())
        self._empty.setVisible(not passages)
        self._choosing.setVisible(reviewing.index is not None)
        self.reason.setText("" if reviewing.index is None else reviewing.reason(passages[reviewing.index]))
        self.ahead.setChecked(reviewing.works_ahead)
        offered = reviewing.choices()
        self.ahead.setEnabled(REFINE in offered)
        for index, each in enumerate(self.choices):
            title = offered[index].title if index in offered else "Refine"
            each.setVisible(index in offered or index == REFINE)
            each.setText(literal(f"{CHOICE_KEYS[index]}  {title}"))
            each.setAccessibleName(title)
            allow(each, reviewing.needs_choice(index), f"{title} ({CHOICE_KEYS[index]})")
            each.setChecked(index == reviewing.choice)
