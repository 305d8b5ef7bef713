"""Errors and questions."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from studio.errors import StudioError
from studio.log import explain


def _box(parent: QWidget | None, icon: QMessageBox.Icon, text: str) -> QMessageBox:
    box = QMessageBox(icon, "Unmix Studio", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    return box


def show_error(parent: QWidget | None, error: BaseException) -> None:
    """Does not wait, and does not repeat a message that is still showing."""
    text = explain(error).encode(errors="replace").decode()
    if parent and any(box.isVisible() and box.text() == text for box in parent.findChildren(QMessageBox)):
        return
    box = _box(parent, QMessageBox.Icon.Warning, text)
    box.setStandardButtons(QMessageBox.StandardButton.Ok)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()


def ask(parent: QWidget, text: str, *answers: str, refusal: str = "Cancel") -> str | None:
    """The answer chosen, the first being the default, or None."""
    box = _box(parent, QMessageBox.Icon.Question, text)
    roles = (QMessageBox.ButtonRole.AcceptRole, QMessageBox.ButtonRole.DestructiveRole)
    buttons = [box.addButton(answer, roles[index > 0]) for index, answer in enumerate(answers)]
    box.setEscapeButton(box.addButton(refusal, QMessageBox.ButtonRole.RejectRole))
    box.setDefaultButton(buttons[0])
    box.exec()
    box.deleteLater()
    return next((answer for answer, each in zip(answers, buttons, strict=True) if each is box.clickedButton()), None)


def attempt(parent: QWidget, act: Callable[[], object]) -> None:
    """Do something that the user asked for, and show the reason if it is refused."""
    try:
        act()
    except StudioError as error:
        show_error(parent.window(), error)
