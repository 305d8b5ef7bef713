"""The named steps of the history. Clicking one goes back or forward to it."""

from PySide6.QtWidgets import QListWidget

from studio.editing.history import Step
from studio.ui.editor import Editor
from studio.ui.session import Session
from studio.ui.theme import colour


class HistoryPanel(QListWidget):
    def __init__(self, session: Session, editor: Editor) -> None:
        super().__init__()
        self._session = session
        self._steps: tuple[Step, ...] = ()
        self._position = 0
        self.setAccessibleName("History")
        self.setUniformItemSizes(True)
        self.setMinimumHeight(48)
        self.addItem("Before any edit")
        self.currentRowChanged.connect(lambda index: editor.move(index - self._position) if session.current else None)
        session.vocals_changed.connect(self._refresh)

    def _refresh(self) -> None:
        history = self._session.document.history
        pairs = enumerate(zip(self._steps, history.steps, strict=False))
        same = next((index for index, (old, new) in pairs if old is not new), min(len(self._steps), len(history.steps)))
        self.blockSignals(True)
        while self.count() > same + 1:
            self.takeItem(self.count() - 1)
        self.addItems([step.name for step in history.steps[same:]])
        for index in range(min(same, self._position, history.position) + 1, self.count()):
            self.item(index).setForeground(colour("text" if index <= history.position else "disabled"))
        self.setCurrentRow(history.position)
        self.blockSignals(False)
        self._steps, self._position = history.steps, history.position
