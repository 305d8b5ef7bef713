"""The dialog that lists, installs and removes neural models."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from studio.errors import StudioError
from studio.models import store
from studio.models.catalogue import CATALOGUE, HTDEMUCS, SPLEETER, Entry, entry_for
from studio.ui.controllers.installing import Installing
from studio.ui.dialogs.add_model import AddModelDialog
from studio.ui.widgets.controls import allow, button, column, described, label, row
from studio.ui.widgets.dialog import Dialog
from studio.ui.widgets.job_strip import JobStrip
from studio.ui.widgets.messages import ask
from studio.ui.widgets.pickers import pick_file


class ModelsDialog(Dialog):
    """One list holds the catalogue and the user's own models. The selected one's terms show above its buttons."""

    def __init__(self, parent: QWidget, installing: Installing) -> None:
        super().__init__(parent, "Models")
        self._installing = installing
        # Each row's entry in the catalogue and its installed model. It has one or both.
        self._rows: list[tuple[Entry | None, store.Model | None]] = []
        self.list = described(QTreeWidget(), "Models")
        self.list.setHeaderLabels(["Model", "State"])
        self.list.setRootIsDecorated(False)
        self.list.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.about = label(wrap=True)
        self.about.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.about.setMinimumHeight(4 * self.fontMetrics().lineSpacing())
        self.fetch = button("Install", "", self._fetch, "primary")
        self.from_file = button("Install from a file…", "", self._install_from_file)
        self.remove = button("Remove", "", lambda: self.attempt(self._remove))
        own = "An ONNX file, as Ultimate Vocal Remover uses."
        self.add = button("Add your own MDX-Net model…", own, lambda: self.attempt(self._add))
        body = column(
            (self.list, 1),
            self.about,
            row(self.fetch, self.from_file, self.remove, None),
            row(self.add, None),
            JobStrip(installing.jobs.shown, installing.jobs.cancel),
            spacing=8,
        )
        self.lay_out(body)
        self.resize(560, 460)
        self.list.currentItemChanged.connect(self._show_selected)
        installing.changed.connect(self._refresh)
        self._refresh()

    def _selected(self) -> tuple[Entry | None, store.Model | None]:
        return self._rows[self.list.currentIndex().row()]

    def _refresh(self) -> None:
        models = store.installed()
        place = (
            self.list.currentIndex().row() if self._rows else list(CATALOGUE).index(HTDEMUCS if models else SPLEETER)
        )
        left = {(model.name, model.kind): model for model in models}
        self._rows = [(entry, left.pop((entry.name, entry.kind), None)) for entry in CATALOGUE.values()]
        self._rows += [(None, model) for model in left.values()]
        with QSignalBlocker(self.list):
            self.list.clear()
            for entry, model in self._rows:
                if model:
                    state = "Installed, and the default" if model == models[0] else "Installed"
                    QTreeWidgetItem(self.list, [(entry or model).title, state])
                elif entry:
                    state = f"{entry.file.size / 1e6:.0f} MB to fetch{', not run by us' * (entry.kind == 'mdx')}"
                    QTreeWidgetItem(
                        self.list, [entry.title, "Installing" if self._installing.why_not(entry) else state]
                    )
            self.list.setCurrentItem(self.list.topLevelItem(min(place, len(self._rows) - 1)))
        self._show_selected()

    def _show_selected(self) -> None:
        entry, model = self._selected()
        if entry:
            self.about.setText(f"{entry.summary} {entry.terms} {entry.size}")
        elif model:
            self.about.setText(f"Your own model: {model.description}.")
        action = "&Accept the terms and install" if entry and entry.needs_consent else "&Install"
        self.fetch.setText(action)
        self.fetch.setAccessibleName(action[1:])
        reason = self._installing.why_not(entry) if entry else "This model is installed."
        allow(self.fetch, reason, "Download it, check its hash, and prepare it for this computer.")
        allow(self.from_file, reason, "If you have its file, or an archive that holds it.")
        allow(self.remove, "" if model else "This model is not installed.", "Delete this model. Its takes stay.")

    def _fetch(self) -> None:
        if entry := self._selected()[0]:
            self._installing.install(entry)

    def _install_from_file(self) -> None:
        entry, kinds = self._selected()[0], "Models and archives (*.onnx *.whl *.tgz *.gz *.tar *.zip);;All files (*)"
        if entry and (path := pick_file(self, f"A copy of {entry.file.name}", kinds)):
            question = f"{entry.title}: {entry.terms} Do you accept these terms?"
            if not entry.needs_consent or ask(self, question, "Accept and install"):
                self._installing.install(entry, path)

    def _add(self) -> None:
        self.problem.hide()
        if path := pick_file(self, "An MDX-Net model", "ONNX models (*.onnx);;All files (*)"):
            if (entry := entry_for(path)) and entry.kind != "mdx":
                raise StudioError(
                    f"{path.name} is {entry.title}'s file. Select that model, and install it from a file."
                )
            AddModelDialog(self, self._installing, path).open()

    def _remove(self) -> None:
        if (model := self._selected()[1]) and ask(self, f"Remove {model.title} from this computer?", "Remove"):
            self._installing.remove(model.name)
