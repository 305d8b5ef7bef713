"""The sheet of shortcuts."""

import html

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QMainWindow, QMenu, QTextBrowser

from studio.ui.theme import COLOURS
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


def _keys_of(menu: QMenu) -> dict[str, str]:
    """With those of its submenus."""
    menus = [menu, *menu.findChildren(QMenu)]
    actions = [action for each in menus for action in each.actions() if key_name(action)]
    return {action.text().replace("&", ""): key_name(action) for action in actions}


def _table(title: str, keys: dict[str, str]) -> str:
    rows = (
        f"<tr><td>{html.escape(text)}</td><td style='{_KEY_STYLE}'>&nbsp; {html.escape(key)}</td></tr>"
        for text, key in keys.items()
    )
    return f"<tr><td><b>{title}</b></td></tr>{''.join(rows)}<tr><td></td></tr>"


def show_shortcuts(window: QMainWindow) -> None:
    """Read from the menus, so that it cannot fall out of date."""
    menus = window.menuBar().findChildren(QMenu, options=Qt.FindChildOption.FindDirectChildrenOnly)
    groups = {menu.title().replace("&", ""): _keys_of(menu) for menu in menus if menu.title()} | {"Mouse": _MOUSE}
    columns = [""] * _COLUMNS
    for title, keys in sorted(groups.items(), key=lambda group: -len(group[1])):
        shortest = min(range(_COLUMNS), key=lambda index: columns[index].count("<tr>"))
        columns[shortest] += _table(title, keys)
    cells = "".join(f"<td><table cellspacing='1'>{each}</table></td>" for each in columns)
    sheet = described(QTextBrowser(), "Shortcuts")
    sheet.setHtml(f"<table width='100%'><tr>{cells}</tr></table>")
    dialog = Dialog(window, "Keyboard shortcuts")
    dialog.lay_out(column(sheet))
    dialog.resize(QSize(1220, 720).boundedTo(window.size()))
    dialog.show()
