"""The side of the live view: the devices, the method and its settings."""

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFormLayout, QFrame, QScrollArea

from studio.models import store
from studio.models.catalogue import STARTER
from studio.separators.live import DEFAULT, LiveSeparator, live_forms
from studio.separators.registry import METHODS
from studio.separators.settings import Value, labelled
from studio.ui.controllers.installing import Installing
from studio.ui.preferences import recall, remember
from studio.ui.widgets.controls import allow, button, choice, column, holder, label, row, set_role, show_value
from studio.ui.widgets.device_choice import DeviceChoice
from studio.ui.widgets.settings_form import SettingsForm

_WIDTH = 330
# Live, each of these can have only one value.
_FIXED_SETTINGS = ("inpaint", "model")
_OFFER = f"Neural removes the voice far more cleanly. It needs {STARTER.title}. {STARTER.terms}"


def _has_model() -> bool:
    return store.is_installed(STARTER.name)


def _preferred_method() -> str:
    """The one that the user chose, or else the best that this computer has."""
    # Settings from before Neural ran live name Blend whether or not it was chosen.
    chosen = recall("live_chosen_method", "") or recall("live_method", "").replace(DEFAULT, "")
    if chosen in live_forms() and chosen != "neural":
        return chosen
    return "neural" if _has_model() else DEFAULT


class LiveSetup(QScrollArea):
    # Another device or method has been chosen, which a run must start again for.
    chosen = Signal()
    # A setting has changed, which a run can fade to.
    edited = Signal()
    # `why_not_start` may have another answer.
    readiness_changed = Signal()

    def __init__(self, installing: Installing, toggle: Callable[[], object]) -> None:
        super().__init__(widgetResizable=True)
        self._installing = installing
        self._has_model, self._in_use = False, False
        self._values: dict[str, dict[str, Value]] = {}
        self.source = DeviceChoice("input", recall("live_input", ""))
        self.sink = DeviceChoice("output", recall("live_output", ""))
        self.method = choice("Live method", "", {name: METHODS[name].title for name in live_forms()}, DEFAULT)
        self.start = button("Start", "Start or stop.", toggle, "primary")
        self.form = SettingsForm()
        self.install = button("Install", "", self._install)
        self.install.setAccessibleName(f"Install {STARTER.title} for live use")
        self.offer = QFrame()
        self._lay_out()
        for box in (self.source, self.sink):
            box.currentIndexChanged.connect(self._choose_device)
        self.method.currentIndexChanged.connect(self._choose_method)
        self.form.edited.connect(self._edit)
        installing.jobs.long.changed.connect(self._follow_models)
        installing.choice.changed.connect(self._follow_models)
        self._show_settings()

    def _lay_out(self) -> None:
        choices = QFormLayout()
        for text, widget in (("Input", self.source), ("Output", self.sink), ("Method", self.method)):
            choices.addRow(text, widget)
        self.offer.setLayout(row((label(_OFFER, wrap=True), 1), self.install, margin=7))
        set_role(self.offer, "notice")
        self.setWidget(holder(column(choices, self.start, self.offer, self.form, None, margin=8, spacing=8)))
        self.setFixedWidth(_WIDTH)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    @property
    def devices(self) -> tuple[str, str]:
        return self.source.currentData(), self.sink.currentData()

    def separator(self) -> LiveSeparator:
        """Settings that do not go together are a `SettingError`, which calls them by their labels."""
        method = self.method.currentData()
        with labelled(live_forms()[method].settings):
            return LiveSeparator.of(method, self._values[method])

    def why_not_start(self) -> str:
        needs_model = self.method.currentData() == "neural" and not self._has_model
        return f"Install {STARTER.title} first, or choose another method." if needs_model else ""

    def show_state(self, *, in_use: bool, recording: bool) -> None:
        self._in_use = in_use
        reason = "Stop recording first." if recording else ""
        allow(self.source, reason, "The device that the music arrives on.")
        allow(self.sink, reason, "The device that you listen to.")
        allow(self.method, reason, "Neural removes most, and then Blend. Pan and Band-stop have the least delay.")

    def showEvent(self, event: QShowEvent) -> None:
        self._follow_models()
        for box in (self.source, self.sink):
            box.refresh()

    def _follow_models(self) -> None:
        if not self.isVisible():
            return
        had, self._has_model = self._has_model, _has_model()
        if not self._in_use and (self._has_model != had or not self.why_not_start()):
            show_value(self.method, _preferred_method())
        self._show_settings()

    def _show_settings(self) -> None:
        method = self.method.currentData()
        specs = live_forms()[method].settings.specs()
        specs = {name: spec for name, spec in specs.items() if name not in _FIXED_SETTINGS}
        self.form.show_specs(specs)
        self.form.show_values(self._values.setdefault(method, {name: spec.default for name, spec in specs.items()}))
        self.offer.setVisible(method in ("neural", DEFAULT) and not self._has_model)
        allow(self.install, self._installing.why_not(STARTER), f"Download {STARTER.title}.")
        self.readiness_changed.emit()

    def _install(self) -> None:
        remember("live_chosen_method", "neural")
        self._installing.install(STARTER)

    def _choose_device(self) -> None:
        for key, name in zip(("live_input", "live_output"), self.devices, strict=True):
            remember(key, name)
        self.chosen.emit()

    def _choose_method(self) -> None:
        remember("live_chosen_method", self.method.currentData())
        self._show_settings()
        self.chosen.emit()

    def _edit(self, name: str, value: Value) -> None:
        values = self._values[self.method.currentData()]
        values[name] = value
        self.form.show_values(values)
        self.edited.emit()
