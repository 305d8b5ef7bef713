"""The View menu."""

from functools import partial

from studio.ui.controllers.listening import Listening
from studio.ui.menus.menu import Menu
from studio.ui.panels.docks import TITLES, Docks
from studio.ui.state.display import Display
from studio.ui.state.selection import SelectionState
from studio.ui.state.views import VIEWS, Views
from studio.ui.widgets.commands import Needs

_ZOOM = 1.6
_DOCK_KEYS = {"method": "F5", "review": "Shift+F7", "history": "F7", "takes": "F6", "stems": "F3", "azimuth": "F8"}


def fill(
    menu: Menu, views: Views, display: Display, selection: SelectionState, listening: Listening, docks: Docks
) -> None:
    _add_views(menu, views)
    menu.rule()
    _add_zoom(menu, display, selection, listening)
    _add_moving(menu.submenu("Mo&ve"), display)
    _add_picture(menu.submenu("Spectro&gram"), views, display)
    menu.rule()
    _add_docks(menu, docks)


def _add_views(menu: Menu, views: Views) -> None:
    def add_view(name: str, keys: str) -> None:
        title, help = VIEWS[name].title, VIEWS[name].help
        menu.add(
            f"view-{name}",
            title,
            keys,
            lambda _: views.show(name),
            help,
            needs=menu.needs(),
            checked=lambda: views.current == name,
        )

    for number, name in enumerate(VIEWS, 1):
        add_view(name, f"Alt+{number}")


def _add_zoom(menu: Menu, display: Display, selection: SelectionState, listening: Listening) -> None:
    song = menu.needs()

    def zoom(factor: float) -> None:
        display.zoom(factor, listening.position_s)

    def show_selection() -> None:
        display.zoom_to(selection.span() or listening.repeated())

    menu.add("zoom-in", "Zoom &in", ("+", "=", "Ctrl++"), lambda: zoom(_ZOOM), needs=song)
    menu.add("zoom-out", "Zoom &out", ("-", "Ctrl+-"), lambda: zoom(1 / _ZOOM), needs=song)
    selected = menu.needs(lambda: "" if listening.repeated() else selection.needs_shape())
    menu.add("zoom-selection", "Zoom to the &selection", "Z", show_selection, "Or to the loop.", needs=selected)
    menu.add("zoom-all", "Show the &whole song", ("0", "Ctrl+0"), lambda: display.zoom_to(None), needs=song)


def _add_moving(menu: Menu, display: Display) -> None:
    for name, text, keys, run in (
        ("earlier", "Scroll &earlier", "PgUp", lambda: display.scroll(-0.5, 0)),
        ("later", "Scroll &later", "PgDown", lambda: display.scroll(0.5, 0)),
        ("higher", "Scroll &higher", "Ctrl+PgUp", lambda: display.scroll(0, 0.25)),
        ("lower", "Scroll lo&wer", "Ctrl+PgDown", lambda: display.scroll(0, -0.25)),
        ("taller", "Zoom frequency &in", "Shift+PgUp", lambda: display.zoom_frequency(_ZOOM)),
        ("shorter", "Zoom frequency &out", "Shift+PgDown", lambda: display.zoom_frequency(1 / _ZOOM)),
    ):
        menu.add(name, text, keys, run, needs=menu.needs())


def _add_picture(menu: Menu, views: Views, display: Display) -> None:
    def show_mask(on: bool) -> None:
        views.show_part("spectrogram")
        display.set("mask", on)

    song = menu.needs()
    menu.add(
        "logarithmic",
        "&Octaves evenly spaced",
        "G",
        display.set_logarithmic,
        "A logarithmic frequency scale, in place of a linear one.",
        needs=song,
        checked=lambda: display.view.logarithmic,
    )
    menu.add(
        "mask",
        "The chosen stem's &share",
        "4",
        show_mask,
        "Show the mask: how much of each point goes to the chosen stem.",
        needs=song,
        checked=lambda: display.mask,
        short="Stem's share",
    )
    menu.add(
        "marks",
        "Mark the &edits",
        "5",
        partial(display.set, "marks_edits"),
        "Hatch what the edits have changed.",
        needs=song,
        checked=lambda: display.marks_edits,
        short="Mark edits",
    )
    menu.add("sharper-time", "Sharper in &time", "6", lambda: display.step_resolution(-1), needs=song)
    menu.add("sharper-pitch", "Sharper in &pitch", "7", lambda: display.step_resolution(1), needs=song)
    menu.add("dimmer", "Hide &faint sounds", "8", lambda: display.step_range(-6), needs=song)
    menu.add("brighter", "Show fai&nter sounds", "9", lambda: display.step_range(6), needs=song)


def _add_docks(menu: Menu, docks: Docks) -> None:
    def add_dock(name: str, keys: str, help: str = "", *, needs: Needs | None = None, picture: str = "") -> None:
        title = TITLES[name]
        toggle = partial(docks.set_in_view, name)
        in_view = partial(docks.in_view, name)
        menu.add(f"dock-{name}", title, keys, toggle, help, needs=needs, checked=in_view, picture=picture)

    for name, keys in _DOCK_KEYS.items():
        add_dock(name, keys, needs=menu.needs())
    add_dock("queue", "Ctrl+B", "Separate many songs in a row.", picture="queue")
    menu.add("layout", "&Reset the layout", "F12", docks.reset, needs=menu.needs())
