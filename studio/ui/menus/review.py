"""The Review menu."""

from functools import partial

from PySide6.QtCore import Qt

from studio.ui.controllers.reviewing import Reviewing
from studio.ui.menus.menu import Menu
from studio.ui.panels.review import CHOICE_KEYS

_CHOICES = (
    "As it is",
    "Use the other take",
    "Half of each take",
    "None of the stem here",
    "Add half of the last stem",
    "Add all of the last stem",
    "Refine with a better model",
)


def fill(menu: Menu, reviewing: Reviewing) -> None:
    listed, hearing = menu.needs(reviewing.needs_list), menu.needs(reviewing.needs_passage)
    help = "List the passages that are likeliest to be wrong, and go through them."
    menu.add("review", "&Review", "F4", reviewing.start, help, needs=menu.needs(reviewing.needs_take), picture="review")
    menu.rule()
    for index, (text, key) in enumerate(zip(_CHOICES, CHOICE_KEYS, strict=True)):
        needs = menu.needs(partial(reviewing.needs_choice, index))
        menu.add(f"choice-{index}", text, key, partial(reviewing.audition, index), needs=needs)
    help = "Refine each passage in the background, so that it is ready when you come to it."
    ahead = reviewing.set_works_ahead
    menu.add("refine-ahead", "Refine &ahead", "Shift+W", ahead, help, checked=lambda: reviewing.works_ahead)
    menu.rule()
    help = "Keep this choice, and go on to the next passage."
    keep = menu.add(
        "keep-choice",
        "&Keep the choice",
        "Return",
        reviewing.keep,
        help,
        needs=menu.needs(reviewing.needs_result),
        short="Keep (Return)",
    )
    # A field or a button with the focus has first claim on Return, so the window passes on what they leave.
    keep.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
    menu.add("previous-passage", "&Previous passage", "Ctrl+,", lambda: reviewing.step(-1), needs=listed)
    menu.add("next-passage", "&Next passage", "Ctrl+.", lambda: reviewing.step(1), needs=listed)
    help = "List ten more passages, which are less likely to matter."
    menu.add(
        "more-passages",
        "Show &more passages",
        "Ctrl+Shift+F4",
        reviewing.show_more,
        help,
        needs=menu.needs(reviewing.needs_more),
        short="Show more",
    )
    help = "Stop reviewing. What you have kept stays."
    menu.add("finish-review", "&Finish", "Shift+F4", reviewing.finish, help, needs=hearing)
