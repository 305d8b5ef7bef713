"""Meeting the rest of the desktop: the file manager, the applications menu, pictures."""

import sys
from pathlib import Path

from platformdirs import user_data_path
from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices, QPixmap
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


def install_entry() -> Path:
    """A desktop entry that starts this very installation."""
    # The Desktop Entry Specification escapes an argument once for its quotes, and again as a string.
    quoted = "".join(f"\\{c}" if c in '"`$\\' else c for c in sys.executable).replace("\\", "\\\\").replace("%", "%%")
    entry = resource("unmix-studio.desktop").read_text(encoding="utf-8")
    entry = entry.replace("Exec=unmix-studio", f'Exec="{quoted}" -m studio').replace(
        "Icon=unmix-studio", f"Icon={resource('unmix-studio.svg')}"
    )
    path = user_data_path() / "applications" / "unmix-studio.desktop"
    write_text(path, entry)
    return path
