"""What the window has to say, one notice at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

_BRIEF_MS = 8000


@dataclass(frozen=True)
class Notice:
    """A line for the strip under the canvas. `files` can be dragged from it, or shown in their folder."""

    text: str
    warning: bool = False
    files: tuple[Path, ...] = ()
    hint: bool = False
    # A warning about one gesture, which fades like good news.
    brief: bool = False
    # The text of a button, and what it does.
    offer: tuple[str, Callable[[], object]] | None = None

    @property
    def fades(self) -> bool:
        """Good news fades. A warning, a hint, an offer or a file stays until it is dismissed or replaced."""
        return self.brief or not (self.warning or self.files or self.hint or self.offer)


class Notices(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.current: Notice | None = None
        self.last_written: Path | None = None
        self._timer = QTimer(self, interval=_BRIEF_MS, singleShot=True)
        self._timer.timeout.connect(self.dismiss)

    def post(self, notice: Notice | None) -> None:
        self.current = notice
        self.last_written = notice.files[0] if notice and notice.files else self.last_written
        self._timer.stop()
        if notice and notice.fades:
            self._timer.start()
        self.changed.emit()

    def tell(self, text: str, *, warning: bool = False, files: tuple[Path, ...] = (), brief: bool = False) -> None:
        self.post(Notice(text, warning, files, brief=brief))

    def remark(self, text: str) -> None:
        """Say something in passing, unless that would replace a warning or a file."""
        if self.current is None or self.current.fades or self.current.hint:
            self.tell(text)

    def dismiss(self) -> None:
        self.post(None)
