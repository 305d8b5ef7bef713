"""The Tools menu."""

from studio.ui.menus.menu import Menu
from studio.ui.state.tool_settings import ToolSettings
from studio.ui.state.views import Views
from studio.ui.tools.toolbox import TOOLS, tool_title


def fill(menu: Menu, settings: ToolSettings, views: Views) -> None:
    song = menu.needs()

    def take_up(name: str) -> None:
        views.show_part("tools")
        settings.set("tool", name)

    def add_tool(name: str) -> None:
        entry = TOOLS[name]
        menu.add(
            f"tool-{name}",
            tool_title(name),
            entry.key,
            lambda _: take_up(name),
            entry.hint,
            needs=song,
            checked=lambda: settings.tool == name,
            picture=name,
        )

    for name in TOOLS:
        add_tool(name)
    menu.rule()
    menu.add("smaller", "Smaller brush", "[", lambda: settings.resize(0.8), needs=song)
    menu.add("larger", "Larger brush", "]", lambda: settings.resize(1.25), needs=song)
    menu.add("swap", "Paint to the next stem", "X", settings.next_destination, needs=song)
