"""The dialog that asks for the true stems."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from studio.editing.stems import BACKING, REMAINDER, REMOVED, VOCALS
from studio.errors import StudioError
from studio.project.document import Document
from studio.ui.widgets import pickers
from studio.ui.widgets.controls import button, described, label, row
from studio.ui.widgets.dialog import Dialog

_ABOUT = "Choose a file for each stem that you have. The Compare view shows how near each take comes to them."


class TruthDialog(Dialog):
    def __init__(self, parent: QWidget, document: Document, load: Callable[[dict[str, Path]], object]) -> None:
        super().__init__(parent, "Score against true stems")
        self._load = load
        names = {
            **document.names,
            **{key: key for take in document.takes for key in take.stems if key not in document.names},
        }
        self._names = {
            key: name
            for key, name in names.items()
            if key != REMAINDER or len(document.names) > 2 or VOCALS not in names
        }
        self._names |= {BACKING: BACKING} if VOCALS in names else {}
        self._names.pop(REMOVED, None)
        self.paths = {key: described(QLineEdit(), f"The true {name}") for key, name in self._names.items()}
        form = QFormLayout()
        form.addRow(label(_ABOUT, "dim", wrap=True))
        for key, field in self.paths.items():
            form.addRow(
                label(self._names[key]),
                row((field, 1), button("Browse…", "Choose the file.", partial(self._browse, key))),
            )
        self.lay_out(form, "Score", self._score)
        self.setMinimumWidth(520)

    def _browse(self, key: str) -> None:
        """Files beside it that are named alike fill the other empty fields."""
        if (path := pickers.pick_file(self, f"The true {self._names[key]}", pickers.SONGS)) is None:
            return
        self.paths[key].setText(str(path))
        for other, name in self._names.items():
            with suppress(OSError, ValueError):
                sibling = path.with_name(path.name.replace(self._names[key], name))
                if sibling != path and not self.paths[other].text() and sibling.is_file():
                    self.paths[other].setText(str(sibling))

    def _score(self) -> None:
        if not (paths := {key: Path(field.text()) for key, field in self.paths.items() if field.text().strip()}):
            raise StudioError("Choose at least one file.")
        self._load(paths)
        self.accept()
