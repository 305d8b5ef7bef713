"""The top bar: the main job, the views, undo, the search, and the ways to the queue and the live view."""

from collections.abc import Callable

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QHBoxLayout, QMenu, QToolButton, QWidget

from studio.ui.state.views import VIEWS
from studio.ui.theme import icon
from studio.ui.widgets.commands import Commands
from studio.ui.widgets.controls import action_button, refill_on_opening, row


class MainBar(QWidget):
    def __init__(self, commands: Commands, list_goals: Callable[[QMenu], object], search: QWidget) -> None:
        """`list_goals` fills the menu that drops from the arrow of the Separate button."""
        super().__init__()

        def group(*names: str, text: bool = True, role: str = "", spacing: int = 2) -> QHBoxLayout:
            buttons = [action_button(commands[name], text=text, role=role) for name in names]
            for button in buttons:
                button.setIconSize(QSize(18, 18))
            return row(*buttons, spacing=spacing)

        commands["separate"].setIcon(icon("separate", "canvas"))
        self.separate = action_button(commands["separate"], role="split")
        self.separate.setIconSize(QSize(18, 18))
        self.separate.setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)
        self.separate.setMenu(goals := QMenu(self))
        refill_on_opening(goals, list_goals)
        search.setMinimumWidth(160)
        search.setMaximumWidth(220)
        groups = (
            row(group("open"), self.separate, group("preview", "review", "export"), spacing=4),
            None,
            group(*(f"view-{name}" for name in VIEWS), role="view", spacing=1),
            None,
            group("undo", "redo", "save", text=False, spacing=0),
            search,
            group("dock-queue", "live"),
        )
        self.setLayout(row(*groups, spacing=8))
