"""Starting the window, and what happens to an exception that nothing caught."""

import ctypes
import os
import signal
import sys
import threading
from pathlib import Path
from types import TracebackType

from studio.errors import StudioError


def _require_screen() -> None:
    """Qt would abort with a page of advice about plugins."""
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise StudioError(
            "There is no screen to open the window on. `unmix-studio --help` lists the commands that need none."
        )


def _unloadable(error: ImportError) -> StudioError:
    return StudioError(f"Qt cannot load ({error}). docs/install.md names the system libraries that it needs.")


def is_under_wine() -> bool:
    return sys.platform == "win32" and hasattr(ctypes.CDLL("ntdll"), "wine_get_version")


def suit_wine() -> None:
    """Call this before Qt starts. It would abort as it asked Wine for the desktop's colours."""
    if is_under_wine():
        from PySide6.QtGui import QGuiApplication

        QGuiApplication.setDesktopSettingsAware(False)


def drawing_without_screen() -> None:
    """Start as much of Qt as drawing text into pictures needs."""
    try:
        from PySide6.QtGui import QGuiApplication
    except ImportError as error:
        raise _unloadable(error) from error
    # Windows and macOS always have their own platform, and only that knows their fonts.
    platform = ["-platform", "offscreen"] if sys.platform == "linux" else []
    if QGuiApplication.instance() is None:
        os.environ.pop("QT_QPA_PLATFORMTHEME", None)  # GTK's would look for a display.
        suit_wine()
        QGuiApplication(["unmix-studio", *platform])


def run(path: Path | None) -> int:
    _require_screen()
    try:
        from PySide6.QtCore import QTimer
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise _unloadable(error) from error

    from studio.ui.desktop import FileOpener
    from studio.ui.smoothness import keep_smooth
    from studio.ui.theme import apply_theme
    from studio.ui.window import Window

    suit_wine()
    app = QApplication(["unmix-studio"])
    app.setDesktopFileName("unmix-studio")
    # A filter sees every event of the application, which is a cost that only macOS needs to pay.
    opener = FileOpener(app) if sys.platform == "darwin" else None
    apply_theme(app)
    window = Window()
    window.show()

    def caught(kind: type[BaseException], error: BaseException, traceback: TracebackType | None) -> None:
        window.files.autosave()
        window.jobs.chores.failed.emit(error)

    sys.excepthook = caught
    threading.excepthook = lambda details: window.jobs.chores.failed.emit(details.exc_value)
    # Ctrl+C in the terminal ends it at once, and the autosave keeps the work.
    signal.signal(signal.SIGINT, signal.SIG_DFL)

    def begin() -> None:
        keep_smooth(window.jobs)
        window.prepare_compare()
        if not window.files.offer_recovery() and path:
            window.take_in([path])
        if opener:
            opener.start(window.take_in)

    QTimer.singleShot(0, begin)
    return app.exec()
