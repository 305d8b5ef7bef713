"""The Separate menu."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from studio.project.recipes.library import list_recipes
from studio.project.recipes.recipe import Recipe
from studio.project.takes.provenance import recipe_from
from studio.separators.registry import METHODS
from studio.ui.controllers.goals import Goals, size_in_words
from studio.ui.controllers.installing import Installing
from studio.ui.controllers.separating import Separating
from studio.ui.dialogs.downloads import pursue
from studio.ui.dialogs.models import ModelsDialog
from studio.ui.dialogs.recipes import RecipesDialog
from studio.ui.menus.menu import Menu
from studio.ui.panels.azimuth import AzimuthPanel
from studio.ui.panels.docks import Docks
from studio.ui.panels.method import MethodPanel
from studio.ui.state.loop import Loop
from studio.ui.state.method_choice import MethodChoice, whole_song_methods
from studio.ui.state.selection import SelectionState
from studio.ui.widgets.controls import literal, tooltip
from studio.ui.widgets.messages import ask, attempt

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
        values = methods.values()
        if not methods.boxed or abs(float(values["position"])) <= float(values["width"]):
            separating.separate()
        elif answer := ask(
            menu.owner, _OFF_CENTRE, *(answers := {"An instrument…": split, "The voice": separating.separate})
        ):
            answers[answer]()

    def needs_span() -> str:
        return "" if selection.span() or loop.active else "Select a stretch of time first: drag along the ruler."

    def preview() -> None:
        if span := selection.span() or loop.active:
            separating.preview(span)

    def put_first() -> None:
        separating.first = selection.span() or loop.active

    selection.changed.connect(put_first)
    loop.changed.connect(put_first)
    help = "Take the song apart with the method in the panel. A slow model does the selection or the loop first."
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
        "Separate just the selection, or else the loop.",
        needs=menu.needs(separating.needs_method, needs_span),
        picture="preview",
    )
    menu.add("cancel", "&Cancel", "Esc", escape, "Drop the stroke or the selection; or else stop the job in hand.")
    menu.rule()


def list_goals(goals: Goals, menu: QMenu) -> None:
    """An entry for each recipe, with the time that it would take here and the size of any download."""
    (listed, faults), owner = list_recipes(), goals.work.parent()
    assert isinstance(owner, QWidget)
    menu.setToolTipsVisible(True)
    refusal = goals.work.needs_song() or goals.separating.needs_idle()
    for index, each in enumerate(listed):
        if index and each.shipped != listed[index - 1].shipped:
            menu.addSeparator()
        action = _GoalAction(menu, goals, each.recipe)
        action.setEnabled(not refusal)
        action.setToolTip(tooltip("\n".join([refusal or each.recipe.summary, *each.recipe.in_words()]).strip()))
        action.triggered.connect(lambda _, recipe=each.recipe: attempt(owner, lambda: pursue(owner, goals, recipe)))
        menu.addAction(action)
    for path, fault in faults.items():
        broken = menu.addAction(f"{literal(path.name)}\thas a mistake")
        broken.setToolTip(tooltip(fault))
        broken.triggered.connect(lambda _, path=path: RecipesDialog(owner, goals).open_on(path))
    menu.addSeparator()
    menu.addAction("Make your own recipe…", lambda: RecipesDialog(owner, goals).open())


class _GoalAction(QAction):
    """Its time appears as soon as that has been measured."""

    def __init__(self, menu: QMenu, goals: Goals, recipe: Recipe) -> None:
        super().__init__(menu)
        self._goals, self._recipe = goals, recipe
        connection = goals.measured.connect(self._refresh)
        menu.aboutToHide.connect(lambda: QObject.disconnect(connection), Qt.ConnectionType.SingleShotConnection)
        self._refresh()

    def _refresh(self) -> None:
        size = size_in_words(self._recipe.missing_models())
        notes = filter(None, [self._goals.wait_for(self._recipe), size and f"{size} to download"])
        self.setText(f"{literal(self._recipe.name)}\t{', '.join(notes)}")


def add_recipes(menu: Menu, goals: Goals, panel: MethodPanel) -> None:
    def from_take() -> None:
        RecipesDialog(menu.owner, goals, recipe_from(goals.work.document)).open()

    menu.listing("Separate &for", partial(list_goals, goals))
    menu.add(
        "recipes", "Re&cipes…", "Alt+Shift+R", panel.edit_recipe, "Write a recipe, which chains and averages methods."
    )
    help = "Turn the separating, combining and splitting that made the take in use into a recipe for other songs."
    menu.add("recipe-from-take", "Make a recipe from this ta&ke…", "Alt+Shift+T", from_take, help, needs=menu.needs())
    menu.rule()


def add_method(menu: Menu, methods: MethodChoice, panel: MethodPanel) -> None:
    add_recipes(menu, panel.goals, panel)
    song, submenu = menu.needs(), menu.submenu("Me&thod")

    def add_choice(name: str, keys: str) -> None:
        submenu.add(
            f"method-{name}",
            METHODS[name].title,
            keys,
            lambda _: methods.choose(name),
            METHODS[name].summary,
            needs=song,
            checked=lambda: methods.recipe is None and methods.method == name,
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
