"""The strip over the canvas that says what has happened, without getting in the way."""

from pathlib import Path

from PySide6.QtCore import QEvent, QMimeData, QObject, Qt, QTimer, QUrl
from PySide6.QtGui import QDrag, QMouseEvent
from PySide6.QtWidgets import QFrame, QPushButton, QToolButton, QWidget

from studio.project.stems import BOTH, SPLIT
from studio.ui.desktop import show_in_folder
from studio.ui.session import Notice
from studio.ui.theme import icon
from studio.ui.widgets import button, described, label, row, set_role

_BRIEF_MS = 6000
_LEFT, _TOP, _RIGHT = 66, 66, 8


class FileChip(QPushButton):
    """Drag it into another program to take the file there."""

    def __init__(self, path: Path) -> None:
        stem = Path(path.stem).suffix[1:]
        super().__init__(icon("file"), stem if stem in (*BOTH, *SPLIT, "mix") else path.suffix[1:].upper())
        self.path = path
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        described(self, path.name, f"Drag {path.name} into another program.")
        self.clicked.connect(lambda: show_in_folder(path))

    def mime_data(self) -> QMimeData:
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(self.path.absolute()))])
        return data

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            self.setDown(False)
            drag = QDrag(self)
            drag.setMimeData(self.mime_data())
            drag.setPixmap(self.grab())
            drag.exec(Qt.DropAction.CopyAction)


class NoticeBar(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.text = label(wrap=True)
        self.chips: list[FileChip] = []
        self.notice = Notice("")
        self._inset = 0
        self._chip_row = row()
        self._drag = label("Drag:", "dim")
        self._folder = button(
            "Show in folder", "Open the folder in the file manager.", lambda: show_in_folder(self.chips[0].path)
        )
        close = described(QToolButton(), "Dismiss")
        close.setIcon(icon("close", "dim"))
        close.clicked.connect(self.hide)
        layout = row((self.text, 1), self._drag, self._chip_row, self._folder, close)
        layout.setContentsMargins(12, 3, 3, 3)
        self.setLayout(layout)
        self._timer = QTimer(self, interval=_BRIEF_MS, singleShot=True)
        self._timer.timeout.connect(self.hide)
        self.hide()

    @property
    def stays(self) -> bool:
        """Whether it holds a warning or a file, which a passing remark must not replace."""
        return self.isVisible() and not (self.notice.hint or self._timer.isActive())

    def float_over(self, area: QWidget) -> None:
        """It covers the top of the picture, so that the canvas never shifts under a brush."""
        self.setParent(area)
        self.hide()
        area.installEventFilter(self)

    def keep_clear_of(self, right_pixels: int) -> None:
        self._inset = right_pixels
        self._place()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False

    def _place(self) -> None:
        if area := self.parentWidget():
            width = area.width() - _LEFT - _RIGHT - self._inset
            self.setGeometry(_LEFT, _TOP, width, max(self.heightForWidth(width), 34))

    def show_notice(self, notice: Notice) -> None:
        """Good news fades. A warning, a hint or a file stays until it is dismissed."""
        self.notice = notice
        for chip in self.chips:
            chip.hide()
            chip.deleteLater()
        self.chips = [FileChip(path) for path in notice.files]
        for chip in self.chips:
            self._chip_row.addWidget(chip)
        for widget in (self._drag, self._folder):
            widget.setVisible(bool(self.chips))
        self.text.setText(notice.text.encode(errors="replace").decode())
        set_role(self, "warning-notice" if notice.warning else "notice")
        self._timer.stop()
        if notice.brief or not (notice.warning or notice.files or notice.hint):
            self._timer.start()
        self._place()
        self.show()
        self.raise_()
