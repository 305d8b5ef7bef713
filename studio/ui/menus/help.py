"""The Help menu."""

from collections.abc import Callable

from studio.ui import desktop
from studio.ui.dialogs.about import show_about
from studio.ui.dialogs.manual import show_manual
from studio.ui.dialogs.shortcuts import show_shortcuts
from studio.ui.menus.menu import Menu
from studio.ui.state.notices import Notices


def fill(menu: Menu, notices: Notices, search: Callable[[], None]) -> None:
    def add_entry() -> None:
        notices.tell(f"Added {desktop.install_entry()}.")

    menu.add("search", "&Find a command", ("/", "Ctrl+/"), search, "Search all the menus by a word.")
    menu.add("guide", "&Guide", "Ctrl+F1", lambda: show_manual(menu.owner), "The manual.")
    menu.add("shortcuts", "&Keyboard shortcuts", "F1", lambda: show_shortcuts(menu.owner))
    if desktop.HAS_ENTRIES:
        menu.add("desktop", "Add to the applications &menu", "Shift+F12", add_entry)
    menu.add("about", "&About Unmix Studio", "Shift+F1", lambda: show_about(menu.owner))
