"""Adding the user's own model, from a file that they picked or dropped."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from studio.errors import MissingConfiguration
from studio.jobs import Job
from studio.models.architecture import Recognised
from studio.models.catalogue import Card
from studio.models.files import configuration
from studio.models.files.options import COMPENSATIONS, FFT_SIZES, USUAL_STEMS
from studio.models.install import installing as engine
from studio.models.install.copies import card_of
from studio.ui.controllers.installing import Installing
from studio.ui.widgets.controls import choice, described, label
from studio.ui.widgets.dialog import Dialog
from studio.ui.widgets.messages import ask
from studio.ui.widgets.number_field import NumberField
from studio.ui.widgets.pickers import pick_file
from studio.ui.worker import Task


def accepts_terms(parent: QWidget, card: Card) -> bool:
    question = f"{card.title}: {card.terms} Do you accept these terms?"
    return not card.needs_consent or bool(ask(parent, question, "Accept and install"))


def take_model_files(parent: QWidget, installing: Installing, paths: Sequence[Path]) -> bool:
    """Add the models among these files, and say whether there were any. One YAML among them is their configuration."""
    models = [path for path in paths if path.suffix.lower() in engine.SUFFIXES]
    texts = [path for path in paths if path.suffix.lower() in configuration.SUFFIXES]
    for path in models:
        add_model(parent, installing, path, texts[0] if len(texts) == len(models) == 1 else None)
    return bool(models)


def add_model(parent: QWidget, installing: Installing, path: Path, yaml: Path | None = None) -> None:
    """Look at the file in the background, and then ask for whatever it does not say."""

    def look(job: Job) -> Card | Recognised | None:
        try:
            return card_of(path, job) or engine.recognise(path, yaml)[1]
        except MissingConfiguration:
            return None

    def done(found: Card | Recognised | None) -> None:
        if isinstance(found, Card):
            if accepts_terms(parent, found):
                installing.install(found, path)
        elif found:
            AddModelDialog(parent, installing, path, yaml, found).open()
        elif picked := pick_file(parent, f"The configuration of {path.name}", "YAML (*.yaml *.yml);;All files (*)"):
            add_model(parent, installing, path, picked)

    installing.jobs.short.submit(Task(f"Reading {path.name}", look, done))


class AddModelDialog(Dialog):
    def __init__(
        self, parent: QWidget, installing: Installing, path: Path, yaml: Path | None, found: Recognised
    ) -> None:
        super().__init__(parent, "Add a model")
        self._installing, self._path, self._yaml, self._has_options = installing, path, yaml, bool(found.options)
        self.name = described(QLineEdit(engine.suggested_name(path)), "Name")
        self.note = label(
            found.warning or f"It gives {', '.join(found.stems)}.", "warning" if found.warning else "dim", wrap=True
        )
        form = QFormLayout()
        form.addRow(self.note)
        for field in (self.name, *(self._option_fields(found) if found.options else ())):
            form.addRow(field.accessibleName(), field)
        self.lay_out(form, "Add", self._add)

    def _option_fields(self, found: Recognised) -> list[QWidget]:
        self.fft_size = NumberField("FFT size", "The size that the model was trained with.", FFT_SIZES, 0)
        self.fft_size.setSingleStep(512)
        self.fft_size.setValue(found.options["fft_size"])
        self.compensation = NumberField("Compensation", "The model's output is multiplied by this.", COMPENSATIONS, 3)
        self.compensation.setSingleStep(0.005)
        self.compensation.setValue(found.options["compensation"])
        primary = found.options["primary"]
        stems = {stem: stem for stem in (*USUAL_STEMS, primary)}
        self.primary = choice("It gives", "The stem that the model predicts. You may type another.", stems, primary)
        self.primary.setEditable(True)
        return [self.fft_size, self.compensation, self.primary]

    def _add(self) -> None:
        path, yaml, name, options = self._path, self._yaml, self.name.text().strip(), {}
        if self._has_options:
            options = {
                "fft_size": round(self.fft_size.value()),
                "compensation": self.compensation.value(),
                "primary": self.primary.currentText().strip().lower(),
            }
        engine.check_name(name)
        self._installing.submit(
            f"Checking {path.name}", lambda job: engine.add(path, name, *engine.recognise(path, yaml, options), job)
        )
        self.accept()
