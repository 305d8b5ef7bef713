"""A form generated from a settings dataclass."""

import math
from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QFormLayout, QToolButton, QWidget

from studio.separators.settings import Spec, Value
from studio.ui.theme import icon
from studio.ui.widgets.controls import (
    allow,
    choice,
    column,
    described,
    holder,
    label,
    row,
    show_value,
)
from studio.ui.widgets.file_field import FileField
from studio.ui.widgets.number_field import NumberField

_Field = QCheckBox | QComboBox | QDoubleSpinBox | FileField


def _number(spec: Spec) -> QDoubleSpinBox:
    low, high = spec.limits
    whole = isinstance(spec.default, int) or high >= 100
    decimals = 0 if whole else 4 if 0 < low < 0.01 else 3 if spec.unit == "s" else 2
    field = NumberField(spec.label, spec.help, spec.limits, decimals, spec.unit)
    field.setSpecialValueText(spec.zero)
    field.setSingleStep((10 if high >= 1000 else 1) if whole else 10 ** math.floor(math.log10(min(high - low, 5) / 11)))
    return field


def _titles(spec: Spec) -> dict[str, str]:
    return dict(zip(spec.choices, spec.titles or map(str.capitalize, spec.choices), strict=True))


class SettingsForm(QWidget):
    edited = Signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, _Field] = {}
        self._resets: dict[str, QToolButton] = {}
        self._specs: Mapping[str, Spec] = {}
        self._options: Mapping[str, Mapping[str, str]] = {}
        self._body = QWidget()
        self._layout = column(self._body)
        self.setLayout(self._layout)

    def show_specs(self, specs: Mapping[str, Spec], options: Mapping[str, Mapping[str, str]] | None = None) -> None:
        """`options` gives the choices of settings that depend on the machine."""
        if (specs, options or {}) == (self._specs, self._options):
            return
        self._specs, self._options = specs, options or {}
        self.fields, self._resets = {}, {}
        self.advanced = QWidget()
        main, folded = QFormLayout(), QFormLayout(self.advanced)
        for form in (main, folded):
            form.setContentsMargins(0, 0, 0, 0)
            form.setVerticalSpacing(3)
            form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for name, spec in specs.items():
            caption = described(label(spec.label), spec.label, spec.help)
            caption.setMinimumWidth(126)
            (folded if spec.advanced else main).addRow(
                caption, row((self._field(name, spec), 1), self._reset(name, spec), spacing=2)
            )
        self.fold = described(QToolButton(), "Advanced", "Show or hide the settings that are seldom needed.")
        self.fold.setText("Advanced")
        self.fold.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.fold.clicked.connect(lambda: self._unfold(self.advanced.isHidden()))
        old = self._body
        self._body = holder(column(main, row(self.fold, None), self.advanced, spacing=2))
        self._layout.replaceWidget(old, self._body)
        old.hide()
        old.deleteLater()
        self._unfold(False)

    def _unfold(self, shown: bool) -> None:
        self.advanced.setVisible(shown)
        self.fold.setIcon(icon("up" if shown else "down"))

    def _field(self, name: str, spec: Spec) -> _Field:
        field: _Field
        if isinstance(spec.default, bool):
            field = described(QCheckBox(), spec.label)
            field.toggled.connect(partial(self.edited.emit, name))
        elif spec.is_file:
            field = FileField(spec.label)
            field.picked.connect(partial(self.edited.emit, name))
        elif isinstance(spec.default, str):
            field = box = choice(spec.label, spec.help, self._options.get(name) or _titles(spec))
            box.setMinimumContentsLength(6)
            box.currentIndexChanged.connect(lambda: self.edited.emit(name, box.currentData()))
        else:
            field = _number(spec)
            field.valueChanged.connect(
                lambda value: self.edited.emit(name, round(value) if isinstance(spec.default, int) else value)
            )
        field.setObjectName(name)
        self.fields[name] = field
        return field

    def _reset(self, name: str, spec: Spec) -> QToolButton:
        self._resets[name] = reset = described(QToolButton(), f"Reset {spec.label}", "Back to the default.")
        reset.setIcon(icon("reset", "dim"))
        reset.setFixedSize(22, 22)
        reset.setStyleSheet("padding: 0")
        policy = reset.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        reset.setSizePolicy(policy)
        reset.clicked.connect(lambda: self.edited.emit(name, spec.default))
        return reset

    def show_values(self, values: Mapping[str, Value]) -> None:
        for name, field in self.fields.items():
            spec, value = self._specs[name], values[name]
            with QSignalBlocker(field):
                if isinstance(field, QComboBox) and field.findData(value) < 0:
                    field.addItem(f"{value} (missing)", value)
                if isinstance(field, QCheckBox):
                    field.setChecked(bool(value))
                elif isinstance(field, FileField):
                    field.show_path(str(value))
                else:
                    show_value(field, value)
            self._resets[name].setVisible(value != spec.default)
            help = f"{spec.help}\nRange: {spec.allowed}." if isinstance(field, QDoubleSpinBox) else spec.help
            if spec.is_file and value:
                help = f"{help}\n{value}"
            allow(field, self._why_idle(spec, values), help)

    def _why_idle(self, spec: Spec, values: Mapping[str, Value]) -> str:
        if spec.needs is None or values[spec.needs[0]] in spec.needs[1]:
            return ""
        other, value = self._specs[spec.needs[0]], str(values[spec.needs[0]])
        return f"It has no effect while {other.label} is {_titles(other).get(value, value)}."
