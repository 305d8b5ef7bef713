"""The dialog that splits one stem in two."""

from PySide6.QtWidgets import QFormLayout, QLineEdit, QScrollArea, QWidget

from studio.editing.stems import BACKING, REMAINDER, VOCALS
from studio.separators.registry import METHODS
from studio.ui.controllers.separating import Separating
from studio.ui.state.method_choice import MethodChoice, options_of
from studio.ui.state.open_document import OpenDocument
from studio.ui.widgets.controls import choice, column, described, holder, label
from studio.ui.widgets.dialog import Dialog
from studio.ui.widgets.settings_form import SettingsForm

_USUAL_NAMES = {"pan": "guitar", "drums": "drums"}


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
        self.method = choice("Method", "What it would call the vocals becomes the new stem.", titles, method)
        self.name = described(QLineEdit(), "Name of the new stem")
        self._summary = label(role="dim", wrap=True)
        self.form = SettingsForm()
        self.form.edited.connect(lambda name, value: methods.set_values(self.method.currentData(), {name: value}))
        settings = QScrollArea(widgetResizable=True)
        settings.setWidget(holder(column(self.form, None)))
        form = QFormLayout()
        form.addRow("Split", self.source)
        form.addRow("New stem", self.name)
        form.addRow("Method", self.method)
        self.lay_out(column(form, self._summary, (settings, 1)), "Split", self._split)
        self.resize(420, 440)
        self.method.currentIndexChanged.connect(self._refresh)
        methods.changed.connect(self._refresh)
        self._refresh()
        self.name.selectAll()
        self.name.setFocus()

    def _refresh(self) -> None:
        method = METHODS[self.method.currentData()]
        hint = " To choose the position by eye, drag a box on the azimuth map first." * (
            method.name == "pan" and not self._methods.boxed
        )
        self._summary.setText(method.summary + hint)
        self.form.show_specs(method.settings.specs(), options_of(method.name))
        self.form.show_values(self._methods.values(method.name))
        if not self.name.isModified():
            self.name.setText(self._names.unused(_USUAL_NAMES.get(method.name, "lead")))

    def _split(self) -> None:
        separator = self._methods.separator(self.method.currentData())
        self._separating.split(self.source.currentData(), self.name.text().strip(), separator)
        self.accept()
