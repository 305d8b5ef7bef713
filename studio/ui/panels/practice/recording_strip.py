"""A recording's lane: its name, its pass, a mute, a fader and its shift in time, beside its waveform."""

from functools import partial

from PySide6.QtCore import QRect, QSize, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from studio.project.recording import SHIFT_MS, Recording
from studio.ui.canvas.recorded import RecordedWaveform
from studio.ui.canvas.strip import Pointing
from studio.ui.controllers.practising import Practising
from studio.ui.state.mixer import FADER_DB
from studio.ui.theme import colour, icon
from studio.ui.widgets.commands import Commands
from studio.ui.widgets.controls import choice, column, described, holder, label, literal, refill, row, show_value
from studio.ui.widgets.fader import Fader, level_words
from studio.ui.widgets.number_field import NumberField

RECORDING_PIXELS = 48
_NAME_PIXELS = 90
_MENU = ("rename-recording", "export-recording", "export-with-song", "delete-recording")


class RecordingStrip(QWidget):
    def __init__(self, id: str, pointing: Pointing, practising: Practising, menu: QMenu, header_pixels: int) -> None:
        """The name opens `menu`, which is about the chosen recording."""
        super().__init__()
        self._id, self._recordings = id, practising.recordings
        change = partial(self._recordings.change, id)
        self.name = described(QToolButton(), "Recording", "Rename, export or delete this recording.")
        self.name.setProperty("role", "name")
        self.name.setIcon(icon("down", "dim"))
        self.name.setIconSize(QSize(9, 9))
        self.name.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.name.setCheckable(True)
        self.name.clicked.connect(lambda: self._open(menu))
        self.lap = choice("Pass", "Which time round the loop is heard.", {0: "Pass 99"})
        self.lap.activated.connect(lambda: change(lap=self.lap.currentData()))
        self.mute = described(QToolButton(), "Mute", "Mute: silence this recording.")
        self.mute.setText("M")
        self.mute.setProperty("role", "mute")
        self.mute.setCheckable(True)
        self.mute.setFixedSize(20, 16)
        self.mute.clicked.connect(lambda on: change(muted=on))
        self.fader = Fader(
            "Fader", "Level. Double-click for 0 dB.", FADER_DB, partial(level_words, lowest_db=FADER_DB[0])
        )
        self.fader.valueChanged.connect(lambda level_db: change(level_db=level_db))
        self.reading = label(role="reading")
        self.reading.setFixedWidth(40)
        self.fader.worded.connect(self.reading.setText)
        help = "Move it earlier (less than 0) or later, if the device has a delay that it does not report."
        self.shift = NumberField("Shift", help, SHIFT_MS, 0, "ms")
        self.shift.setSingleStep(5)
        self.shift.setKeyboardTracking(False)
        self.shift.valueChanged.connect(lambda shift_ms: practising.recorder.set_shift(id, round(shift_ms)))
        for field in (self.lap, self.shift):
            field.setProperty("role", "small")
            field.setFixedSize(78, 19)
        self.waveform = RecordedWaveform(pointing, id)
        lines = column(
            None,
            row(self.name, None, self.lap, self.mute),
            row((self.fader, 1), self.reading, self.shift),
            None,
            spacing=2,
        )
        self._header = holder(lines)
        lines.setContentsMargins(7, 0, 6, 1)
        self._header.setFixedWidth(header_pixels)
        self.setLayout(row(self._header, (self.waveform, 1), spacing=0))

    def _open(self, menu: QMenu) -> None:
        self._recordings.choose(self._id)
        menu.popup(self.name.mapToGlobal(self.name.rect().bottomLeft()))

    def show_recording(self, recording: Recording) -> None:
        name = recording.name
        self.name.setText(literal(self.name.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, _NAME_PIXELS)))
        self.name.setChecked(recording is self._recordings.chosen)
        names = {self.name: name, self.mute: f"Mute {name}", self.waveform: f"{name} waveform"}
        names |= {self.fader: f"{name} fader", self.lap: f"{name} pass", self.shift: f"{name} shift"}
        for control, text in names.items():
            control.setAccessibleName(text)
        if self.lap.count() != len(laps := recording.laps):
            refill(self.lap, {lap: f"Pass {number}" for number, lap in enumerate(laps, 1)})
        show_value(self.lap, recording.lap)
        self.lap.setVisible(len(laps) > 1)
        self.mute.setChecked(recording.muted)
        self.fader.follow(recording.level_db)
        show_value(self.shift, recording.shift_ms)

    def paintEvent(self, event: QPaintEvent) -> None:
        area = QRect(0, 0, self._header.width(), self.height() - 1)
        with QPainter(self) as painter:
            painter.fillRect(area, colour("panel"))
            painter.fillRect(0, 0, 4, area.height(), colour("edit"))


class RecordingLanes(QWidget):
    """A strip for each recording. They share its height."""

    # There are more or fewer.
    rebuilt = Signal()

    def __init__(self, pointing: Pointing, practising: Practising, header_pixels: int) -> None:
        super().__init__()
        self.strips: dict[str, RecordingStrip] = {}
        self._recordings, self._menu, self._rows = practising.recordings, QMenu(self), column(spacing=0)
        self._make_strip = lambda id: RecordingStrip(id, pointing, practising, self._menu, header_pixels)
        self.setLayout(self._rows)
        for part in (practising.work, practising.recordings):
            part.changed.connect(self._refresh)

    def add_buttons(self, commands: Commands) -> None:
        self._menu.addActions([commands[name] for name in _MENU])

    def _refresh(self) -> None:
        recordings = {each.id: each for each in self._recordings.all}
        before = list(self.strips)
        for id in self.strips.keys() - recordings.keys():
            self.strips[id].hide()
            self.strips.pop(id).deleteLater()
        for id, recording in recordings.items():
            if id not in self.strips:
                self.strips[id] = self._make_strip(id)
                self._rows.addWidget(self.strips[id], 1)
            self.strips[id].show_recording(recording)
        if list(self.strips) != before:
            self.rebuilt.emit()
