"""The dialog that splits one or more new stems from a stem."""

from contextlib import suppress
from typing import NamedTuple

from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QScrollArea, QWidget

from studio.editing.stems import BACKING, REMAINDER, VOCALS
from studio.errors import StudioError
from studio.project.recipes.recipe import stems_of
from studio.project.takes.splitting import suggested_name
from studio.separators.registry import METHODS
from studio.ui.controllers.separating import Separating
from studio.ui.state.method_choice import MethodChoice, options_of
from studio.ui.state.open_document import OpenDocument
from studio.ui.widgets.controls import choice, column, described, holder, label, literal
from studio.ui.widgets.dialog import Dialog
from studio.ui.widgets.settings_form import SettingsForm


class _Row(NamedTuple):
    keep: QCheckBox
    name: QLineEdit


class SplitDialog(Dialog):
    def __init__(
        self,
        parent: QWidget,
        work: OpenDocument,
        methods: MethodChoice,
        separating: Separating,
        source: str,
        method: str,
    ) -> None:
        """`source` is the key of the stem that it offers first."""
        super().__init__(parent, "Split a stem")
        self._names, self._methods, self._separating = work.names, methods, separating
        own = [*(work.take.stems if work.take else ()), REMAINDER]
        sources = {key: self._names[key] for key in own} | (
            {BACKING: "the whole backing"} if len(own) > 2 and VOCALS in own else {}
        )
        self.source = choice(
            "Stem to split", "The method is given only this stem.", sources, source if source in sources else REMAINDER
        )
        titles = {name: each.title for name, each in METHODS.items()}
        self.method = choice("Method", "How the stem is taken apart.", titles, method)
        # A row for each stem that the method gives, by what it calls that.
        self.rows: dict[str, _Row] = {}
        self._kept = QFormLayout()
        self._summary = label(role="dim", wrap=True)
        self.form = SettingsForm()
        self.form.edited.connect(lambda name, value: methods.set_values(self.method.currentData(), {name: value}))
        settings = QScrollArea(widgetResizable=True)
        settings.setWidget(holder(column(self.form, None)))
        form = QFormLayout()
        form.addRow("Split", self.source)
        form.addRow("Method", self.method)
        heading = label("Tick and name each new stem. The rest stays where it is.", wrap=True)
        self.lay_out(column(form, self._summary, (settings, 1), heading, self._kept), "Split", self._split)
        self.resize(440, 540)
        for signal in (self.method.currentIndexChanged, self.source.currentIndexChanged, methods.changed):
            signal.connect(self._refresh)
        self._refresh()
        if self.rows:
            self.name.selectAll()
            self.name.setFocus()

    @property
    def name(self) -> QLineEdit:
        """The name of the first stem that is kept."""
        return min(self.rows.values(), key=lambda each: not each.keep.isChecked()).name

    def _refresh(self) -> None:
        method = METHODS[self.method.currentData()]
        needs_box = method.name == "pan" and not self._methods.boxed
        hint = " To choose the position by eye, drag a box on the azimuth map first." if needs_box else ""
        self._summary.setText(method.summary + hint)
        self.form.show_specs(method.settings.specs(), options_of(method.name))
        self.form.show_values(self._methods.values(method.name))
        with suppress(StudioError):  # Split will say what is wrong with the settings.
            separator = self._methods.separator(method.name)
            self._show_rows(stems_of(separator))
            for given, (_, name) in self.rows.items():
                if not name.isModified():
                    name.setText(suggested_name(self._names, self.source.currentData(), separator, given))

    def _show_rows(self, stems: tuple[str, ...]) -> None:
        """Those that the song has no stem for are ticked, or else the first."""
        if stems == tuple(self.rows):
            return
        while self._kept.rowCount():
            self._kept.removeRow(0)
        new = [given for given in stems[:-1] if not self._names.has(given)] or stems[:1]
        self.rows = {}
        for given in stems:
            caption = "What is left" if given == stems[-1] else "What it finds" if len(stems) == 2 else given.title()
            keep = described(QCheckBox(literal(caption)), f"Keep {caption.lower()}")
            name = described(QLineEdit(), f"Name for {caption.lower()}")
            keep.setChecked(given in new)
            name.setEnabled(given in new)
            keep.toggled.connect(name.setEnabled)
            self._kept.addRow(keep, name)
            self.rows[given] = _Row(keep, name)

    def _split(self) -> None:
        separator = self._methods.separator(self.method.currentData())
        into = {given: name.text().strip() for given, (keep, name) in self.rows.items() if keep.isChecked()}
        self._separating.split(self.source.currentData(), into, separator)
        self.accept()
