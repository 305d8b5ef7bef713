"""The Live menu."""

from __future__ import annotations

from typing import TYPE_CHECKING

from studio.ui.menus.menu import Menu

if TYPE_CHECKING:
    from studio.ui.window import Window


def fill(menu: Menu, window: Window) -> None:
    view = window.live

    def needs_view() -> str:
        return "" if window.is_live else "Open the live view first."

    help = "Remove the voice from whatever is playing."
    menu.add(
        "live",
        "&Live view",
        "Ctrl+L",
        window.show_live,
        help,
        checked=lambda: window.is_live,
        picture="live",
        short="Live",
    )
    menu.rule()
    for name, text, keys, button in (
        ("start", "&Start or stop", "Ctrl+Shift+L", view.start),
        ("bypass", "&Bypass", "Shift+C", view.bypass),
        ("record", "&Record", "R", view.record),
        ("open", "&Open the recording", "Shift+R", view.open_recording),
    ):
        menu.add_button(f"live-{name}", text, keys, button, needs=needs_view)
