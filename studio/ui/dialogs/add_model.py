"""The dialog that adds the user's own MDX-Net model."""

from pathlib import Path

from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from studio.separators.models import mdx_import
from studio.separators.models.mdx_table import Details, known_details
from studio.ui.controllers.installing import Installing
from studio.ui.widgets.controls import choice, described, label
from studio.ui.widgets.dialog import Dialog
from studio.ui.widgets.number_field import NumberField


class AddModelDialog(Dialog):
    def __init__(self, parent: QWidget, installing: Installing, path: Path) -> None:
        super().__init__(parent, "Add an MDX-Net model")
        self._installing, self._path = installing, path
        details = mdx_import.suggested_details(path)
        self.name = described(QLineEdit(mdx_import.suggested_name(path)), "Name")
        self.fft_size = NumberField("FFT size", "The size that the model was trained with.", mdx_import.FFT_SIZES, 0)
        self.fft_size.setSingleStep(512)
        self.fft_size.setValue(details.fft_size)
        self.compensation = NumberField(
            "Compensation", "The model's output is multiplied by this.", mdx_import.COMPENSATIONS, 3
        )
        self.compensation.setSingleStep(0.005)
        self.compensation.setValue(details.compensation)
        stems = {stem: stem for stem in (*mdx_import.USUAL_STEMS, details.primary)}
        self.primary = choice(
            "It gives", "The stem that the model predicts. You may type another.", stems, details.primary
        )
        self.primary.setEditable(True)
        if known_details(path):
            self.note = label("This is a known model, and these are its settings.", "dim", wrap=True)
        else:
            self.note = label(mdx_import.unknown_warning(path, details), "warning", wrap=True)
        form = QFormLayout()
        form.addRow(self.note)
        for field in (self.name, self.fft_size, self.compensation, self.primary):
            form.addRow(field.accessibleName(), field)
        self.lay_out(form, "Add", self._add)

    def _add(self) -> None:
        installing, path, name = self._installing, self._path, self.name.text().strip()
        stem = self.primary.currentText().strip().lower()
        details = Details(round(self.fft_size.value()), self.compensation.value(), stem)
        installing.submit(f"Checking {path.name}", lambda job: mdx_import.add_model(path, name, details, job))
        self.accept()
