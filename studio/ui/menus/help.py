"""The Help menu."""

from __future__ import annotations

from typing import TYPE_CHECKING

from studio.ui import desktop
from studio.ui.dialogs.about import show_about
from studio.ui.dialogs.shortcuts import show_shortcuts
from studio.ui.menus.menu import Menu

if TYPE_CHECKING:
    from studio.ui.window import Window


def fill(menu: Menu, window: Window) -> None:
    def add_entry() -> None:
        window.session.tell(f"Added {desktop.install_entry()}.")

    menu.add("shortcuts", "&Keyboard shortcuts", "F1", lambda: show_shortcuts(window))
    if desktop.HAS_ENTRIES:
        menu.add("desktop", "Add to the applications &menu", "Shift+F12", add_entry)
    menu.add("about", "&About Unmix Studio", "Shift+F1", lambda: show_about(window))
