"""A slider between its title and its reading, on one line of a narrow panel."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSlider, QWidget

from studio.ui.widgets.controls import label, row


class Captioned(QWidget):
    def __init__(self, title: str, control: QSlider) -> None:
        super().__init__()
        caption, self.reading = label(title, "small"), label(role="reading")
        caption.setFixedWidth(60)
        control.setMinimumWidth(36)
        self.reading.setFixedWidth(40)
        self.reading.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.setLayout(row(caption, (control, 1), self.reading, spacing=2))
