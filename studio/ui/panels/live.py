"""The live view: a device in, the same without the voice out."""

import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox, QFormLayout, QScrollArea, QWidget

from studio.audio.devices import DeviceError, Direction, list_devices
from studio.audio.live import LiveRun
from studio.audio.recorder import Recorder
from studio.errors import StudioError
from studio.folders import user_folder
from studio.jobs import Job
from studio.project.takes import clock
from studio.separators.live import LIVE_METHODS, LiveRecipe, Stream
from studio.separators.registry import METHODS
from studio.separators.settings import Value
from studio.ui.dialogs.messages import ask
from studio.ui.panels.live_scope import LiveScope
from studio.ui.panels.meter import Meter
from studio.ui.panels.settings_form import SettingsForm
from studio.ui.preferences import recall, remember
from studio.ui.session import Session
from studio.ui.theme import icon
from studio.ui.widgets import allow, button, choice, column, described, holder, label, refill, row, slider
from studio.ui.worker import Task

_FEEDBACK = (
    "If the input can hear the output, as a microphone hears speakers, the sound will feed back and can get very loud. "
    "Use headphones, and start with the volume low."
)
_DIRECTIONS: tuple[Direction, Direction] = ("input", "output")


class LiveView(QWidget):
    open_requested = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.run: LiveRun | None = None
        self.recording: Path | None = None
        self._starting = False
        self._values: dict[str, Value] = {}
        self.devices = {each: choice(f"{each.capitalize()} device", "", {}) for each in _DIRECTIONS}
        self.method = choice(
            "Live method", "", {name: METHODS[name].title for name in LIVE_METHODS}, recall("live_method", "")
        )
        self.method.currentIndexChanged.connect(self._show_method)
        self.form = SettingsForm({})
        self.start = button("Start", "Start or stop.", self._toggle, "primary")
        self.level = slider("Vocal level", "From none of the voice to all of it.", (0, 100), 0, self._send_level)
        self.bypass = described(QCheckBox("Bypass"), "Bypass", "Hear the input as it is, at the same delay.")
        self.bypass.toggled.connect(self._send_level)
        self.record = button("Record", "", self._toggle_recording)
        self.record.setIcon(icon("record", "danger"))
        self.record.setCheckable(True)
        self.recorded = choice(
            "What is recorded",
            "The input can be separated afterwards, and better.",
            {False: "the input", True: "what is heard"},
        )
        self.open_recording = button("Open the recording", "", lambda: self.open_requested.emit(self.recording))
        self.meters = [Meter("Input level", "vocals"), Meter("Output level", "backing")]
        self.status, self.scope = label(role="clock"), LiveScope()
        self._lay_out()
        self._timer = QTimer(self, interval=40)
        self._timer.timeout.connect(self._tick)
        self._show_method()

    def _lay_out(self) -> None:
        form = QFormLayout()
        for text, widget in (
            ("Input", self.devices["input"]),
            ("Output", self.devices["output"]),
            ("Method", self.method),
        ):
            form.addRow(text, widget)
        self._side = column(form, self.start, self.form, None, margin=8, spacing=8)
        side = QScrollArea(widgetResizable=True)
        side.setWidget(holder(self._side))
        side.setFixedWidth(330)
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
        if self.run is None and not self._starting:
            self._list_devices()

    def _list_devices(self) -> None:
        for direction, box in self.devices.items():
            try:
                names = [device.name for device in list_devices(direction)]
            except DeviceError:
                names = []  # Start says why.
            refill(box, {"": "The system's default"} | {name: name for name in names}, recall(f"live_{direction}", ""))

    def _show_method(self) -> None:
        specs = {
            name: spec
            for name, spec in LIVE_METHODS[self.method.currentData()].settings.specs().items()
            if name != "inpaint"
        }
        self._values = {name: spec.default for name, spec in specs.items()}
        old, self.form = self.form, SettingsForm(specs)
        self.form.edited.connect(self._edit)
        self.form.show_values(self._values)
        self._side.replaceWidget(old, self.form)
        old.hide()
        old.deleteLater()
        self._refresh()

    def _edit(self, name: str, value: Value) -> None:
        self._values[name] = value
        self.form.show_values(self._values)

    def _toggle(self) -> None:
        if self.run:
            self.stop()
            return
        if not recall("warned_of_feedback", False) and not ask(self, _FEEDBACK, "Start"):
            return
        source, sink = (box.currentData() or "" for box in self.devices.values())
        method, values = self.method.currentData(), dict(self._values)
        for key, value in (
            ("warned_of_feedback", True),
            ("live_input", source),
            ("live_output", sink),
            ("live_method", method),
        ):
            remember(key, value)

        def prepare(job: Job) -> None:
            Stream(LiveRecipe.of(method, values), 48_000, 2).warmed()

        def start(_: None) -> None:
            try:
                if self.isVisible():
                    self.run = LiveRun(
                        lambda rate, channels: Stream(LiveRecipe.of(method, values), rate, channels), source, sink
                    )
                    self.scope.restart(self.run.rate, self.run.channels)
                    self._send_level()
                    self._timer.start()
            except StudioError as error:
                self._session.tell(str(error), warning=True)

        def ended() -> None:
            self._starting = False
            self._refresh()

        self._starting = True
        self._session.short_jobs.submit(Task("Starting", prepare, start, ended=ended))
        self._refresh()

    def stop(self) -> None:
        if run := self.run:
            run.stop()
            self._end_recording(run.problem)
            self.run = None
            self._timer.stop()
            for meter in self.meters:
                meter.show_level(0, at_once=True)
            self._refresh()

    def _send_level(self, _: object = None) -> None:
        if self.run:
            self.run.relay.vocal_level = 1.0 if self.bypass.isChecked() else self.level.value() / 100

    def _toggle_recording(self) -> None:
        if self.run and self.run.recorder is None:
            stamp, folder = time.strftime("Live %Y-%m-%d %H.%M.%S"), user_folder("recordings")
            path = next(
                path
                for copy in range(1000)
                if not (path := folder / f"{stamp}{f' ({copy})' * bool(copy)}.wav").exists()
            )
            try:
                self.run.records_output = self.recorded.currentData()
                self.run.recorder = Recorder(path, self.run.rate, self.run.channels)
            except StudioError as error:
                self._session.tell(str(error), warning=True)
        else:
            self._end_recording("")
        self._refresh()

    def _end_recording(self, problem: str) -> None:
        recorder = self.run and self.run.recorder
        if self.run and recorder:
            self.run.recorder = None
            recorder.close()
            self.recording = recorder.path
            kept = recorder.problem or f"The recording is kept as {recorder.path.name}."
            self._session.tell(
                f"{problem} {kept}".strip(), warning=bool(problem or recorder.problem), files=(recorder.path,)
            )
        elif problem:
            self._session.tell(problem, warning=True)

    def _tick(self) -> None:
        if (run := self.run) is None:
            return
        if recent := [run.recent.popleft() for _ in range(len(run.recent))]:
            mix, vocals, out = (np.concatenate(blocks) for blocks in zip(*recent, strict=True))
            self.scope.add(mix, vocals)
            for meter, samples in zip(self.meters, (mix, out), strict=True):
                meter.show_level(float(np.abs(samples).max()))
        if not run.running:
            self.stop()
        elif run.recorder and run.recorder.problem:
            self._end_recording("")
            self._refresh()
        else:
            self._show_status()

    def _show_status(self) -> None:
        if run := self.run:
            recording = f"     Recording {clock(run.recorder.seconds)}" if run.recorder else ""
            self.status.setText(f"Delay {run.delay_s:.2f} s     Dropouts {run.relay.dropouts}{recording}")
        else:
            self.status.setText("Starting…" if self._starting else "Choose the devices, and press Start.")

    def _refresh(self) -> None:
        busy = "Stop first to change this." if self.run or self._starting else ""
        recording = bool(self.run and self.run.recorder)
        for direction, box in self.devices.items():
            allow(box, busy, f"The {direction} device.")
        allow(self.method, busy, "Blend removes most. Pan and Band-stop have the least delay.")
        allow(self.form, busy, "The method's settings.")
        allow(self.start, "It is starting." if self._starting else "", "Start or stop.")
        allow(self.record, "" if self.run else "Press Start first.", "Record to a WAV file.")
        allow(
            self.recorded, "It is recording." if recording else "", "The input can be separated afterwards, and better."
        )
        allow(
            self.open_recording,
            "" if self.recording and not recording else "Make a recording first.",
            "Open it as a song.",
        )
        self.record.setChecked(recording)
        self.start.setText("Stop" if self.run else "Start")
        self._show_status()
