"""The live view: a device in, the same without the voice out."""

import numpy as np
from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox, QFormLayout, QScrollArea, QWidget

from studio.audio.live.run import LiveRun
from studio.audio.playback.devices import Direction, list_devices
from studio.audio.playback.portaudio import DeviceError
from studio.errors import StudioError
from studio.separators.live import LiveRecipe, live_forms
from studio.separators.registry import METHODS
from studio.separators.settings import Value, labelled
from studio.timecode import clock
from studio.ui.controllers.live import LiveControl
from studio.ui.panels.live_scope import LiveScope
from studio.ui.preferences import recall, remember
from studio.ui.state.jobs import Jobs
from studio.ui.state.notices import Notices
from studio.ui.theme import colour, icon
from studio.ui.widgets.controls import allow, button, choice, column, described, holder, label, refill, row, slider
from studio.ui.widgets.messages import ask
from studio.ui.widgets.meter import Meter
from studio.ui.widgets.settings_form import SettingsForm

_FEEDBACK = (
    "If the input can hear the output, as a microphone hears speakers, the sound will feed back and can get very loud. "
    "Use headphones, and start with the volume low."
)
_SIDE_WIDTH = 330
_DIRECTIONS: tuple[Direction, Direction] = ("input", "output")


class LiveView(QWidget):
    open_requested = Signal(object)

    def __init__(self, jobs: Jobs, notices: Notices) -> None:
        super().__init__()
        self._notices = notices
        self.control = LiveControl(jobs, notices)
        self._values: dict[str, Value] = {}
        self.devices = {each: choice(f"{each.capitalize()} device", "", {}) for each in _DIRECTIONS}
        self.method = choice(
            "Live method", "", {name: METHODS[name].title for name in live_forms()}, recall("live_method", "")
        )
        self.method.currentIndexChanged.connect(self._show_method)
        self.form = SettingsForm()
        self.form.edited.connect(self._edit)
        self.start = button("Start", "Start or stop.", self._toggle, "primary")
        self.level = slider("Vocal level", "From none of the voice to all of it.", (0, 100), 0, self._send_level)
        self.bypass = described(QCheckBox("Bypass"), "Bypass", "Hear the input as it is, at the same delay.")
        self.bypass.toggled.connect(self._send_level)
        self.record = button("Record", "", self._toggle_recording)
        self.record.setIcon(icon("record", "danger"))
        self.record.setCheckable(True)
        self.recorded = choice("What is recorded", "", {False: "the input", True: "what is heard"})
        self.open_recording = button(
            "Open the recording", "", lambda: self.open_requested.emit(self.control.last_recording)
        )
        self.meters = [Meter("Input level", colour("vocals")), Meter("Output level", colour("backing"))]
        self.status, self.scope = label(role="clock"), LiveScope()
        self._lay_out()
        self._timer = QTimer(self, interval=40)
        self._timer.timeout.connect(self._tick)
        self.control.changed.connect(self._refresh)
        self._show_method()

    def _lay_out(self) -> None:
        form = QFormLayout()
        for text, widget in (
            ("Input", self.devices["input"]),
            ("Output", self.devices["output"]),
            ("Method", self.method),
        ):
            form.addRow(text, widget)
        side = QScrollArea(widgetResizable=True)
        side.setWidget(holder(column(form, self.start, self.form, None, margin=8, spacing=8)))
        side.setFixedWidth(_SIDE_WIDTH)
        side.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        side.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        meters = QFormLayout()
        for text, meter in zip(("In", "Out"), self.meters, strict=True):
            meters.addRow(label(text, "dim"), holder(column(None, meter, None)))
        voice = row(
            label("Voice"),
            label("none", "dim"),
            (self.level, 1),
            label("full", "dim"),
            self.bypass,
            None,
            self.record,
            self.recorded,
            self.open_recording,
            spacing=10,
        )
        self.setLayout(row((column(self.status, (self.scope, 1), meters, voice, margin=10), 1), side, spacing=0))

    def showEvent(self, event: QShowEvent) -> None:
        if not (self.control.run or self.control.starting):
            self._list_devices()

    def _list_devices(self) -> None:
        for direction, box in self.devices.items():
            try:
                names = [device.name for device in list_devices(direction)]
            except DeviceError:
                names = []  # Start says why.
            refill(box, {"": "The system's default"} | {name: name for name in names}, recall(f"live_{direction}", ""))

    def _show_method(self) -> None:
        specs = live_forms()[self.method.currentData()].settings.specs()
        del specs["inpaint"]
        self._values = {name: spec.default for name, spec in specs.items()}
        self.form.show_specs(specs)
        self.form.show_values(self._values)
        self._refresh()

    def _edit(self, name: str, value: Value) -> None:
        self._values[name] = value
        self.form.show_values(self._values)

    def _toggle(self) -> None:
        if self.control.run:
            self.control.stop()
            return
        method = self.method.currentData()
        try:
            with labelled(live_forms()[method].settings):
                recipe = LiveRecipe.of(method, self._values)
        except StudioError as error:
            self._notices.tell(str(error), warning=True)
            return
        if recall("warned_of_feedback", False) or ask(self, _FEEDBACK, "Start"):
            source, sink = (box.currentData() or "" for box in self.devices.values())
            remember("warned_of_feedback", True)
            remember("live_input", source)
            remember("live_output", sink)
            remember("live_method", method)
            self.control.start(recipe, source, sink, self._started)

    def _started(self, run: LiveRun) -> None:
        self.scope.restart(run.rate, run.channels)
        self._send_level()
        self._timer.start()

    def _send_level(self, _: object = None) -> None:
        if run := self.control.run:
            run.relay.vocal_level = 1.0 if self.bypass.isChecked() else self.level.value() / 100

    def _toggle_recording(self) -> None:
        if self.control.recorder:
            self.control.end_recording()
        else:
            self.control.record(output=self.recorded.currentData())

    def _tick(self) -> None:
        if (run := self.control.run) and (recent := [run.recent.popleft() for _ in range(len(run.recent))]):
            mix, vocals, out = (np.concatenate(blocks) for blocks in zip(*recent, strict=True))
            self.scope.add(mix, vocals)
            for meter, samples in zip(self.meters, (mix, out), strict=True):
                meter.show_level(float(np.abs(samples).max()))
        self.control.check()
        self._show_status()

    def _show_status(self) -> None:
        if run := self.control.run:
            recording = f"     Recording {clock(run.recorder.seconds)}" if run.recorder else ""
            self.status.setText(f"Delay {run.delay_s:.2f} s     Dropouts {run.relay.dropouts}{recording}")
        else:
            self.status.setText("Starting…" if self.control.starting else "Choose the devices, and press Start.")

    def _refresh(self) -> None:
        control = self.control
        busy = "Stop first to change this." if control.run or control.starting else ""
        recording = "It is recording." if control.recorder else ""
        for direction, box in self.devices.items():
            allow(box, busy, f"The {direction} device.")
        allow(self.method, busy, "Blend removes most. Pan and Band-stop have the least delay.")
        allow(self.form, busy, "The method's settings.")
        allow(self.start, "It is starting." if control.starting else "", "Start or stop.")
        allow(self.record, "" if control.run else "Press Start first.", "Record to a WAV file.")
        allow(self.recorded, recording, "The input can be separated afterwards, and better.")
        nothing = "" if control.last_recording else "Make a recording first."
        allow(self.open_recording, recording or nothing, "Open it as a song.")
        self.record.setChecked(bool(recording))
        self.record.setText("Stop recording" if recording else "Record")
        self.start.setText("Stop" if control.run else "Start")
        if control.run is None:
            self._timer.stop()
            for meter in self.meters:
                meter.show_level(0, at_once=True)
        self._show_status()
