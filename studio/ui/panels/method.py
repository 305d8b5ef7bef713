"""The method or recipe, a line on when it works, how long it will take, and its presets and settings."""

from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QInputDialog, QMenu, QScrollArea, QWidget

from studio.errors import StudioError
from studio.project.presets import delete_preset, load_presets, save_preset
from studio.project.takes.recipe_run import RECIPE
from studio.separators.registry import METHODS
from studio.ui.controllers.goals import Goals
from studio.ui.controllers.installing import Installing
from studio.ui.dialogs.recipes import RecipesDialog
from studio.ui.panels.model_offer import ModelOffer
from studio.ui.state.jobs import Jobs
from studio.ui.state.method_choice import options_of, whole_song_methods
from studio.ui.state.notices import Notices
from studio.ui.widgets.controls import button, choice, column, holder, label, literal, menu_button, row, show_value
from studio.ui.widgets.messages import attempt
from studio.ui.widgets.settings_form import SettingsForm


class MethodPanel(QScrollArea):
    def __init__(self, goals: Goals, installing: Installing, jobs: Jobs, notices: Notices) -> None:
        super().__init__()
        self.goals, work, methods = goals, goals.work, goals.choice
        self._work, self._choice, self._jobs, self._notices = work, methods, jobs, notices
        self.methods = choice("Method", "How the song is taken apart.", whole_song_methods())
        self.methods.currentIndexChanged.connect(lambda: methods.choose(self.methods.currentData()))
        self.presets = QMenu(self)
        self.presets.aboutToShow.connect(self._fill_presets)
        self._for_method = [
            menu_button("Presets", "Named settings for this method.", self.presets),
            button("Reset", "Put every setting of this method back to its default.", self.reset),
        ]
        self.edit = button("Edit…", "Change this recipe's steps.", self.edit_recipe)
        heading = row((self.methods, 1), *self._for_method, self.edit)
        self.wait = label(wrap=True)
        self.wait.setAccessibleName("How long Separate will take")
        self._summary = label(role="dim", wrap=True)
        self._problem = label(role="warning", wrap=True)
        self.offer = ModelOffer(installing, for_methods=("blend", "neural"))
        self.plots: dict[str, QWidget] = {}
        self._plot_area = column()
        self.remarks = label(wrap=True)
        self.remarks.setAccessibleName("The method's report on the take in use")
        self.form = SettingsForm()
        self.form.edited.connect(lambda name, value: methods.choose(methods.method, {name: value}))
        notes = (self._summary, self.wait, self._problem, self.offer, self.remarks)
        parts = (heading, *notes, self._plot_area, self.form, None)
        self.setWidget(holder(column(*parts, margin=8, spacing=5)))
        self.setWidgetResizable(True)
        self.setAccessibleName("Method and settings")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setFocusProxy(self.methods)
        self.setMinimumSize(320, 56)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        methods.changed.connect(self._refresh)
        for signal in (work.takes_changed, goals.measured, installing.changed):
            signal.connect(self._show_notes)
        self._refresh()
        self.offer.refresh()

    def _refresh(self) -> None:
        methods, method, recipe = self._choice, METHODS[self._choice.method], self._choice.recipe
        self.form.show_specs(method.settings.specs(), options_of(method.name))
        self.form.show_values(methods.values())
        with QSignalBlocker(self.methods):
            self.methods.removeItem(self.methods.findData(RECIPE))
            if recipe:
                self.methods.addItem(recipe.name, RECIPE)
        show_value(self.methods, RECIPE if recipe else method.name)
        for each in (*self._for_method, self.form):
            each.setVisible(recipe is None)
        self.edit.setVisible(recipe is not None)
        if method.name not in self.plots and (new := self._new_plot(method.name)):
            self.plots[method.name] = new
            self._plot_area.addWidget(new)
        for name, plot in self.plots.items():
            plot.setVisible(name == method.name and recipe is None)
        self._show_notes()

    def _show_notes(self) -> None:
        """What it is for, how long it will take or why it cannot run, and what it reported of the take in use."""
        recipe, method = self._choice.recipe, METHODS[self._choice.method]
        summary, wait, problem = method.summary, "", ""
        try:
            maker = self._choice.maker()
            if recipe:
                steps = (f"{number}. {step}" for number, step in enumerate(recipe.in_words(), 1))
                summary = "\n".join([recipe.summary, *steps]).strip()
            if not self.goals.separating.needs_method():
                wait = self.goals.wait_for(maker)
        except StudioError as error:
            problem = str(error)
        take = self._work.take if self._work.current else None
        remarks = take.remarks if take and take.method == (RECIPE if recipe else method.name) else ()
        texts = summary, wait and f"Separating this song will take {wait}.", problem, " ".join(remarks)
        for each, text in zip((self._summary, self.wait, self._problem, self.remarks), texts, strict=True):
            each.setText(text)
            each.setVisible(bool(text))

    def _new_plot(self, method: str) -> QWidget | None:
        """A plot is built when its method is first chosen, so that the window can show before pyqtgraph loads."""
        if method == "repet":
            from studio.ui.panels.beat_plot import BeatPlot

            return BeatPlot(self._work, self._choice, self._jobs)
        if method == "bandstop":
            from studio.ui.panels.response_plot import ResponsePlot

            return ResponsePlot(self._work, self._choice, self._jobs)
        return None

    def edit_recipe(self) -> None:
        RecipesDialog(self.window(), self.goals, self._choice.recipe).open()

    def reset(self) -> None:
        self._choice.recall(self._choice.method, {})

    def save_preset(self) -> None:
        name, accepted = QInputDialog.getText(self, "Save a preset", "Name:")
        if accepted:
            attempt(self, lambda: save_preset(name, self._choice.separator()))

    def list_presets(self, menu: QMenu) -> None:
        """Add an entry for each preset of the method, and one to delete each of the user's own."""
        presets, warnings = load_presets()
        if warnings:
            self._notices.tell(" ".join(warnings), warning=True)
        method = self._choice.method
        ours = [preset for preset in presets if preset.separator.method.name == method]
        for preset in ours:
            menu.addAction(
                literal(preset.name), partial(self._choice.recall, method, preset.separator.settings.values())
            )
        if not ours:
            menu.addAction(f"{METHODS[method].title} has no presets yet").setEnabled(False)
        menu.addSeparator()
        for preset in ours:
            if preset.path:
                menu.addAction(f"Delete {literal(preset.name)}", partial(attempt, self, partial(delete_preset, preset)))

    def _fill_presets(self) -> None:
        self.presets.clear()
        self.list_presets(self.presets)
        self.presets.addAction("Save these settings…", self.save_preset)
