"""The Live menu."""

from collections.abc import Callable

from studio.ui.menus.menu import Menu
from studio.ui.panels.live.view import LiveView


def fill(menu: Menu, view: LiveView, show: Callable[[bool], None], is_live: Callable[[], bool]) -> None:
    """`show` opens or leaves the live view. The other items press its buttons."""

    def needs_view() -> str:
        return "" if is_live() else "Open the live view first."

    help = "Remove the voice from whatever is playing."
    menu.add(
        "live",
        "&Live view",
        "Ctrl+L",
        show,
        help,
        checked=is_live,
        picture="live",
        short="Live",
    )
    menu.rule()
    for name, text, keys, button in (
        ("start", "&Start or stop", "Ctrl+Shift+L", view.setup.start),
        ("bypass", "&Bypass", "Shift+C", view.bypass),
        ("record", "&Record", "R", view.record),
        ("open", "&Open the recording", "Shift+R", view.open_recording),
    ):
        menu.add_button(f"live-{name}", text, keys, button, needs=needs_view)
