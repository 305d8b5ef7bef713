"""The method, a line on when it works, its presets and its settings."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog, QMenu, QScrollArea

from studio.errors import StudioError
from studio.project.presets import delete_preset, load_presets, save_preset
from studio.separators.models import store
from studio.separators.registry import METHODS
from studio.ui.dialogs.messages import show_error
from studio.ui.panels.beat_plot import BeatPlot
from studio.ui.panels.model_offer import ModelOffer
from studio.ui.panels.response_plot import ResponsePlot
from studio.ui.panels.settings_form import SettingsForm
from studio.ui.session import Session
from studio.ui.widgets import button, choice, column, holder, label, literal, menu_button, row, show_value


class MethodPanel(QScrollArea):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        titles = {name: method.title for name, method in METHODS.items()}
        self.methods = choice("Method", "How the song is taken apart.", titles)
        self.methods.currentIndexChanged.connect(lambda: session.choose(self.methods.currentData()))
        self.presets = QMenu(self)
        self.presets.aboutToShow.connect(self._fill_presets)
        heading = row(
            (self.methods, 1),
            menu_button("Presets", "Named settings for this method.", self.presets),
            button("Reset", "Put every setting of this method back to its default.", self.reset),
        )
        self._summary = label(role="dim", wrap=True)
        self._problem = label(role="warning", wrap=True)
        self.offer = ModelOffer(session, for_methods=("blend", "neural"))
        self.plots = {"repet": BeatPlot(session), "bandstop": ResponsePlot(session)}
        self.form = SettingsForm()
        self.form.edited.connect(lambda name, value: session.choose(session.method, {name: value}))
        parts = (heading, self._summary, self._problem, self.offer, *self.plots.values(), self.form, None)
        self.setWidget(holder(column(*parts, margin=8, spacing=5)))
        self.setWidgetResizable(True)
        self.setAccessibleName("Method and settings")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setFocusProxy(self.methods)
        self.setMinimumWidth(320)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        session.recipe_changed.connect(self._refresh)
        self._refresh()
        self.offer.refresh()

    def _refresh(self) -> None:
        session, method = self._session, METHODS[self._session.method]
        models = [model.name for model in store.installed()] if method.name == "neural" else []
        options = {"": f"Default ({models[0]})" if models else "None"} | {name: name for name in models}
        self.form.show_specs(method.settings.specs(), {"model": options})
        self.form.show_values(session.values())
        show_value(self.methods, method.name)
        self._summary.setText(method.summary)
        for name, plot in self.plots.items():
            plot.setVisible(name == method.name)
        try:
            session.recipe()
            self._problem.hide()
        except StudioError as error:
            self._problem.setText(str(error))
            self._problem.show()

    def reset(self) -> None:
        self._session.recall(self._session.method, {})

    def save_preset(self) -> None:
        name, accepted = QInputDialog.getText(self, "Save a preset", "Name:")
        if accepted:
            self._attempt(lambda: save_preset(name, self._session.recipe()))

    def list_presets(self, menu: QMenu) -> None:
        """Add an entry for each preset of the method, and one to delete each of the user's own."""
        presets, warnings = load_presets()
        if warnings:
            self._session.tell(" ".join(warnings), warning=True)
        method = self._session.method
        ours = [preset for preset in presets if preset.recipe.method.name == method]
        for preset in ours:
            menu.addAction(literal(preset.name), partial(self._session.recall, method, preset.recipe.settings.values()))
        if not ours:
            menu.addAction(f"{METHODS[method].title} has no presets yet").setEnabled(False)
        menu.addSeparator()
        for preset in ours:
            if preset.path:
                menu.addAction(f"Delete {literal(preset.name)}", partial(self._attempt, partial(delete_preset, preset)))

    def _fill_presets(self) -> None:
        self.presets.clear()
        self.list_presets(self.presets)
        self.presets.addAction("Save these settings…", self.save_preset)

    def _attempt(self, act: Callable[[], object]) -> None:
        try:
            act()
        except StudioError as error:
            show_error(self.window(), error)
