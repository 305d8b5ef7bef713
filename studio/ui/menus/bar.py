"""The menu bar."""

from __future__ import annotations

from typing import TYPE_CHECKING

from studio.ui.menus import edit, file, help, live, play, separate, takes, tools, view
from studio.ui.menus.menu import Menu

if TYPE_CHECKING:
    from studio.ui.window import Window

_MENUS = {
    "&File": file,
    "&Edit": edit,
    "&Tools": tools,
    "&Separate": separate,
    "Ta&kes": takes,
    "&Play": play,
    "&View": view,
    "&Live": live,
    "&Help": help,
}


def add_menus(window: Window) -> None:
    for title, module in _MENUS.items():
        module.fill(Menu(window.menuBar().addMenu(title), window.commands), window)
