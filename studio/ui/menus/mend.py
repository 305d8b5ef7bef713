"""The Edit menu's two actions that work on a selection for a moment: Remove and Refine."""

from functools import partial

from PySide6.QtWidgets import QMenu

from studio.editing.actions import Remove
from studio.project.recipes.recipe import title_of
from studio.project.takes.refining import better_models, refiner
from studio.project.takes.review import reviewed_stem
from studio.separators.registry import Separator
from studio.ui.controllers.editor import Editor
from studio.ui.controllers.goals import Goals
from studio.ui.menus.menu import Menu
from studio.ui.state.mixer import Mixer
from studio.ui.state.selection import SelectionState
from studio.ui.widgets.controls import literal
from studio.ui.widgets.messages import attempt


def fill(menu: Menu, selection: SelectionState, editor: Editor, goals: Goals, mixer: Mixer) -> None:
    work, separating = goals.work, goals.separating
    needs_refining = menu.needs(selection.needs_shape, separating.needs_idle)

    def stem() -> str:
        return reviewed_stem(work.document.take, mixer.chosen)

    def remove() -> None:
        if shape := selection.shape:
            editor.apply([shape], Remove(), editor.settings.opacity / 100, selection.tool)

    def refine(separator: Separator | None = None) -> None:
        if shape := selection.shape:
            chosen = separator or refiner(work.document, stem())
            separating.refine(shape, chosen, lambda action: editor.apply([shape], action, 1.0, "refine"))

    def list_refiners(listing: QMenu) -> None:
        if refusal := needs_refining():
            listing.addAction(refusal).setEnabled(False)
            return
        assert selection.shape
        start_s, end_s = selection.span() or (0, 0)
        for separator in better_models(stem()):
            text = f"{literal(title_of(separator))}\t{goals.wait_for_passage(separator, end_s - start_s)}"
            listing.addAction(text, partial(attempt, menu.owner, partial(refine, separator)))
        as_shown = partial(attempt, menu.owner, lambda: refine(goals.choice.separator()))
        listing.addAction("The Method panel's method and settings", as_shown)

    help = "Take a cough, a click, a ring or a hum out of the selection, and keep what lies under it."
    needs = menu.needs(selection.needs_shape)
    menu.add("remove-sound", "Remove the s&ound", "Shift+Delete", remove, help, needs=needs, short="Remove")
    help = "Run the best installed model on the selection alone, and use its result there."
    menu.add("refine", "Refi&ne", "Shift+N", refine, help, needs=needs_refining)
    menu.listing("Refine &with", list_refiners)
