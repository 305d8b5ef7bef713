"""The dialog that lists, installs and removes neural models."""

from typing import NamedTuple

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem, QWidget

from studio.models import store
from studio.models.catalogue import CATALOGUE, STARTER, Card
from studio.models.install.installing import SUFFIXES
from studio.models.model import Model
from studio.ui.controllers.installing import Installing
from studio.ui.dialogs.add_model import accepts_terms, add_model
from studio.ui.widgets.controls import allow, button, column, described, label, row
from studio.ui.widgets.dialog import Dialog
from studio.ui.widgets.job_strip import JobStrip
from studio.ui.widgets.messages import ask
from studio.ui.widgets.pickers import pick_file

_COLUMN_GAP = 18
_MODELS = " ".join(f"*{suffix}" for suffix in SUFFIXES)


class _Row(NamedTuple):
    """A card, a model that is installed, or both. One that is damaged has a `fault` and no model."""

    name: str
    card: Card | None
    model: Model | None = None
    fault: str = ""

    @property
    def title(self) -> str:
        return self.card.title if self.card else self.name


def _rows() -> list[_Row]:
    models, faults = {model.name: model for model in store.every_model()}, store.damaged()
    rows = [
        _Row(name, card, models.pop(name) if store.is_installed(name) else None, str(faults.pop(name, "")))
        for name, card in CATALOGUE.items()
    ]
    rows += [_Row(name, None, model) for name, model in models.items()]
    return rows + [_Row(name, None, fault=str(fault)) for name, fault in faults.items()]


class ModelsDialog(Dialog):
    """One list holds the catalogue and the user's own models. The selected one's terms show above its buttons."""

    def __init__(self, parent: QWidget, installing: Installing) -> None:
        super().__init__(parent, "Models")
        self._installing = installing
        self._rows: list[_Row] = []
        self.list = described(QTreeWidget(), "Models")
        self.list.setHeaderLabels(["Model", "State", "Gives", "Vocal score"])
        self.list.headerItem().setToolTip(3, "Its published vocal SDR on MVSep's Multisong set. Higher is cleaner.")
        self.list.setRootIsDecorated(False)
        self.about = label(wrap=True)
        self.about.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.about.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        self.fetch = button("Install", "", self._fetch, "primary")
        self.from_file = button("Install from a file…", "", self._install_from_file)
        self.default = button("Make it the default", "", lambda: self.attempt(self._make_default))
        self.check = button("Check", "", lambda: installing.check(self._selected().name))
        self.remove = button("Remove", "", lambda: self.attempt(self._remove))
        own = "A RoFormer, SCNet, HT Demucs or MDX-Net file. You can also drop one on the window."
        self.add = button("Add your own model…", own, lambda: self.attempt(self._add))
        body = column(
            (self.list, 1),
            self.about,
            row(self.fetch, self.from_file, self.default, self.check, self.remove, None),
            row(self.add, None),
            JobStrip(installing.jobs.shown, installing.jobs.cancel),
            spacing=8,
        )
        self.lay_out(body)
        self.resize(820, 500)
        self.list.currentItemChanged.connect(self._show_selected)
        installing.changed.connect(self._refresh)
        self._refresh()

    def _selected(self) -> _Row:
        return self._rows[self.list.currentIndex().row()]

    def _state(self, shown: _Row, default: Model | None) -> str:
        if shown.card and self._installing.is_installing(shown.card):
            return "Installing"
        if shown.model:
            return "Installed, and the default" if default and default.name == shown.name else "Installed"
        if shown.fault or not shown.card:
            return "Damaged"
        return f"{shown.card.download_bytes / 1e6:.0f} MB to fetch{'' if shown.card.run_by_us else ', not run by us'}"

    def _refresh(self) -> None:
        first = 0 if store.installed() else list(CATALOGUE).index(STARTER.name)
        place = self.list.currentIndex().row() if self._rows else first
        self._rows, default = _rows(), store.default()
        with QSignalBlocker(self.list):
            self.list.clear()
            for shown in self._rows:
                source, score = shown.model or shown.card, shown.card and shown.card.scores.get("vocals")
                facts = (", ".join(source.stems) or "letters" if source else ""), f"{score:.1f} dB" if score else ""
                QTreeWidgetItem(self.list, [shown.title, self._state(shown, default), *facts])
            for at in range(self.list.columnCount() - 1):
                self.list.setColumnWidth(at, self.list.sizeHintForColumn(at) + _COLUMN_GAP)
            self.list.setCurrentItem(self.list.topLevelItem(min(place, len(self._rows) - 1)))
        self._show_selected()

    def _show_selected(self) -> None:
        name, card, model, fault = self._selected()
        if model and not model.card:
            self.about.setText(f"Your own model: {model.description}.")
        else:
            self.about.setText(fault or (f"{card.about} {card.terms} {card.size}" if card else ""))
        action = "&Accept the terms and install" if card and card.needs_consent else "&Install"
        self.fetch.setText(action)
        self.fetch.setAccessibleName(action[1:])
        reason = self._installing.why_not(card) if card else "This model is your own."
        allow(self.fetch, reason, "Download it, check its hash, and prepare it for this computer.")
        allow(self.from_file, reason, "If you have its files, or an archive that holds them.")
        absent, default = "" if model else "This model is not installed.", store.default()
        unfit = "It gives no vocals." if model and "vocals" not in model.stems else ""
        chosen = "It is the default." if default and default.name == name else ""
        allow(self.default, absent or unfit or chosen, "Separate will use it unless you choose another.")
        allow(self.check, absent, "Look for damage to its files.")
        allow(self.remove, "" if fault else absent, "Delete this model. Its takes stay.")

    def _fetch(self) -> None:
        if card := self._selected().card:
            self._installing.install(card)

    def _install_from_file(self) -> None:
        card, kinds = self._selected().card, f"Models and archives ({_MODELS} *.whl *.tgz *.gz *.tar *.zip)"
        path = card and pick_file(self, f"A copy of {card.files[0].name}", f"{kinds};;All files (*)")
        if card and path and accepts_terms(self, card):
            self._installing.install(card, path)

    def _add(self) -> None:
        self.problem.hide()
        if path := pick_file(self, "A model", f"Models ({_MODELS});;All files (*)"):
            add_model(self, self._installing, path)

    def _make_default(self) -> None:
        self._installing.make_default(self._selected().name)

    def _remove(self) -> None:
        if ask(self, f"Remove {self._selected().title} from this computer?", "Remove"):
            self._installing.remove(self._selected().name)
