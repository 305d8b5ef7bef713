"""The Edit menu."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from studio.ui.dialogs.repeats import offer_repeats
from studio.ui.editor import ACTIONS
from studio.ui.menus.menu import Menu

if TYPE_CHECKING:
    from studio.ui.window import Window


_ACTION_KEYS: dict[str, tuple[str, ...] | str] = {
    "backing": ("Delete", "Backspace"),
    "vocals": "V",
    "take": "Shift+V",
    "inpaint-backing": "I",
    "inpaint-vocals": "Shift+I",
    "erase": "Shift+E",
}
_ACTION_HELP = {
    "backing": "Move the selected sound out of the vocals.",
    "vocals": "Move the selected sound out of the backing.",
    "take": "Use another take's result in the selection.",
    "inpaint-backing": "Rebuild the backing here from the moments of the song most like this one.",
    "inpaint-vocals": "Rebuild the vocals here from what surrounds the selection.",
    "erase": "Go back to the separator's own result in the selection.",
}


def fill(menu: Menu, window: Window) -> None:
    _add_history(menu, window)
    menu.rule()
    _add_actions(menu, window)
    menu.rule()
    _add_selecting(menu, window)


def _add_history(menu: Menu, window: Window) -> None:
    def needs_step(steps: int, name: str) -> str:
        history = window.session.document.history
        return "" if 0 <= history.position + steps <= len(history.steps) else f"There is no edit to {name}."

    for name, keys, steps in (("undo", ("Ctrl+Z",), -1), ("redo", ("Ctrl+Shift+Z", "Ctrl+Y"), 1)):
        needs = window.needs(partial(needs_step, steps, name))
        menu.add(name, f"&{name.capitalize()}", keys, partial(window.editor.move, steps), needs=needs, picture=name)


def _add_actions(menu: Menu, window: Window) -> None:
    session, listening, editor = window.session, window.listening, window.editor
    selected = window.needs(session.needs_selection)
    for target, text in ACTIONS.items():
        needs = window.needs(session.needs_selection, editor.needs_source) if target == "take" else selected
        apply = partial(editor.apply_to_selection, target)
        menu.add(f"apply-{target}", text, _ACTION_KEYS[target], apply, _ACTION_HELP[target], needs=needs)
    menu.rule()
    menu.add(
        "solo",
        "&Listen to the selection",
        "S",
        listening.set_selection_only,
        "Hear only what is selected.",
        needs=selected,
        checked=lambda: listening.selection_only,
        short="Listen",
    )
    menu.add(
        "repeats",
        "&Find repeats…",
        "Ctrl+F",
        lambda: offer_repeats(window, session, window.display, listening, editor),
        "Find where else the selected or last painted sound occurs, and fix it there too.",
        needs=window.needs(lambda: "" if editor.sought() else "Select a sound, or paint one, first."),
    )


def _add_selecting(menu: Menu, window: Window) -> None:
    session, editor, song = window.session, window.editor, window.needs()
    menu.add("select-all", "Select &all", "Ctrl+A", editor.select_all, needs=song)
    menu.add("select-from", "Select from the &playhead", "Ctrl+[", editor.select_from_playhead, needs=song)
    menu.add("select-to", "Select &to the playhead", "Ctrl+]", editor.select_to_playhead, needs=song)
    selected = window.needs(session.needs_selection)
    menu.add("deselect", "Select &none", "Ctrl+Shift+A", lambda: session.select(None), needs=selected)
