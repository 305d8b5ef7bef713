"""The panel beside the spectrogram: the tools, and the options of the one in hand."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QComboBox,
    QGridLayout,
    QLabel,
    QMenu,
    QScrollArea,
    QSizePolicy,
    QSlider,
    QWidget,
)

from studio.project.take import Take
from studio.ui.controllers.editor import Editor
from studio.ui.panels.display_options import DisplayOptions
from studio.ui.state.display import Display
from studio.ui.state.open_document import OpenDocument
from studio.ui.state.selection import SelectionState
from studio.ui.state.tool_settings import ERASE, SELECT, SIZES, TAKE, modes_for
from studio.ui.tools.toolbox import TOOLS, tool_title
from studio.ui.widgets.commands import Commands
from studio.ui.widgets.controls import (
    action_button,
    choice,
    column,
    holder,
    label,
    literal,
    menu_button,
    refill,
    refill_on_opening,
    show_value,
    slider,
)
from studio.ui.widgets.fader import Captioned

_SLIDERS = {
    "size": ("Size", "px", SIZES, "The brush's width on screen. [ and ] change it."),
    "partials": ("Harmonics", "", (1, 40), "How many harmonics, or partials, follow the line that you trace."),
    "tolerance_db": ("Tolerance", "dB", (1, 30), "How far a level may differ from the one clicked."),
    "softness": ("Softness", "%", (0, 100), "How much of the brush is a fading edge."),
    "feather": ("Soft edge", "%", (0, 100), "Feather: how far the selection's edge fades."),
    "opacity": ("Strength", "%", (1, 100), "Opacity: how much of the way an edit goes."),
}
_SHOWN = "shown"
_ROOMY_PIXELS = 310


def _grid(buttons: Sequence[QWidget], columns: int, spacing: int) -> QWidget:
    grid = QGridLayout()
    grid.setSpacing(spacing)
    for index, each in enumerate(buttons):
        each.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        grid.addWidget(each, *divmod(index, columns))
    return holder(column(grid))


class ToolOptions(QScrollArea):
    def __init__(
        self, work: OpenDocument, selection: SelectionState, editor: Editor, display: Display, commands: Commands
    ) -> None:
        super().__init__(widgetResizable=True)
        self._work, self._selection, self._editor, self._settings = (
            work,
            selection,
            editor,
            (settings := editor.settings),
        )
        self.display = DisplayOptions(display, commands)
        self.sliders: dict[str, QSlider] = {}
        self._readings: dict[str, QLabel] = {}
        self.mode = choice("Brush action", "What the brush does to what it touches.", {})
        self.mode.currentIndexChanged.connect(lambda: settings.set("mode", self.mode.currentData()))
        self.source = choice("Stem to move from", "The stems that a move takes its sound from.", {})
        self.source.currentIndexChanged.connect(lambda index: settings.set("source", [None, *work.names][index]))
        self.take = choice("Other take", "The take that “From another take” draws on.", {})
        self.take.currentIndexChanged.connect(lambda: settings.set("take_id", self.take.currentData()))
        self.takes = QMenu(self)
        self.takes.aboutToShow.connect(self._list_takes)
        self._groups = {
            "mode": self.mode,
            "actions": self._actions(commands),
            "source": self.source,
            "take": self.take,
            **{name: self._slider(name) for name in _SLIDERS},
            "display": self.display,
        }
        palette = [
            action_button(commands[name], text=False) for name in (*(f"tool-{name}" for name in TOOLS), "bypass")
        ]
        for each in palette:
            each.setIconSize(QSize(18, 18))
        self._heading = label(role="heading")
        self._adding = _grid([action_button(commands[name], role="small") for name in ("split", "new-stem")], 2, 3)
        parts = (_grid(palette, 5, 1), self._heading, *self._groups.values(), None, self._adding)
        self.setWidget(holder(column(*parts, margin=6, spacing=3)))
        self.setAccessibleName("Tools")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for box in self.findChildren(QComboBox):
            box.setMinimumContentsLength(8)
        for signal in (settings.changed, work.takes_changed, work.names_changed, selection.changed):
            signal.connect(self._refresh)
        self._refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Many stems leave little height, and their menu has these two buttons' commands as well."""
        self._adding.setVisible(self.height() >= _ROOMY_PIXELS)
        super().resizeEvent(event)

    def _actions(self, commands: Commands) -> QWidget:
        """What can be done with a selection."""
        help = "Use another take's result in the selection (Shift+V)."
        # With more than two stems, a menu of them all takes the place of "To vocals".
        self._to_vocals = action_button(commands["apply-vocals"], role="small")
        self._to_stem = self._stem_menu(
            "move", "To stem", "Move the selected sound to any stem.", commands["apply-vocals"]
        )
        buttons = [
            action_button(commands["apply-backing"]),
            holder(column(self._to_vocals, self._to_stem)),
            self._stem_menu("inpaint", "Rebuild", "Inpaint a stem here (I).", commands["apply-inpaint-backing"]),
            action_button(commands["solo"], role="small"),
            action_button(commands["repeats"], role="small"),
            menu_button("From take", help, self.takes, enabled_with=commands["apply-take"]),
            action_button(commands["remove-sound"], role="small"),
            action_button(commands["refine"], role="small"),
        ]
        for each in (*buttons, self._to_stem):
            each.setProperty("role", "small")
        return _grid(buttons, 2, 3)

    def _stem_menu(self, kind: str, title: str, help: str, enabled_with: QAction) -> QAbstractButton:
        """A button that lists this kind of action for each stem."""
        menu = QMenu(self)

        def fill(menu: QMenu) -> None:
            for mode, text in modes_for(self._work.names).items():
                if mode.startswith(kind):
                    menu.addAction(literal(text), partial(self._editor.apply_to_selection, mode))

        refill_on_opening(menu, fill)
        return menu_button(title, help, menu, enabled_with=enabled_with)

    def _slider(self, name: str) -> QWidget:
        title, _, limits, help = _SLIDERS[name]
        self.sliders[name] = slider(
            title, help, limits, getattr(self._settings, name), partial(self._settings.set, name)
        )
        captioned = Captioned(title, self.sliders[name])
        self._readings[name] = captioned.reading
        return captioned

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
            used = used - {"opacity", "display"} | {"actions"}
        if len(self._work.names) > 2 and ("actions" in used or ("mode" in used and settings.mode.startswith("move"))):
            used.add("source")
        return used | ({"take"} if "mode" in used and settings.mode == TAKE and settings.other_take else set())

    def _refresh(self) -> None:
        settings, names, used = self._settings, self._work.names, self._used()
        # Hide before showing, so that the panel never has to hold two tools' options at once.
        for name, group in sorted(self._groups.items(), key=lambda item: item[0] in used):
            group.setVisible(name in used)
        self._to_vocals.setVisible(len(names) <= 2)
        self._to_stem.setVisible(len(names) > 2)
        self._heading.setText(
            "Spectrogram"
            if "display" in used
            else "Selection"
            if settings.tool == "hand"
            else tool_title(settings.tool)
        )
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
