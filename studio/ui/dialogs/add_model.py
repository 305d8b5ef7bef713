"""The dialog that adds the user's own MDX-Net model."""

from pathlib import Path

from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from studio.separators.models import mdx
from studio.ui.controllers.installing import Installing
from studio.ui.widgets.controls import choice, described, label
from studio.ui.widgets.dialog import Dialog
from studio.ui.widgets.number_field import NumberField


class AddModelDialog(Dialog):
    def __init__(self, parent: QWidget, installing: Installing, path: Path) -> None:
        super().__init__(parent, "Add an MDX-Net model")
        self._installing, self._path = installing, path
        details = mdx.suggested_details(path)
        self.name = described(QLineEdit(mdx.suggested_name(path)), "Name")
        self.fft_size = NumberField("FFT size", "The size that the model was trained with.", mdx.FFT_SIZES, 0)
        self.fft_size.setSingleStep(512)
        self.fft_size.setValue(details.fft_size)
        self.compensation = NumberField(
            "Compensation", "The model's output is multiplied by this.", mdx.COMPENSATIONS, 3
        )
        self.compensation.setSingleStep(0.005)
        self.compensation.setValue(details.compensation)
        self.primary = choice(
            "It gives",
            "The stem that the model predicts.",
            {"vocals": "the vocals", "backing": "the backing"},
            details.primary,
        )
        form = QFormLayout()
        form.addRow(
            label(
                "The file does not hold these. They are guessed from its name, so check them.",
                "dim",
                wrap=True,
            )
        )
        for field in (self.name, self.fft_size, self.compensation, self.primary):
            form.addRow(field.accessibleName(), field)
        self.lay_out(form, "Add", self._add)

    def _add(self) -> None:
        installing, path, name = self._installing, self._path, self.name.text().strip()
        details = mdx.Details(round(self.fft_size.value()), self.compensation.value(), self.primary.currentData())

        installing.install(f"Checking {path.name}", lambda job: mdx.add_model(path, name, details, job))
        self.accept()
