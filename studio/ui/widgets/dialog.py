"""What the dialogs share."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLayout, QWidget

from studio.errors import StudioError
from studio.ui.widgets.controls import button, column, label, row


class Dialog(QDialog):
    """Deleted when closed. If its action raises a `StudioError` it stays open, and shows the reason."""

    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.problem = label(role="warning", wrap=True)
        self.problem.hide()

    def lay_out(self, body: QLayout, action: str = "", act: Callable[[], object] = lambda: None) -> None:
        """With no `action` there is only a Close button."""
        buttons = [button("Cancel" if action else "Close", "Close this dialog (Esc).", self.reject)]
        if action:
            self.go = button(action, action, lambda: self.attempt(act), "primary")
            self.go.setDefault(True)
            buttons.append(self.go)
        self.setLayout(column((body, 1), self.problem, row(None, *buttons), margin=14, spacing=10))

    def attempt(self, act: Callable[[], object]) -> None:
        try:
            act()
        except StudioError as error:
            self.problem.setText(str(error))
            self.problem.show()
