"""What the user has pointed at: a selected shape, and an edit that has been picked."""

from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from studio.editing.history import Edit
from studio.editing.shapes import Shape, as_drawn, bounds
from studio.ui.state.open_document import OpenDocument


class Subject(NamedTuple):
    """What a command such as Inpaint acts on: the shapes of an edit, or with no `edit` the selection."""

    shapes: tuple[Shape, ...]
    edit: Edit | None


class SelectionState(QObject):
    changed = Signal()
    picked_changed = Signal()

    def __init__(self, work: OpenDocument) -> None:
        super().__init__(work)
        self._work = work
        self.shape: Shape | None = None
        # The id of the tool that made it, by which its edits are labelled.
        self.tool = "selection"
        self._picked = ""
        # The edits that there were when the selection was made. Any other is newer than it.
        self._older: frozenset[str] = frozenset()
        work.opened.connect(lambda: self.select(None))

    def select(self, shape: Shape | None, tool: str = "selection") -> None:
        self.shape, self.tool, self._older = shape, tool, frozenset(self._work.document.history.edits)
        self.pick(None)
        self.changed.emit()

    @property
    def picked(self) -> Edit | None:
        """The edit as it now is. It may be one that has been undone."""
        if not self._picked:
            return None
        history = self._work.document.history
        return history.edits.get(self._picked) or history.undone.get(self._picked)

    def pick(self, edit: Edit | None) -> None:
        if self._picked != (id := edit.id if edit else ""):
            self._picked = id
            self.picked_changed.emit()

    def span(self) -> tuple[float, float] | None:
        """The seconds that the selection reaches over, within the song."""
        if self.shape is None:
            return None
        box = bounds(as_drawn(self.shape))
        start, end = max(box.start, 0.0), min(box.end, self._work.song.seconds)
        return (start, end) if start < end else None

    def subject(self) -> Subject | None:
        """The picked edit; or else the last stroke or the selection, whichever is newer."""
        edit, last = self.picked, next(reversed(self._work.document.history.edits.values()), None)
        if edit is None and last and (self.shape is None or last.id not in self._older):
            edit = last
        if edit:
            return Subject(tuple(stroke.shape for stroke in edit.strokes), edit)
        return Subject((self.shape,), None) if self.shape else None

    def needs_shape(self) -> str:
        return "" if self.shape else "Select something on the spectrogram first."

    def needs_subject(self) -> str:
        return "" if self.subject() else "Select a sound, or paint one, first."
