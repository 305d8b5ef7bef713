"""The Takes menu."""

from functools import partial

from studio.project.takes.combining import COMBINATIONS, combination_title
from studio.project.takes.provenance import recipe_from
from studio.project.takes.recipe_run import RECIPE
from studio.ui.controllers.scoring import Scoring
from studio.ui.controllers.separating import Separating
from studio.ui.dialogs.truth import TruthDialog
from studio.ui.menus.menu import Menu
from studio.ui.panels.compare.view import CompareView
from studio.ui.panels.docks import Docks
from studio.ui.panels.takes import TakesPanel
from studio.ui.state.method_choice import MethodChoice, whole_song_methods
from studio.ui.state.mixer import Mixer
from studio.ui.state.open_document import OpenDocument
from studio.ui.state.views import Views
from studio.ui.widgets.controls import literal
from studio.ui.widgets.messages import ask

_COMBINING_KEYS = ("K", "Shift+K", "Ctrl+K")


def fill(
    menu: Menu, work: OpenDocument, methods: MethodChoice, separating: Separating, panel: TakesPanel, docks: Docks
) -> None:
    def needs_take() -> str:
        return "" if work.document.take else "Separate the song first."

    def needs_separator() -> str:
        made = work.document.take and work.document.take.method in (RECIPE, *whole_song_methods())
        return "" if made else "This take was not made by a recipe, or by a method that separates a song."

    def step(by: int) -> None:
        document = work.document
        index = document.takes.index(document.take) if document.take else 0
        work.update(document.with_take(document.takes[(index + by) % len(document.takes)]))

    def rename() -> None:
        docks.reveal("takes")
        panel.rename()

    def recall_settings() -> None:
        if (take := work.document.take) and take.method == RECIPE:
            methods.choose_recipe(recipe_from(work.document))
        elif take:
            methods.recall(take.method, take.settings)

    def delete() -> None:
        if (take := work.document.take) and ask(menu.owner, f"Delete the take {take.name}? Your edits stay.", "Delete"):
            work.update(work.document.without_take(take))

    in_use, several = (
        menu.needs(needs_take, separating.needs_idle),
        menu.needs(partial(_needs_several, work), separating.needs_idle),
    )
    menu.add("previous-take", "&Previous take", ",", lambda: step(-1), needs=several)
    menu.add("next-take", "&Next take", ".", lambda: step(1), needs=several)
    menu.rule()
    menu.add("rename-take", "Rena&me the take", "F2", rename, needs=in_use, short="Rename")
    help, recallable = "Put this take's method and settings in the panel.", menu.needs(needs_take, needs_separator)
    menu.add(
        "recall-take", "&Recall its settings", "Ctrl+Shift+R", recall_settings, help, needs=recallable, short="Recall"
    )
    menu.add("delete-take", "&Delete the take…", "Ctrl+Delete", delete, needs=in_use, short="Delete")
    menu.rule()


def _needs_several(work: OpenDocument) -> str:
    return "" if len(work.document.takes) > 1 else "There must be two finished takes or more."


def add_comparing(
    menu: Menu, work: OpenDocument, mixer: Mixer, separating: Separating, scoring: Scoring, panel: TakesPanel
) -> None:
    def combine(how: str) -> None:
        separating.combine(panel.chosen(), how)

    help, needs = (
        "Of the selected takes, or else of all.",
        menu.needs(partial(_needs_several, work), separating.needs_idle),
    )
    actions = {
        how: menu.add(
            f"combine-{how}", f"Combine: {how.replace('-', ' ')}", keys, partial(combine, how), help, needs=needs
        )
        for how, keys in zip(COMBINATIONS, _COMBINING_KEYS, strict=True)
    }

    def name_the_stem() -> None:
        for how, action in actions.items():
            action.setText(literal(f"Combine: {combination_title(how, separating.combined_stem(), work.names)}"))

    mixer.chosen_changed.connect(name_the_stem)
    menu.rule()
    help = "Load the real stems, and score each take."
    menu.add(
        "truth",
        "Score against &true stems…",
        "Ctrl+T",
        lambda: TruthDialog(menu.owner, work.document, scoring.load).open(),
        help,
        needs=menu.needs(),
    )


def add_compare_view(menu: Menu, view: CompareView, views: Views) -> None:
    for name, text, keys, control in (
        ("run", "Compare the ticked meth&ods", "Alt+Shift+C", view.contenders.run),
        ("table", "Save the scores as a ta&ble (CSV)…", "Ctrl+Shift+T", view.save_table),
        ("figures", "Save &figures for a report…", "Alt+Shift+P", view.save_figures),
    ):
        menu.add_button(
            f"compare-{name}", text, keys, control, needs=menu.needs(), reveal=lambda: views.show("compare")
        )
