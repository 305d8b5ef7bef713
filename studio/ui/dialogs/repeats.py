"""The places where a sound comes again, for the user to tick."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from studio.editing.repeats import Repeat, find_repeats
from studio.editing.shapes import Shape, bounds, shifted
from studio.editing.strokes import Target
from studio.errors import StudioError
from studio.timecode import clock
from studio.ui.canvas.display import Display
from studio.ui.dialogs.dialog import Dialog
from studio.ui.editor import ACTIONS, Editor
from studio.ui.listening import Listening
from studio.ui.session import Session
from studio.ui.widgets import button, choice, column, described, label, row
from studio.ui.worker import Task


def offer_repeats(window: QWidget, session: Session, display: Display, listening: Listening, editor: Editor) -> None:
    if (sought := editor.sought()) is None:
        return
    song, (shape, target) = session.song, sought
    # The selection itself is listed too, unless the last stroke has dealt with it.
    strokes = session.document.history.strokes
    itself = [] if strokes and strokes[-1].shape is shape else [Repeat(0.0, 1.0)]

    def done(repeats: list[Repeat]) -> None:
        if session.song is song and repeats:
            RepeatsDialog(window, session, display, listening, editor, shape, target, itself + repeats).show()
        elif session.song is song:
            session.tell("This sound does not seem to come again in the song.")

    session.short_jobs.submit(
        Task("Finding repeats", lambda job: find_repeats(song.samples, song.rate, shape, job), done)
    )


class RepeatsDialog(Dialog):
    """It is not modal, so each place can be seen and heard before it is ticked."""

    def __init__(
        self,
        parent: QWidget,
        session: Session,
        display: Display,
        listening: Listening,
        editor: Editor,
        shape: Shape,
        target: Target,
        repeats: list[Repeat],
    ) -> None:
        super().__init__(parent, "Repeats")
        self._session, self._display, self._listening, self._editor = session, display, listening, editor
        self._shapes = [shifted(shape, repeat.shift_s) for repeat in repeats]
        self.list = described(QListWidget(), "Repeats", "Click a place to see it. Tick those to fix.")
        for repeat, place in zip(repeats, self._shapes, strict=True):
            likeness = f"{repeat.likeness:.0%} alike" if repeat.shift_s else "the selection itself"
            item = QListWidgetItem(f"{clock(bounds(place).start, 1)}     {likeness}", self.list)
            item.setCheckState(Qt.CheckState.Unchecked if repeat.shift_s else Qt.CheckState.Checked)
        self.list.currentRowChanged.connect(self._visit)
        actions: dict[Target, str] = {action: text for action, text in ACTIONS.items() if action != "take"}
        if editor.source:
            actions["take"] = f"From {editor.source.name}"
        self.action = choice("Action", "What to do at each ticked place.", actions, target)
        controls = row(
            button("Tick all", "Tick every place.", self._tick_all),
            button("Play", "Play or pause at this place.", listening.toggle),
            None,
            self.action,
        )
        self.lay_out(
            column(label("The closest matches come first. Click one to see it.", "dim"), self.list, controls),
            "Fix the ticked",
            self._fix,
        )
        session.opened.connect(self.reject)
        # Over the side panels, which leaves the picture in view.
        self.adjustSize()
        self.move(parent.geometry().right() - self.width() - 8, parent.geometry().top() + 110)

    def _visit(self, index: int) -> None:
        self._session.select(self._shapes[index])
        if span := self._session.selected_span():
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
            raise StudioError("Tick at least one place.")
        self._editor.apply(ticked, self.action.currentData(), f"{len(ticked)} repeat{'s' * (len(ticked) > 1)}")
        self.accept()
