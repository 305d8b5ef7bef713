"""The bar of options for the tool in hand."""

from functools import partial

from PySide6.QtWidgets import QLabel, QMenu, QSlider, QWidget

from studio.project.take import Take
from studio.ui.controllers.editor import Editor
from studio.ui.panels.display_options import DisplayOptions
from studio.ui.state.display import Display
from studio.ui.state.open_document import OpenDocument
from studio.ui.state.selection import SelectionState
from studio.ui.state.tool_settings import ERASE, SELECT, SIZES, TAKE, modes_for
from studio.ui.tools.toolbox import TOOLS
from studio.ui.widgets.commands import Commands
from studio.ui.widgets.controls import (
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
_SHOWN = "shown"


class ToolOptions(QWidget):
    def __init__(
        self, work: OpenDocument, selection: SelectionState, editor: Editor, display: Display, commands: Commands
    ) -> None:
        super().__init__()
        self._work, self._selection, self._editor, self._settings = (
            work,
            selection,
            editor,
            (settings := editor.settings),
        )
        self.display = DisplayOptions(display)
        self.sliders: dict[str, QSlider] = {}
        self._readings: dict[str, QLabel] = {}
        self.mode = choice("Brush action", "What the brush does to what it touches.", {})
        self.mode.setMinimumContentsLength(15)
        self.mode.currentIndexChanged.connect(lambda: settings.set("mode", self.mode.currentData()))
        self.source = choice("Stem to move from", "The stems that a move takes its sound from.", {})
        self.source.setMinimumContentsLength(14)
        self.source.currentIndexChanged.connect(lambda index: settings.set("source", [None, *work.names][index]))
        self.take = choice("Other take", "The take that “From another take” draws on.", {})
        self.take.setMinimumContentsLength(24)
        self.take.currentIndexChanged.connect(lambda: settings.set("take_id", self.take.currentData()))
        self._buttons = {name: action_button(commands[name], role="solid") for name in _SELECTION_ACTIONS}
        self.takes = QMenu(self)
        self.takes.aboutToShow.connect(self._list_takes)
        help = "Use another take's result in the selection (Shift+V)."
        from_take = menu_button("From take", help, self.takes, enabled_with=commands["apply-take"])
        self._by_stem = {kind: self._stem_menu(kind, commands) for kind in ("move", "inpaint")}
        buttons = list(self._buttons.values())
        actions = (
            *buttons[:2],
            self._by_stem["move"],
            *buttons[2:4],
            self._by_stem["inpaint"],
            *buttons[4:],
            from_take,
        )
        self._groups = {
            "display": self.display,
            "mode": holder(row(label("Paint", "dim"), self.mode)),
            "source": self.source,
            "take": self.take,
            **{name: self._slider(name) for name in _SLIDERS},
            "actions": holder(row(*actions, spacing=3)),
        }
        self.setLayout(row(*self._groups.values(), None, spacing=7))
        self.setFixedHeight(30)
        for signal in (settings.changed, work.takes_changed, work.names_changed, selection.changed):
            signal.connect(self._refresh)
        self._refresh()

    def _stem_menu(self, kind: str, commands: Commands) -> QWidget:
        """With more than two stems, a button that lists this kind of action for each."""
        menu = QMenu(self)

        def fill() -> None:
            menu.clear()
            for mode, title in modes_for(self._work.names).items():
                if mode.startswith(kind):
                    menu.addAction(literal(title), partial(self._editor.apply_to_selection, mode))

        menu.aboutToShow.connect(fill)
        if kind == "move":
            return menu_button("To", "Move the selected sound to a stem.", menu, enabled_with=commands["apply-vocals"])
        return menu_button("Inpaint", "Rebuild a stem here.", menu, enabled_with=commands["apply-inpaint-backing"])

    def _slider(self, name: str) -> QWidget:
        title, _, limits, help = _SLIDERS[name]
        self.sliders[name] = control = slider(
            title, help, limits, getattr(self._settings, name), partial(self._settings.set, name)
        )
        control.setMinimumWidth(36)
        control.setMaximumWidth(110)
        self._readings[name] = reading = label()
        reading.setFixedWidth(40)
        return holder(row(label(title, "dim"), control, reading, spacing=4))

    def _list_takes(self) -> None:
        def draw_on(take: Take) -> None:
            self._settings.set("take_id", take.id)
            self._editor.apply_to_selection(TAKE)

        self.takes.clear()
        for take in self._settings.other_takes:
            self.takes.addAction(literal(take.name), partial(draw_on, take))

    def _used(self) -> set[str]:
        """The groups that the tool in hand needs."""
        settings, used = self._settings, set(TOOLS[self._settings.tool].options)
        # The ruler selects whatever the tool, and the brushes can select too.
        if self._selection.shape and (settings.tool == "hand" or ("mode" in used and settings.mode == SELECT)):
            used = used - {"opacity"} | {"actions"}
        if len(self._work.names) > 2 and ("actions" in used or ("mode" in used and settings.mode.startswith("move"))):
            used.add("source")
        return used | ({"take"} if "mode" in used and settings.mode == TAKE and settings.other_take else set())

    def _refresh(self) -> None:
        settings, names, used = self._settings, self._work.names, self._used()
        # Hide before showing, so that the bar never has to hold two tools' options at once.
        for name, group in sorted(self._groups.items(), key=lambda item: item[0] in used):
            group.setVisible(name in used)
        for name, each in self._buttons.items():
            each.setVisible(len(names) <= 2 or name in ("apply-backing", "solo", "repeats"))
        for menu in self._by_stem.values():
            menu.setVisible(len(names) > 2)
        for name, control in self.sliders.items():
            show_value(control, getattr(settings, name))
            self._readings[name].setText(f"{getattr(settings, name)} {_SLIDERS[name][1]}")
        modes = {mode: title for mode, title in modes_for(names).items() if mode != ERASE} | {SELECT: "Select"}
        refill(self.mode, modes, settings.mode)
        sources = {f"stem:{key}": f"from {name}" for key, name in names.items()}
        refill(
            self.source,
            {_SHOWN: "from what is shown"} | sources,
            _SHOWN if settings.source is None else f"stem:{settings.source}",
        )
        refill(
            self.take,
            {take.id: take.name for take in settings.other_takes},
            settings.other_take and settings.other_take.id,
        )
