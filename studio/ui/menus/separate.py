"""The Separate menu."""

from __future__ import annotations

from typing import TYPE_CHECKING

from studio.separators.registry import METHODS
from studio.ui.dialogs.models import ModelsDialog
from studio.ui.menus.menu import Menu

if TYPE_CHECKING:
    from studio.ui.window import Window


def fill(menu: Menu, window: Window) -> None:
    _add_running(menu, window)
    menu.rule()
    _add_method(menu, window)
    menu.rule()
    azimuth = window.azimuth
    for name, text, keys, button in (
        ("hear-region", "Hear the a&zimuth region", "A", azimuth.hear[True]),
        ("hear-rest", "Hear all &but the region", "Shift+A", azimuth.hear[False]),
        ("find-vocals", "&Find the vocals' place", "Ctrl+Shift+F", azimuth.find_vocals),
    ):
        menu.add_button(name, text, keys, button, needs=window.needs(), reveal=lambda: window.docks.reveal("azimuth"))
    menu.rule()
    menu.add("models", "&Models…", "Ctrl+M", lambda: ModelsDialog(window, window.session).open())


def _add_running(menu: Menu, window: Window) -> None:
    session, separating = window.session, window.separating

    def needs_span() -> str:
        return "" if separating.span() else "Select a stretch of time first: drag along the ruler."

    def cancel() -> None:
        if not window.canvas.cancel_gesture() and not session.cancel_job() and session.current:
            session.select(None)

    menu.add(
        "separate",
        "&Separate",
        ("Ctrl+Return", "Ctrl+Enter"),
        separating.separate,
        "Take the song apart with the method in the panel.",
        needs=window.needs(separating.needs_method),
    )
    menu.add(
        "preview",
        "&Preview",
        ("Ctrl+Shift+Return", "Ctrl+Shift+Enter"),
        lambda: separating.separate(separating.span()),
        "Separate just the selected stretch.",
        needs=window.needs(separating.needs_method, needs_span),
        picture="preview",
    )
    menu.add("cancel", "&Cancel", "Esc", cancel, "Stop the job in hand; or else drop the stroke or the selection.")


def _add_method(menu: Menu, window: Window) -> None:
    session, panel, song = window.session, window.method, window.needs()
    methods = menu.submenu("Me&thod")

    def add_choice(name: str, keys: str) -> None:
        method = METHODS[name]
        methods.add(
            f"method-{name}",
            method.title,
            keys,
            lambda _: session.choose(name),
            method.summary,
            needs=song,
            checked=lambda: session.method == name,
        )

    for number, name in enumerate(METHODS, 1):
        add_choice(name, f"Ctrl+{number}" if number < 10 else "")
    menu.listing("Pr&esets", panel.list_presets)
    menu.add("save-preset", "Save a preset…", "Ctrl+P", panel.save_preset, needs=song)
    menu.add("reset", "&Reset the settings", "Ctrl+R", panel.reset, needs=song)
