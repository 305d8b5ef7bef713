"""The strip under the canvas that says what has happened, without getting in the way."""

from pathlib import Path

from PySide6.QtCore import QMimeData, Qt, QUrl
from PySide6.QtGui import QDrag, QMouseEvent, QResizeEvent
from PySide6.QtWidgets import QFrame, QPushButton, QSizePolicy, QToolButton

from studio.ui.desktop import show_in_folder
from studio.ui.state.notices import Notices
from studio.ui.theme import icon
from studio.ui.widgets.controls import button, described, label, literal, row, set_role

_MOST_CHIPS = 2


class FileChip(QPushButton):
    """Drag it into another program to take the files there."""

    def __init__(self, paths: tuple[Path, ...]) -> None:
        self.paths, self.path = paths, (path := paths[0])
        word = Path(path.stem).suffix[1:]
        text = (
            f"{len(paths)} files"
            if len(paths) > 1
            else word
            if 0 < len(word) <= 14 and not word.isdigit()
            else path.suffix[1:].upper()
        )
        super().__init__(icon("file"), literal(text))
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        described(self, path.name, f"Drag {path.name if len(paths) == 1 else text} into another program.")
        self.clicked.connect(lambda: show_in_folder(path))

    def mime_data(self) -> QMimeData:
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path.absolute())) for path in self.paths])
        return data

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            self.setDown(False)
            drag = QDrag(self)
            drag.setMimeData(self.mime_data())
            drag.setPixmap(self.grab())
            drag.exec(Qt.DropAction.CopyAction)


class NoticeStrip(QFrame):
    """With no notice it shows the idle text. It keeps its height, so that the canvas does not shift under a brush."""

    def __init__(self, notices: Notices) -> None:
        super().__init__()
        self._notices, self._idle = notices, ""
        self.text, self.read_out = label(wrap=True), label()
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.chips: list[FileChip] = []
        self._chip_row = row(spacing=3)
        self._folder = button("Show in folder", "Open the folder in the file manager.", self._show_folder)
        self.offer = button("", "", self._take_offer)
        self._close = described(QToolButton(), "Dismiss")
        self._close.setIcon(icon("close", "dim"))
        self._close.clicked.connect(notices.dismiss)
        layout = row((self.text, 1), self.read_out, self._chip_row, self._folder, self.offer, self._close)
        layout.setContentsMargins(10, 1, 4, 1)
        self.setLayout(layout)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        notices.changed.connect(self._show_notice)
        self._show_notice()

    def set_idle_text(self, text: str) -> None:
        if text != self._idle:
            self._idle = text
            self._show_text()

    def _show_folder(self) -> None:
        show_in_folder(self.chips[0].path)

    def _take_offer(self) -> None:
        if (notice := self._notices.current) and notice.offer:
            self._notices.dismiss()
            notice.offer[1]()

    def _show_notice(self) -> None:
        notice = self._notices.current
        for chip in self.chips:
            chip.hide()
            chip.deleteLater()
        files = notice.files if notice else ()
        self.chips = [
            FileChip(each) for each in ([(path,) for path in files] if len(files) <= _MOST_CHIPS else [files])
        ]
        for chip in self.chips:
            self._chip_row.addWidget(chip)
            chip.show()
        if notice and notice.offer:
            described(self.offer, notice.offer[0]).setText(notice.offer[0])
        self.offer.setVisible(bool(notice and notice.offer))
        self._folder.setVisible(bool(files))
        self._close.setVisible(notice is not None)
        self.read_out.setVisible(notice is None)
        set_role(self, "" if notice is None else "warning-notice" if notice.warning else "notice")
        self._show_text()

    def _show_text(self) -> None:
        notice = self._notices.current
        self.text.setText(notice.text.encode(errors="replace").decode() if notice else self._idle)
        set_role(self.text, "" if notice else "dim")
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        """Only a notice too long for two lines makes it grow."""
        if layout := self.layout():
            layout.activate()
        line = self.fontMetrics().lineSpacing()
        needed = self.text.heightForWidth(self.text.width()) if self._notices.current else 0
        self.setFixedHeight(min(max(needed, 2 * line + 2), 6 * line) + 4)
