"""The top bar: the main job, the tools, and the ways to the queue and the live view."""

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QHBoxLayout, QWidget

from studio.ui.theme import icon
from studio.ui.tools.toolbox import TOOLS
from studio.ui.widgets.commands import Commands
from studio.ui.widgets.controls import action_button, row


class MainBar(QWidget):
    def __init__(self, commands: Commands) -> None:
        super().__init__()

        def group(*names: str, text: bool = False) -> QHBoxLayout:
            buttons = [
                action_button(commands[name], text=text, role="primary" if name == "separate" else "") for name in names
            ]
            for button in buttons:
                button.setIconSize(QSize(20, 20))
            return row(*buttons, spacing=2)

        commands["separate"].setIcon(icon("separate", "canvas"))
        groups = (
            group("open", "separate", "preview", "review", "export", text=True),
            group(*(f"tool-{name}" for name in TOOLS)),
            group("undo", "redo", "save"),
            group("bypass", "mask"),
            None,
            group("dock-queue", "live", text=True),
        )
        self.setLayout(row(*groups, spacing=12))
