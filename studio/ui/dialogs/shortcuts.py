"""The sheet of shortcuts."""

import html

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QMainWindow, QMenuBar, QTextBrowser

from studio.ui.theme import COLOURS
from studio.ui.widgets.command_search import entries_of
from studio.ui.widgets.commands import key_name
from studio.ui.widgets.controls import column, described
from studio.ui.widgets.dialog import Dialog

_MOUSE = {
    "Zoom time": "Wheel",
    "Zoom frequency": "Ctrl+wheel",
    "Scroll": "Shift+wheel",
    "Pan, with any tool": "Right-drag",
    "Seek, with any tool": "Click the ruler",
    "Select time": "Drag the ruler",
    "Make or move the loop": "Drag above the ruler",
    "Add or name a marker": "Double-click its lane",
    "Ignore the bars": "Ctrl",
    "Add to a selection": "Shift",
    "Subtract from it": "Alt",
}
_KEY_STYLE = f"color: {COLOURS['vocals']}"
_COLUMNS = 4


def _keys_by_menu(bar: QMenuBar) -> dict[str, dict[str, str]]:
    groups: dict[str, dict[str, str]] = {}
    for action, title, path in entries_of(bar, listings=False):
        groups.setdefault(path, {})[title] = key_name(action)
    return groups


def _table(title: str, keys: dict[str, str]) -> str:
    rows = (
        f"<tr><td>{html.escape(text)}</td><td style='{_KEY_STYLE}'>&nbsp; {html.escape(key)}&nbsp; &nbsp;</td></tr>"
        for text, key in keys.items()
    )
    return f"<tr><td><b>{html.escape(title)}</b></td></tr>{''.join(rows)}<tr><td></td></tr>"


def show_shortcuts(window: QMainWindow) -> None:
    """Read from the menus, so that it cannot fall out of date."""
    groups = _keys_by_menu(window.menuBar()) | {"Mouse": _MOUSE}
    columns, rows = [""] * _COLUMNS, 0
    each_column = sum(len(keys) + 2 for keys in groups.values()) / _COLUMNS
    for title, keys in groups.items():
        columns[int((rows + len(keys) / 2) / each_column)] += _table(title, keys)
        rows += len(keys) + 2
    cells = "".join(f"<td><table cellspacing='1'>{each}</table></td>" for each in columns)
    sheet = described(QTextBrowser(), "Shortcuts")
    sheet.setHtml(f"<table width='100%'><tr>{cells}</tr></table>")
    dialog = Dialog(window, "Keyboard shortcuts")
    dialog.lay_out(column(sheet))
    dialog.resize(QSize(1220, 720).boundedTo(window.size()))
    dialog.show()
