"""The bar of options for the tool in hand."""

from functools import partial

from PySide6.QtWidgets import QLabel, QSlider, QWidget

from studio.ui.canvas.display import RANGE_DB, WINDOWS_S, Display
from studio.ui.commands import Commands
from studio.ui.editor import ACTIONS, SIZES, Editor
from studio.ui.session import Session
from studio.ui.tools.toolbox import TOOLS
from studio.ui.widgets import action_button, choice, holder, label, refill, row, slider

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
    "apply-take",
)


class ToolOptions(QWidget):
    def __init__(self, session: Session, editor: Editor, display: Display, commands: Commands) -> None:
        super().__init__()
        self._editor, self._display = editor, display
        self.sliders: dict[str, QSlider] = {}
        self._readings: dict[str, QLabel] = {}
        options = {str(target): text for target, text in ACTIONS.items() if target != "erase"} | {"select": "Select"}
        self.action = choice("Brush action", "What the brush does to what it touches.", options, editor.action)
        self.action.currentIndexChanged.connect(lambda: editor.set("action", self.action.currentData()))
        self.source = choice("Other take", "The take that “From another take” draws on.", {})
        self.source.setMinimumContentsLength(8)
        self.source.currentIndexChanged.connect(lambda index: editor.set("source", editor.other_takes[index]))
        buttons = [action_button(commands[name], role="solid") for name in _SELECTION_ACTIONS]
        self._groups = {
            "action": holder(row(label("Paint", "dim"), self.action)),
            **{name: self._slider(name) for name in _SLIDERS},
            "actions": holder(row(*buttons, spacing=3)),
            "display": self._display_options(),
        }
        self.setLayout(row(*self._groups.values(), self.source, None, spacing=7))
        self.setFixedHeight(30)
        editor.options_changed.connect(self._refresh)
        session.takes_changed.connect(self._refresh)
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

    def _display_options(self) -> QWidget:
        display = self._display
        self.resolution = choice(
            "Resolution",
            "The picture can be sharp in time or in pitch. The sound is not affected.",
            WINDOWS_S,
            display.window_s,
        )
        self.resolution.currentIndexChanged.connect(lambda: display.set("window_s", self.resolution.currentData()))
        self.axis = choice(
            "Frequency axis",
            "Logarithmic spaces the octaves evenly.",
            {True: "Logarithmic", False: "Linear"},
            display.view.logarithmic,
        )
        self.axis.currentIndexChanged.connect(lambda index: display.set_logarithmic(not index))
        reading = label(f"{display.range_db} dB")
        self.range = slider(
            "Display range",
            "How far below the peak a sound still shows.",
            RANGE_DB,
            display.range_db,
            partial(display.set, "range_db"),
        )
        self.range.valueChanged.connect(lambda range_db: reading.setText(f"{range_db} dB"))
        self.range.setFixedWidth(110)
        display.changed.connect(lambda: self.axis.setCurrentIndex(not display.view.logarithmic))
        return holder(
            row(
                label("Frequency", "dim"),
                self.axis,
                label("  Resolution", "dim"),
                self.resolution,
                label("  Range", "dim"),
                self.range,
                reading,
            )
        )

    def _refresh(self) -> None:
        editor, used = self._editor, TOOLS[self._editor.tool].options
        # Hide before showing, so that the bar never has to hold two tools' options at once.
        for name, group in sorted(self._groups.items(), key=lambda item: item[0] in used):
            group.setVisible(name in used)
        for name, control in self.sliders.items():
            control.setValue(getattr(editor, name))
            self._readings[name].setText(f"{getattr(editor, name)} {_SLIDERS[name][1]}")
        refill(self.source, {take.id: take.name for take in editor.other_takes}, editor.source and editor.source.id)
        self.source.setVisible(
            bool(editor.other_takes) and ("actions" in used or ("action" in used and editor.action == "take"))
        )
