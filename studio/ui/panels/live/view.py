"""The live view: a device in, the same without the voice out."""

import numpy as np
from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QCheckBox, QFormLayout, QWidget

from studio.audio.live.run import LiveRun
from studio.errors import StudioError
from studio.separators.live import LiveSeparator
from studio.timecode import clock
from studio.ui.controllers.installing import Installing
from studio.ui.controllers.live import LiveControl
from studio.ui.panels.live.scope import LiveScope
from studio.ui.panels.live.setup import LiveSetup
from studio.ui.preferences import recall, remember
from studio.ui.state.jobs import Jobs
from studio.ui.state.notices import Notices
from studio.ui.theme import colour, icon
from studio.ui.widgets.controls import allow, button, choice, column, described, holder, label, row, slider
from studio.ui.widgets.messages import ask
from studio.ui.widgets.meter import Meter

_FEEDBACK = (
    "If the input can hear the output, as a microphone hears speakers, the sound will feed back and can get very loud. "
    "Use headphones, and start with the volume low."
)


class LiveView(QWidget):
    """The page that takes the editor's room while the voice is removed live."""

    open_requested = Signal(object)

    def __init__(self, installing: Installing, jobs: Jobs, notices: Notices) -> None:
        super().__init__()
        self._notices = notices
        self.control = LiveControl(jobs, notices)
        self.setup = LiveSetup(installing, self._toggle)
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
        self.warning = label(role="warning", wrap=True)
        self._lay_out()
        self._timer = QTimer(self, interval=40)
        self._timer.timeout.connect(self._tick)
        self.control.changed.connect(self._refresh)
        self.control.started.connect(self._started)
        self.setup.chosen.connect(self._restart)
        self.setup.edited.connect(self._send_settings)
        self.setup.readiness_changed.connect(self._refresh)
        self._refresh()

    def _lay_out(self) -> None:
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
        heading = row(self.status, (self.warning, 1), spacing=24)
        self.setLayout(row((column(heading, (self.scope, 1), meters, voice, margin=10), 1), self.setup, spacing=0))

    def _separator(self) -> LiveSeparator | None:
        """None if the settings do not go together, which the user is then told."""
        try:
            return self.setup.separator()
        except StudioError as error:
            self._notices.tell(str(error), warning=True, brief=True)
            return None

    def _toggle(self) -> None:
        if self.control.in_use:
            self.control.stop()
        elif (separator := self._separator()) and (
            recall("warned_of_feedback", False) or ask(self, _FEEDBACK, "Start")
        ):
            remember("warned_of_feedback", True)
            self.control.start(separator, *self.setup.devices)

    def _restart(self) -> None:
        if self.control.in_use:
            self.control.stop()
            if not self.setup.why_not_start():
                self._toggle()

    def _send_settings(self) -> None:
        if self.control.in_use and (separator := self._separator()):
            self.control.change(separator)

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
        self.warning.setText(self.control.run.warning if self.control.run else "")
        if run := self.control.run:
            recording = f"     Recording {clock(run.recorder.seconds)}" if run.recorder else ""
            self.status.setText(f"Delay {run.delay_s:.2f} s     Dropouts {run.relay.dropouts}{recording}")
        else:
            self.status.setText("Starting…" if self.control.starting else "Choose the devices, and press Start.")

    def _refresh(self) -> None:
        control = self.control
        recording = "It is recording." if control.recorder else ""
        self.setup.show_state(in_use=control.in_use, recording=bool(recording))
        reason = "It is starting." if control.starting else "" if control.run else self.setup.why_not_start()
        allow(self.setup.start, reason, "Start or stop.")
        allow(self.record, "" if control.run else "Press Start first.", "Record to a WAV file.")
        allow(self.recorded, recording, "The input can be separated afterwards, and better.")
        nothing = "" if control.last_recording else "Make a recording first."
        allow(self.open_recording, recording or nothing, "Open it as a song.")
        self.record.setChecked(bool(recording))
        self.record.setText("Stop recording" if recording else "Record")
        self.setup.start.setText("Stop" if control.run else "Start")
        if control.run is None:
            self._timer.stop()
            for meter in self.meters:
                meter.show_level(0, at_once=True)
        self._show_status()
