"""The methods and settings that are to be compared, and the button that runs them."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from studio.errors import StudioError
from studio.models import store
from studio.project.comparing.scores import changed_settings
from studio.project.recipes.library import list_recipes
from studio.project.recipes.recipe import Maker, Recipe
from studio.separators.registry import METHODS, Separator
from studio.separators.settings import Spec, Value, labelled
from studio.timecode import clock
from studio.ui.controllers.comparing import Comparing
from studio.ui.state.loop import Loop, Span
from studio.ui.state.method_choice import whole_song_methods
from studio.ui.state.selection import SelectionState
from studio.ui.widgets.controls import allow, button, choice, column, described, holder, label, refill, row, scrolling
from studio.ui.widgets.messages import attempt
from studio.ui.widgets.settings_form import SettingsForm

_TICKED_AT_FIRST = ("blend", "repet")
_WIDTH = 316


def _in_words(spec: Spec, value: Value) -> str:
    if isinstance(value, bool):
        return f"{spec.label.lower()} {'on' if value else 'off'}"
    shown = Path(str(value)).name if spec.is_file else value if isinstance(value, str) else f"{value:g} {spec.unit}"
    return f"{spec.label.lower()} {shown}".strip()


@dataclass
class Contender:
    """A method with its settings, of which a model is not to be changed here; or a recipe."""

    title: str
    method: str = ""
    model: str = ""
    recipe: Recipe | None = None
    values: dict[str, Value] = field(default_factory=dict)
    ticked: bool = False

    @property
    def specs(self) -> dict[str, Spec]:
        specs = METHODS[self.method].settings.specs() if self.method else {}
        return {name: spec for name, spec in specs.items() if name != "model"}

    @property
    def name(self) -> str:
        changed = changed_settings(self.method, self.values)
        return ", ".join([self.title, *(_in_words(self.specs[name], value) for name, value in changed.items())])

    def maker(self) -> Maker:
        if self.recipe:
            return self.recipe
        with labelled(METHODS[self.method].settings):
            return Separator.of(self.method, self.values | ({"model": self.model} if self.model else {}))


def _on_offer() -> list[Contender]:
    """Each installed model, each other method, and each recipe that can run and is more than one method."""
    models = [Contender(model.title, "neural", model.name) for model in store.installed()]
    methods = [
        Contender(title, name, ticked=name in _TICKED_AT_FIRST)
        for name, title in whole_song_methods().items()
        if name != "neural"
    ]
    recipes = [each.recipe for each in list_recipes()[0] if not each.recipe.missing_models()]
    return [*models, *methods, *(Contender(each.name, recipe=each) for each in recipes if not each.as_separator())]


class Contenders(QWidget):
    def __init__(self, comparing: Comparing, selection: SelectionState, loop: Loop) -> None:
        super().__init__()
        self._comparing, self._selection, self._loop = comparing, selection, loop
        self._all: list[Contender] = []
        self.list = described(QListWidget(), "Methods to compare", "Tick the ones to run. Pick one to set it up.")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(self._show_settings)
        self.list.itemChanged.connect(self._ticked)
        # Space always plays, so Return ticks.
        self.list.itemActivated.connect(self._toggle)
        self.copy = button("Try other settings", "", self._copy)
        self._about = label(role="dim", wrap=True)
        self.form = SettingsForm()
        self.form.edited.connect(self._edited)
        self.range = choice("Run on", "", {})
        self.range.setMinimumContentsLength(12)
        self.run = button("Run", "", lambda: attempt(self, self._run), "primary")
        settings = scrolling(holder(column(self._about, self.form, None, spacing=4)))
        settings.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        heading = row(label("Methods to compare"), None, self.copy)
        self.setLayout(column(heading, (self.list, 5), (settings, 4), row((self.range, 1), self.run)))
        self.setFixedWidth(_WIDTH)
        for signal in (selection.changed, loop.changed):
            signal.connect(self._show_ranges)
        comparing.changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        """Models and recipes may have come or gone. What the user has set up stays."""
        before, self._all = self._all, []
        for fresh in _on_offer():
            known = [each for each in before if replace(each, values={}, ticked=fresh.ticked) == fresh]
            self._all += known or [fresh]
        self._show_list(max(self.list.currentRow(), 0))
        self._show_ranges()

    @property
    def _current(self) -> Contender:
        return self._all[self.list.currentRow()]

    def _spans(self) -> dict[str, Span]:
        spans = {"selection": self._selection.span(), "loop": self._loop.span}
        return {name: span for name, span in spans.items() if span}

    def _show_ranges(self) -> None:
        if self.isVisible():
            spans = self._spans()
            ranges = {name: f"The {name}, {clock(span[0])} to {clock(span[1])}" for name, span in spans.items()}
            refill(self.range, {"whole": "The whole song"} | ranges, "selection" if "selection" in spans else "whole")
            allow(self.range, "" if spans else "Drag along the ruler to try a passage alone.", "How much to separate.")

    def _show_list(self, current: int) -> None:
        with QSignalBlocker(self.list):
            self.list.clear()
            for contender in self._all:
                item = QListWidgetItem(contender.name, self.list)
                item.setCheckState(Qt.CheckState.Checked if contender.ticked else Qt.CheckState.Unchecked)
            self.list.setCurrentRow(min(current, len(self._all) - 1))
        self._show_settings()

    def _show_settings(self) -> None:
        current = self._current
        self._about.setText("\n".join(current.recipe.in_words()) if current.recipe else METHODS[current.method].summary)
        self.form.setVisible(current.recipe is None)
        self.form.show_specs(current.specs)
        self.form.show_values({name: spec.default for name, spec in current.specs.items()} | current.values)
        self._refresh()

    def _ticked(self, item: QListWidgetItem) -> None:
        self._all[self.list.row(item)].ticked = item.checkState() == Qt.CheckState.Checked
        self._refresh()

    def _toggle(self, item: QListWidgetItem) -> None:
        item.setCheckState(Qt.CheckState.Unchecked if self._all[self.list.row(item)].ticked else Qt.CheckState.Checked)

    def _edited(self, name: str, value: Value) -> None:
        self._current.values[name], self._current.ticked = value, True
        self._show_list(self.list.currentRow())

    def _copy(self) -> None:
        index = self.list.currentRow() + 1
        self._all.insert(index, replace(self._current, values=dict(self._current.values), ticked=True))
        self._show_list(index)

    def _run(self) -> None:
        makers = {}
        for each in filter(lambda each: each.ticked, self._all):
            try:
                makers[each.name] = maker = each.maker()
                maker.plan()
            except StudioError as error:
                raise StudioError(f"{each.title}: {error}") from error
        self._comparing.run(list(makers.items()), self._spans().get(self.range.currentData()))

    def _refresh(self) -> None:
        count = sum(each.ticked for each in self._all)
        reason = "They are running." if self._comparing.running else "" if count else "Tick some methods first."
        self.run.setText(f"Run {count}" if count > 1 else "Run")
        allow(self.run, reason, "Make a take with each method that is ticked.")
        is_recipe = bool(self._all) and self._current.recipe is not None
        allow(self.copy, "A recipe has no settings." * is_recipe, "List this method again, to set it differently.")
