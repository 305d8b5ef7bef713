"""Meeting the rest of the desktop: the file manager, the applications menu, pictures."""

import sys
from collections.abc import Callable
from pathlib import Path

from platformdirs import user_data_path
from PySide6.QtCore import QEvent, QObject, QProcess, QTimer, QUrl
from PySide6.QtGui import QDesktopServices, QFileOpenEvent, QPixmap
from PySide6.QtWidgets import QApplication

from studio.bundled import resource
from studio.errors import StudioError, explained
from studio.storage import replacing, write_text
from studio.ui.widgets.messages import show_error

HAS_ENTRIES = sys.platform == "linux"


def show_in_folder(path: Path) -> None:
    folder = path.absolute().parent
    if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(folder))):
        show_error(
            QApplication.activeWindow(), StudioError(f"No file manager could be started. The folder is {folder}.")
        )


def save_png(picture: QPixmap, path: Path) -> None:
    with explained(f"write {path}"), replacing(path) as partial:
        if not picture.save(str(partial), "PNG"):
            raise StudioError(f"Cannot write {path}: the folder is not writable, or the disk is full.")


class FileOpener(QObject):
    """macOS names the files to open in events, and not on the command line. They wait here until `start`."""

    def __init__(self, app: QApplication) -> None:
        super().__init__(app)
        self._paths: list[Path] = []
        self._take_in: Callable[[list[Path]], None] | None = None
        app.installEventFilter(self)

    def start(self, take_in: Callable[[list[Path]], None]) -> None:
        self._take_in = take_in
        self._hand_over()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QFileOpenEvent) or not event.file():
            return False
        self._paths.append(Path(event.file()))
        # Files that are opened together come one event after another.
        QTimer.singleShot(0, self, self._hand_over)
        return True

    def _hand_over(self) -> None:
        if self._take_in and self._paths:
            paths, self._paths = self._paths, []
            self._take_in(paths)


def install_entry() -> Path:
    """Add a desktop entry that starts this very installation, and tell the desktop what a project file is."""
    # The Desktop Entry Specification escapes an argument once for its quotes, and again as a string.
    quoted = "".join(f"\\{c}" if c in '"`$\\' else c for c in sys.executable).replace("\\", "\\\\").replace("%", "%%")
    # In a bundle, the executable is the program itself and not Python.
    command = f'"{quoted}"' if getattr(sys, "frozen", False) else f'"{quoted}" -m studio'
    entry = resource("unmix-studio.desktop").read_text(encoding="utf-8")
    entry = entry.replace("Exec=unmix-studio", f"Exec={command}").replace(
        "Icon=unmix-studio", f"Icon={resource('unmix-studio.svg')}"
    )
    applications, types = user_data_path() / "applications", user_data_path() / "mime"
    write_text(path := applications / "unmix-studio.desktop", entry)
    write_text(types / "packages" / "unmix-studio.xml", resource("unmix-studio.xml").read_text(encoding="utf-8"))
    for tool, folder in (("update-mime-database", types), ("update-desktop-database", applications)):
        QProcess.startDetached(tool, [str(folder)])  # Where the tool is missing, the entry still serves the menu.
    return path
