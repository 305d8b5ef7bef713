"""Asking for a name."""

from collections.abc import Callable

from PySide6.QtWidgets import QLineEdit, QWidget

from studio.ui.widgets.controls import column, described, label
from studio.ui.widgets.dialog import Dialog


class NameDialog(Dialog):
    """`use` is given the name. If it refuses with a `StudioError`, the dialog stays open and says why."""

    def __init__(
        self, parent: QWidget, title: str, name: str, action: str, use: Callable[[str], object], about: str = ""
    ) -> None:
        super().__init__(parent, title)
        self._use = use
        self.name = described(QLineEdit(name), "Name")
        self.name.selectAll()
        self.lay_out(column(label(about or "Name", "dim", wrap=True), self.name), action, self._finish)
        self.setMinimumWidth(360)

    def _finish(self) -> None:
        self._use(self.name.text().strip())
        self.accept()
