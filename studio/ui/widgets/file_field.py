"""A setting whose value is an audio file."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QPushButton, QSizePolicy

from studio.ui.widgets.controls import literal
from studio.ui.widgets.pickers import SONGS, pick_file

_PADDING = 28


class FileField(QPushButton):
    """A button that shows the file's name, and opens a picker for another."""

    picked = Signal(str)

    def __init__(self, name: str) -> None:
        super().__init__()
        self._name, self._path = name, ""
        self.setAccessibleName(name)
        self.setAutoDefault(False)
        # A long name is shortened, and must not widen the form.
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.clicked.connect(self._pick)

    def show_path(self, path: str) -> None:
        self._path = path
        name = " ".join(Path(path).name.split()) or "Choose a file…"
        self.setText(
            literal(self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, self.width() - _PADDING))
        )

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.show_path(self._path)

    def _pick(self) -> None:
        if path := pick_file(self, f"Choose the {self._name.lower()}", SONGS):
            self.picked.emit(str(path))
