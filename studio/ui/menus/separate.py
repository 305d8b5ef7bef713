"""The Separate menu."""

from collections.abc import Callable

from studio.separators.registry import METHODS
from studio.ui.controllers.installing import Installing
from studio.ui.controllers.separating import Separating
from studio.ui.dialogs.models import ModelsDialog
from studio.ui.menus.menu import Menu
from studio.ui.panels.azimuth import AzimuthPanel
from studio.ui.panels.docks import Docks
from studio.ui.panels.method import MethodPanel
from studio.ui.state.loop import Loop
from studio.ui.state.method_choice import MethodChoice, whole_song_methods
from studio.ui.state.selection import SelectionState
from studio.ui.widgets.messages import ask

_OFF_CENTRE = "The box on the azimuth map is off centre. Does it hold an instrument, or the voice?"


def add_running(
    menu: Menu,
    methods: MethodChoice,
    separating: Separating,
    selection: SelectionState,
    loop: Loop,
    split: Callable[[], None],
    escape: Callable[[], None],
) -> None:
    def separate() -> None:
        values, answer = methods.values(), "The voice"
        if methods.boxed and abs(float(values["position"])) > float(values["width"]):
            answer = ask(menu.owner, _OFF_CENTRE, "An instrument…", "The voice") or ""
        if answer:
            separating.separate() if answer == "The voice" else split()

    def needs_span() -> str:
        return "" if selection.span() or loop.active else "Select a stretch of time first: drag along the ruler."

    def preview() -> None:
        if span := selection.span() or loop.active:
            separating.preview(span)

    help = "Take the song apart with the method in the panel."
    menu.add(
        "separate",
        "&Separate",
        ("Ctrl+Return", "Ctrl+Enter"),
        separate,
        help,
        needs=menu.needs(separating.needs_method),
    )
    menu.add(
        "preview",
        "&Preview",
        ("Ctrl+Shift+Return", "Ctrl+Shift+Enter"),
        preview,
        "Separate just the selected stretch.",
        needs=menu.needs(separating.needs_method, needs_span),
        picture="preview",
    )
    menu.add("cancel", "&Cancel", "Esc", escape, "Drop the stroke or the selection; or else stop the job in hand.")
    menu.rule()


def add_method(menu: Menu, methods: MethodChoice, panel: MethodPanel) -> None:
    song, submenu = menu.needs(), menu.submenu("Me&thod")

    def add_choice(name: str, keys: str) -> None:
        submenu.add(
            f"method-{name}",
            METHODS[name].title,
            keys,
            lambda _: methods.choose(name),
            METHODS[name].summary,
            needs=song,
            checked=lambda: methods.method == name,
        )

    for number, name in enumerate(whole_song_methods(), 1):
        add_choice(name, f"Ctrl+{number}" if number < 10 else "")
    menu.listing("Pr&esets", panel.list_presets)
    menu.add("save-preset", "Save a preset…", "Ctrl+P", panel.save_preset, needs=song)
    menu.add("reset", "&Reset the settings", "Ctrl+R", panel.reset, needs=song)
    menu.rule()


def add_azimuth_and_models(menu: Menu, azimuth: AzimuthPanel, docks: Docks, installing: Installing) -> None:
    for name, text, keys, control in (
        ("hear-region", "Hear the a&zimuth region", "A", azimuth.hear[True]),
        ("hear-rest", "Hear all &but the region", "Shift+A", azimuth.hear[False]),
        ("find-vocals", "&Find the vocals' position", "Ctrl+Shift+F", azimuth.find_vocals),
    ):
        menu.add_button(name, text, keys, control, needs=menu.needs(), reveal=lambda: docks.reveal("azimuth"))
    menu.rule()
    menu.add("models", "&Models…", "Ctrl+M", lambda: ModelsDialog(menu.owner, installing).open())
