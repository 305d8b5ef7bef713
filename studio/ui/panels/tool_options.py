"""The bar of options for the tool in hand."""

from functools import partial

from PySide6.QtWidgets import QLabel, QMenu, QSlider, QWidget

from studio.project.takes import Take
from studio.ui.canvas.display import Display
from studio.ui.commands import Commands
from studio.ui.editor import ACTIONS, SIZES, Editor
from studio.ui.panels.display_options import DisplayOptions
from studio.ui.session import Session
from studio.ui.tools.toolbox import TOOLS
from studio.ui.widgets import (
    action_button,
    choice,
    holder,
    label,
    literal,
    menu_button,
    refill,
    row,
    show_value,
    slider,
)

_SLIDERS = {
    "size": ("Size", "px", SIZES, "The brush's width on screen. [ and ] change it."),
    "partials": ("Partials", "", (1, 40), "How many multiples follow the line that you trace."),
    "tolerance_db": ("Tolerance", "dB", (1, 30), "How far a level may differ from the one clicked."),
    "softness": ("Softness", "%", (0, 100), "How much of the brush is a fading edge."),
    "feather": ("Feather", "%", (0, 100), "How far the selection's edge fades."),
    "opacity": ("Opacity", "%", (1, 100), "How much of the way an edit goes."),
}
_SELECTION_ACTIONS = (
    "apply-backing",
    "apply-vocals",
    "apply-inpaint-backing",
    "apply-inpaint-vocals",
    "solo",
    "repeats",
)


class ToolOptions(QWidget):
    def __init__(self, session: Session, editor: Editor, display: Display, commands: Commands) -> None:
        super().__init__()
        self._session, self._editor = session, editor
        self.display = DisplayOptions(display)
        self.sliders: dict[str, QSlider] = {}
        self._readings: dict[str, QLabel] = {}
        options = {str(target): text for target, text in ACTIONS.items() if target != "erase"} | {"select": "Select"}
        self.action = choice("Brush action", "What the brush does to what it touches.", options, editor.action)
        self.action.currentIndexChanged.connect(lambda: editor.set("action", self.action.currentData()))
        self.source = choice("Other take", "The take that “From another take” draws on.", {})
        self.source.setMinimumContentsLength(24)
        self.source.currentIndexChanged.connect(lambda index: editor.set("source", editor.other_takes[index]))
        buttons = [action_button(commands[name], role="solid") for name in _SELECTION_ACTIONS]
        self.takes = QMenu(self)
        self.takes.aboutToShow.connect(self._list_takes)
        help = "Use another take's result in the selection (Shift+V)."
        from_take = menu_button("From take", help, self.takes, enabled_with=commands["apply-take"])
        self._groups = {
            "display": self.display,
            "action": holder(row(label("Paint", "dim"), self.action)),
            **{name: self._slider(name) for name in _SLIDERS},
            "actions": holder(row(*buttons, from_take, spacing=3)),
        }
        self.setLayout(row(*self._groups.values(), self.source, None, spacing=7))
        self.setFixedHeight(30)
        editor.options_changed.connect(self._refresh)
        session.takes_changed.connect(self._refresh)
        session.selection_changed.connect(self._refresh)
        self._refresh()

    def _slider(self, name: str) -> QWidget:
        title, _, limits, help = _SLIDERS[name]
        self.sliders[name] = control = slider(
            title, help, limits, getattr(self._editor, name), partial(self._editor.set, name)
        )
        control.setMinimumWidth(36)
        control.setMaximumWidth(110)
        self._readings[name] = reading = label()
        reading.setFixedWidth(40)
        return holder(row(label(title, "dim"), control, reading, spacing=4))

    def _list_takes(self) -> None:
        def draw_on(take: Take) -> None:
            self._editor.set("source", take)
            self._editor.apply_to_selection("take")

        self.takes.clear()
        for take in self._editor.other_takes:
            self.takes.addAction(literal(take.name), partial(draw_on, take))

    def _refresh(self) -> None:
        editor, used = self._editor, TOOLS[self._editor.tool].options
        # The ruler selects whatever the tool, and the brushes can select too.
        if self._session.selection and (editor.tool == "hand" or ("action" in used and editor.action == "select")):
            used = (*(name for name in used if name != "opacity"), "actions")
        # Hide before showing, so that the bar never has to hold two tools' options at once.
        for name, group in sorted(self._groups.items(), key=lambda item: item[0] in used):
            group.setVisible(name in used)
        for name, control in self.sliders.items():
            show_value(control, getattr(editor, name))
            self._readings[name].setText(f"{getattr(editor, name)} {_SLIDERS[name][1]}")
        show_value(self.action, editor.action)
        refill(self.source, {take.id: take.name for take in editor.other_takes}, editor.source and editor.source.id)
        self.source.setVisible(bool(editor.other_takes) and "action" in used and editor.action == "take")
