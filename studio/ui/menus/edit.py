"""The Edit menu."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QMenu

from studio.editing.history import Edit
from studio.editing.stems import BACKING, VOCALS
from studio.ui.controllers.editor import Editor
from studio.ui.controllers.listening import Listening
from studio.ui.controllers.repeats import RepeatFinder
from studio.ui.controllers.selecting import Selecting
from studio.ui.menus.menu import Menu
from studio.ui.state.mixer import Mixer
from studio.ui.state.open_document import OpenDocument
from studio.ui.state.selection import SelectionState
from studio.ui.state.tool_settings import ERASE, MOVE_TO_BACKING, MOVE_TO_VOCALS, TAKE, modes_for
from studio.ui.widgets.commands import Needs
from studio.ui.widgets.controls import literal

# Each action's mode, text, keys and help.
_ACTIONS: dict[str, tuple[str, str, tuple[str, ...] | str, str]] = {
    "backing": (MOVE_TO_BACKING, "To backing", ("Delete", "Backspace"), "Move the selected sound out of the vocals."),
    "vocals": (
        MOVE_TO_VOCALS,
        "To vocals",
        "V",
        "Move the selected sound to the vocals, from the stems that are shown.",
    ),
    "take": (TAKE, "From another take", "Shift+V", "Use another take's result in the selection."),
    "inpaint-backing": (
        f"inpaint:{BACKING}",
        "Rebuild backing",
        "I",
        "Inpaint the backing from like moments of the song, in the selection or the last stroke, whichever is newer.",
    ),
    "inpaint-vocals": (
        f"inpaint:{VOCALS}",
        "Rebuild vocals",
        "Shift+I",
        "Inpaint the vocals from their surroundings, in the selection or the last stroke, whichever is newer.",
    ),
    "erase": (ERASE, "Erase edits", "Shift+E", "Go back to the separator's own result in the selection."),
}


def fill(
    menu: Menu,
    work: OpenDocument,
    selecting: Selecting,
    editor: Editor,
    listening: Listening,
    mixer: Mixer,
    repeats: RepeatFinder,
) -> None:
    selection = selecting.state
    _add_history(menu, work, editor)
    menu.rule()
    _add_actions(menu, work, selection, editor)
    menu.rule()
    menu.add(
        "solo",
        "&Listen to the selection",
        "S",
        listening.listen,
        "Hear only what is selected.",
        needs=menu.needs(selection.needs_shape),
        checked=lambda: mixer.selection_only,
        short="Listen",
    )
    help = "Find where else the selected or last painted sound occurs, and fix it there too."
    menu.add("repeats", "&Find repeats…", "Ctrl+F", repeats.find, help, needs=menu.needs(selection.needs_subject))
    menu.rule()
    _add_picked(menu, selection, editor)
    menu.rule()
    song = menu.needs()
    menu.add("select-all", "Select &all", "Ctrl+A", selecting.select_all, needs=song)
    menu.add("select-from", "Select from the &playhead", "Ctrl+[", selecting.select_from_playhead, needs=song)
    menu.add("select-to", "Select &to the playhead", "Ctrl+]", selecting.select_to_playhead, needs=song)
    menu.add(
        "deselect",
        "Select &none",
        "Ctrl+Shift+A",
        lambda: selection.select(None),
        needs=menu.needs(selection.needs_shape),
    )


def _add_history(menu: Menu, work: OpenDocument, editor: Editor) -> None:
    def needs_step(steps: int, name: str) -> str:
        history = work.document.history
        return "" if 0 <= history.position + steps <= len(history.steps) else f"There is no edit to {name}."

    for name, keys, steps in (("undo", ("Ctrl+Z",), -1), ("redo", ("Ctrl+Shift+Z", "Ctrl+Y"), 1)):
        needs = menu.needs(partial(needs_step, steps, name))
        menu.add(name, f"&{name.capitalize()}", keys, partial(editor.step, steps), needs=needs, picture=name)


def _add_actions(menu: Menu, work: OpenDocument, selection: SelectionState, editor: Editor) -> None:
    def needs_no_pick() -> str:
        return "An edit is picked. Press Esc to go back to the selection." if selection.picked else ""

    def needs_for(mode: str) -> Needs:
        def needs_stem() -> str:
            return "" if mode in modes_for(work.names) else "This take has no vocals."

        target = [selection.needs_subject] if mode.startswith("inpaint") else [selection.needs_shape, needs_no_pick]
        return menu.needs(*target, editor.settings.needs_other_take if mode == TAKE else needs_stem)

    def list_modes(listing: QMenu) -> None:
        for mode, title in modes_for(work.names).items():
            if ":" in mode:
                listing.addAction(literal(title), partial(editor.apply_to_selection, mode)).setEnabled(
                    not needs_for(mode)()
                )

    for name, (mode, text, keys, help) in _ACTIONS.items():
        menu.add(f"apply-{name}", text, keys, partial(editor.apply_to_selection, mode), help, needs=needs_for(mode))
    menu.listing("Any &stem", list_modes)


def _add_picked(menu: Menu, selection: SelectionState, editor: Editor) -> None:
    picked = menu.needs(lambda: "" if selection.picked else "Click an edit first, on the Edits page or on the picture.")

    def to_picked(change: Callable[[Edit], None]) -> None:
        if edit := selection.picked:
            change(edit)

    menu.add("switch-edit", "Switch the edit &off or on", "Shift+O", partial(to_picked, editor.switch), needs=picked)
    # While an edit is picked, these keys are not "To backing".
    remove, help = partial(to_picked, editor.remove), "Remove the picked edit."
    menu.add("remove-edit", "Re&move the edit", ("Delete", "Backspace"), remove, help, needs=picked, short="Remove")
