"""The sheet of shortcuts, and the About box."""

import html

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QTextBrowser

from studio.ui.dialogs.dialog import Dialog
from studio.ui.theme import COLOURS
from studio.ui.widgets import column, described, label
from studio.version import __version__

_MOUSE = {
    "Zoom time": "Wheel",
    "Zoom frequency": "Ctrl+wheel",
    "Scroll": "Shift+wheel",
    "Pan, with any tool": "Right-drag",
    "Seek, with any tool": "Click the ruler",
    "Select time": "Drag the ruler",
    "Add to a selection": "Shift",
    "Subtract from it": "Alt",
}
_KEY_STYLE = f"color: {COLOURS['vocals']}"
_ABOUT = """\
Takes a song apart, and lets you correct the result.

The neural method uses Spleeter's two-stem model by Deezer \
(Hennequin, Khlif, Voituret and Moussallam), under the MIT licence.

The other methods follow FitzGerald; FitzGerald and Jaiswal; Lee, Cho and Kim; \
Naidu, Varma, Gupta and Prasadh; and Urbanski and Kwan.

Built on Qt and PySide6 (LGPL), FFmpeg, libsndfile, PortAudio, soxr, \
ONNX Runtime, Signalsmith Stretch, NumPy, SciPy, Numba and pyqtgraph."""


def show_shortcuts(window: QMainWindow) -> None:
    """Read from the menus, so that it cannot fall out of date."""
    groups = {"Mouse": _MOUSE}
    for menu in window.menuBar().findChildren(QMenu):
        keyed = {action.text().replace("&", ""): _keys(action) for action in menu.actions() if _keys(action)}
        if keyed:
            groups[menu.title().replace("&", "")] = keyed
    cells = ["", "", ""]
    for title, entries in groups.items():
        rows = "".join(
            f"<tr><td>{html.escape(text)}</td><td style='{_KEY_STYLE}'>&nbsp; {html.escape(key)}</td></tr>"
            for text, key in entries.items()
        )
        shortest = min(range(len(cells)), key=lambda index: cells[index].count("<tr>"))
        cells[shortest] += f"<tr><td><br><b>{title}</b></td></tr>{rows}"
    sheet = described(QTextBrowser(), "Shortcuts")
    sheet.setHtml(
        "<table width='100%'><tr>" + "".join(f"<td><table>{cell}</table></td>" for cell in cells) + "</tr></table>"
    )
    dialog = Dialog(window, "Keyboard shortcuts")
    dialog.lay_out(column(sheet))
    dialog.resize(920, 620)
    dialog.show()


def _keys(action: QAction) -> str:
    return action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)


def show_about(window: QMainWindow) -> None:
    dialog = Dialog(window, "About Unmix Studio")
    dialog.lay_out(column(label(f"Unmix Studio {__version__}", "title"), label(_ABOUT, wrap=True)))
    dialog.setMinimumWidth(480)
    dialog.open()
