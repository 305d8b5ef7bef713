"""The method, a line on when it works, its presets and its settings."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog, QMenu, QScrollArea

from studio.errors import StudioError
from studio.project.presets import Preset, delete_preset, load_presets, save_preset
from studio.separators.models import store
from studio.separators.models.spleeter_install import TERMS
from studio.separators.registry import METHODS
from studio.ui.dialogs.messages import show_error
from studio.ui.dialogs.models import install
from studio.ui.panels.plots import BeatPlot, ResponsePlot
from studio.ui.panels.settings_form import SettingsForm
from studio.ui.session import Session
from studio.ui.widgets import button, choice, column, holder, label, row


class MethodPanel(QScrollArea):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.methods = choice(
            "Method", "How the song is taken apart.", {name: method.title for name, method in METHODS.items()}
        )
        self.methods.currentIndexChanged.connect(lambda: session.choose(self.methods.currentData()))
        self.presets = QMenu(self)
        self.presets.aboutToShow.connect(self._fill_presets)
        presets = button("Presets", "Named settings for this method.", str)
        presets.setMenu(self.presets)
        reset = button(
            "Reset", "Put every setting of this method back to its default.", lambda: session.recall(session.method, {})
        )
        self._summary, self._problem = label(role="dim", wrap=True), label(role="warning", wrap=True)
        fetch = button("Install Spleeter", TERMS, lambda: install(session, None), "primary")
        self._offer = holder(column(label(f"No model is installed. {TERMS}", wrap=True), fetch))
        self.plots = {"repet": BeatPlot(session), "bandstop": ResponsePlot(session)}
        self.form = SettingsForm({})
        self._built_for: object = None
        self._layout = column(
            row((self.methods, 1), presets, reset),
            self._summary,
            self._problem,
            self._offer,
            *self.plots.values(),
            self.form,
            None,
            margin=8,
            spacing=5,
        )
        self.setWidget(holder(self._layout))
        self.setWidgetResizable(True)
        self.setMinimumWidth(320)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        session.recipe_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        session, method = self._session, METHODS[self._session.method]
        models = [model.name for model in store.installed()] if method.name == "neural" else []
        if self._built_for != (method.name, models):
            self._built_for = method.name, models
            options = {"": f"Default ({models[0]})" if models else "None"} | {name: name for name in models}
            old, self.form = self.form, SettingsForm(method.settings.specs(), {"model": options})
            self.form.edited.connect(lambda name, value: session.choose(session.method, {name: value}))
            self._layout.replaceWidget(old, self.form)
            old.hide()
            old.deleteLater()
        self.methods.blockSignals(True)
        self.methods.setCurrentIndex(self.methods.findData(method.name))
        self.methods.blockSignals(False)
        self._summary.setText(method.summary)
        self._offer.setVisible(method.name == "neural" and not models)
        for name, plot in self.plots.items():
            plot.setVisible(name == method.name)
        self.form.show_values(session.values())
        try:
            session.recipe()
            self._problem.hide()
        except StudioError as error:
            self._problem.setText(str(error))
            self._problem.show()

    def _fill_presets(self) -> None:
        presets, warnings = load_presets()
        if warnings:
            self._session.tell(" ".join(warnings), warning=True)
        self.presets.clear()
        ours = [preset for preset in presets if preset.recipe.method.name == self._session.method]
        for preset in ours:
            self.presets.addAction(
                preset.name.replace("&", "&&"),
                partial(self._session.recall, self._session.method, preset.recipe.settings.values()),
            )
        self.presets.addSeparator()
        self.presets.addAction("Save these settings…", self._save_preset)
        for preset in ours:
            if preset.path:
                self.presets.addAction(f"Delete {preset.name.replace('&', '&&')}", partial(self._delete_preset, preset))

    def _save_preset(self) -> None:
        name, accepted = QInputDialog.getText(self, "Save a preset", "Name:")
        try:
            if accepted:
                save_preset(name, self._session.recipe())
        except StudioError as error:
            show_error(self.window(), error)

    def _delete_preset(self, preset: Preset) -> None:
        try:
            delete_preset(preset)
        except StudioError as error:
            show_error(self.window(), error)
