"""The Takes menu."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from studio.project.combining import COMBINATIONS
from studio.ui.menus.menu import Menu

if TYPE_CHECKING:
    from studio.ui.window import Window


_COMBINING_KEYS = ("K", "Shift+K", "Ctrl+K")


def fill(menu: Menu, window: Window) -> None:
    takes, separating, add = window.takes, window.separating, menu.add
    in_use = window.needs(takes.needs_take)
    several = window.needs(takes.needs_several)

    def rename() -> None:
        window.docks.reveal("takes")
        takes.rename()

    def combine(how: str) -> None:
        separating.combine(takes.chosen(), how)

    add("previous-take", "&Previous take", ",", lambda: takes.step(-1), needs=several)
    add("next-take", "&Next take", ".", lambda: takes.step(1), needs=several)
    menu.rule()
    add("rename-take", "Rena&me the take", "F2", rename, needs=in_use, short="Rename")
    help = "Put this take's method and settings in the panel."
    recallable = window.needs(takes.needs_recipe)
    add("recall-take", "&Recall its settings", "Ctrl+Shift+R", takes.recall, help, needs=recallable, short="Recall")
    add("delete-take", "&Delete the take…", "Ctrl+Delete", takes.delete, needs=in_use, short="Delete")
    menu.rule()
    help = "Of the selected takes, or else of all."
    idle = window.needs(takes.needs_several, separating.needs_idle)
    for (how, title), keys in zip(COMBINATIONS.items(), _COMBINING_KEYS, strict=True):
        add(f"combine-{how}", f"Combine: {title.lower()}", keys, partial(combine, how), help, needs=idle)
    menu.rule()
    help = "Load the real vocals and backing, and score each take."
    add("truth", "Score against &true stems…", "Ctrl+T", takes.load_truth, help, needs=window.needs())
