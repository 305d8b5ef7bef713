"""The Tools menu."""

from __future__ import annotations

from typing import TYPE_CHECKING

from studio.ui.menus.menu import Menu
from studio.ui.tools.toolbox import TOOLS

if TYPE_CHECKING:
    from studio.ui.window import Window


def fill(menu: Menu, window: Window) -> None:
    editor, song = window.editor, window.needs()

    def add_tool(name: str) -> None:
        entry = TOOLS[name]
        menu.add(
            f"tool-{name}",
            entry.title,
            entry.key,
            lambda _: editor.set("tool", name),
            entry.hint,
            needs=song,
            checked=lambda: editor.tool == name,
            picture=name,
        )

    for name in TOOLS:
        add_tool(name)
    menu.rule()
    menu.add("smaller", "Smaller brush", "[", lambda: editor.resize(0.8), needs=song)
    menu.add("larger", "Larger brush", "]", lambda: editor.resize(1.25), needs=song)
    menu.add("swap", "Paint to the other stem", "X", editor.swap_stems, needs=song)
