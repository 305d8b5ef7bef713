"""The azimuth map: where what is heard lies between the speakers. A region dragged on it sets `pan`."""

from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, QTimer, Signal
from PySide6.QtWidgets import QGraphicsRectItem, QWidget

from studio.dsp.azimuth_map import HIGHEST_HZ, LOWEST_HZ, POSITIONS, azimuth_map
from studio.dsp.stft import Stft
from studio.errors import SettingError
from studio.separators.insight import likeliest_vocal_position
from studio.separators.methods.pan import PanSettings, region_mask
from studio.ui.canvas.axes import hz_name
from studio.ui.controllers.listening import Listening
from studio.ui.state.display import Display
from studio.ui.state.jobs import Jobs
from studio.ui.state.method_choice import MethodChoice
from studio.ui.state.mixer import Audition, Mixer
from studio.ui.state.open_document import OpenDocument
from studio.ui.state.selection import SelectionState
from studio.ui.theme import COLOURS, colour
from studio.ui.widgets.commands import Commands
from studio.ui.widgets.controls import action_button, allow, button, column, label, row
from studio.ui.widgets.plot import Plot
from studio.ui.worker import Task

_OCTAVES = (np.log2(LOWEST_HZ), np.log2(HIGHEST_HZ))
_PROFILE_OCTAVES = 2.2
_AROUND_S = 1.0
_REFRESH_MS = 200
_HOW = "Drag a box round a ridge, then press Split."
_HELP = {
    True: "Play only what lies in the region.",
    False: "Play the song without the region.",
    None: "Move the region to where the voice most likely is.",
}


class _Field(pg.ViewBox):
    # The corners of a drag, as position and octave.
    dragged = Signal(object)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        event.accept()
        self.dragged.emit(QRectF(self.mapToView(event.buttonDownPos()), self.mapToView(event.pos())).normalized())


class AzimuthPanel(QWidget):
    def __init__(
        self,
        work: OpenDocument,
        methods: MethodChoice,
        mixer: Mixer,
        selection: SelectionState,
        listening: Listening,
        display: Display,
        jobs: Jobs,
    ) -> None:
        super().__init__()
        self._work, self._choice, self._mixer, self._selection = work, methods, mixer, selection
        self._listening, self._display, self._jobs = listening, display, jobs
        self._task: Task | None = None
        self._mapped: object = None
        self.energy: np.ndarray | None = None
        self.field = _Field()
        self.field.dragged.connect(self._set_region)
        self.plot = Plot(
            "Azimuth map",
            "Each instrument is an upright ridge. Drag a box round one, then listen to it or split it off.",
            self.field,
        )
        self.plot.setCursor(Qt.CursorShape.CrossCursor)
        self.plot.setMinimumHeight(60)
        self.plot.setRange(xRange=(-1.02, 1.02), yRange=(_OCTAVES[0], _OCTAVES[1] + _PROFILE_OCTAVES), padding=0)
        self.plot.getAxis("bottom").setTicks([[(-0.9, "Left"), (0, "Centre"), (0.88, "Right")]])
        self.plot.getAxis("left").setTicks([[(np.log2(hz), hz_name(hz)) for hz in (100, 1000, 10_000)]])
        self.plot.getAxis("left").setWidth(46)
        self._image = pg.ImageItem(axisOrder="row-major")
        self._image.setColorMap(
            pg.ColorMap([0, 0.35, 0.7, 1], [COLOURS["canvas"], "#143b78", COLOURS["backing"], "#ffffff"])
        )
        self._profile = self.plot.plot(pen=COLOURS["text"], fillLevel=_OCTAVES[1], brush=colour("text", 50))
        self._region = QGraphicsRectItem()
        self._region.setPen(pg.mkPen(COLOURS["vocals"]))
        self._region.setBrush(colour("vocals", 40))
        for item in (self._image, self._region):
            self.plot.addItem(item)
        self.hear = {
            inside: button(text, "", partial(self._hear, inside))
            for inside, text in ((True, "Hear region"), (False, "Hear rest"))
        }
        for each in self.hear.values():
            each.setCheckable(True)
        self.find_vocals = button("Find vocals", "", self._find_vocals)
        self._caption = label(role="dim")
        self._buttons = row(*self.hear.values(), self.find_vocals, None, spacing=2)
        self.setFocusProxy(self.hear[True])
        self.setLayout(
            column(
                self._caption,
                (self.plot, 1),
                self._buttons,
                margin=6,
                spacing=4,
            )
        )
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self._remap)
        self._timer.start()
        work.opened.connect(self._opened)
        methods.changed.connect(self._show_region)
        mixer.changed.connect(self._show_audition)

    def add_buttons(self, commands: Commands) -> None:
        self._buttons.addWidget(action_button(commands["split"], role="solid"))

    @property
    def _stereo(self) -> bool:
        return self._work.current is not None and self._work.song.samples.shape[1] == 2

    def _opened(self) -> None:
        self._jobs.chores.cancel(self._task)
        self._image.clear()
        self._profile.clear()
        self._caption.setText(_HOW if self._stereo else "This song is mono: everything lies at the centre.")
        for key, control in (*self.hear.items(), (None, self.find_vocals)):
            allow(control, "" if self._stereo else "This song is mono.", _HELP[key])

    def _remap(self) -> None:
        if not self._stereo or self.visibleRegion().isEmpty() or self._task in self._jobs.chores.tasks:
            return
        song, now = self._work.song, self._listening.position_s
        span = (
            (now - _AROUND_S, now + _AROUND_S)
            if self._listening.player.playing
            else self._selection.span() or (0, song.seconds)
        )
        # The edits are left out, so that a stroke does not set it working again.
        stems, gains = self._work.stems, self._mixer.gains()
        if self._mapped != (wanted := (song, span, id(stems.unedited), self._work.arriving, gains)):
            self._mapped, heard = wanted, stems.with_strokes(()).mixed(gains)
            work = Task("", lambda job: azimuth_map(heard, song.rate, song.samples_between(*span), job), self._show_map)
            self._task = self._jobs.chores.submit(work)

    def _show_map(self, energy: np.ndarray) -> None:
        self.energy = energy
        # Each row is partly evened out, or the bass would hide all else.
        rows = energy.max(axis=1, keepdims=True)
        evened = energy / (rows**0.8 * rows.max() ** 0.2 + 1e-4 * rows.max() + 1e-30)
        self._image.setImage(evened**0.6, levels=(0, 1))
        half = 1 / (POSITIONS - 1)
        self._image.setRect(QRectF(-1 - half, _OCTAVES[0], 2 + 2 * half, _OCTAVES[1] - _OCTAVES[0]))
        profile = energy.sum(axis=0)
        self._profile.setData(
            np.linspace(-1, 1, POSITIONS),
            _OCTAVES[1] + 0.95 * _PROFILE_OCTAVES * np.sqrt(profile / (profile.max() + 1e-30)),
        )

    def _set_region(self, box: QRectF) -> None:
        left, right = np.clip([box.left(), box.right()], -1, 1).tolist()
        low = 0.0 if box.top() <= _OCTAVES[0] else min(float(round(2 ** box.top())), 20_000.0)
        high = 24_000.0 if box.bottom() >= _OCTAVES[1] else max(float(round(2 ** box.bottom())), low + 20)
        self._choice.choose(
            "pan",
            {
                "position": round((left + right) / 2, 2),
                "width": max(round((right - left) / 2, 2), 0.01),
                "low_cut_hz": low,
                "high_cut_hz": high,
            },
            boxed=True,
        )

    def _show_region(self) -> None:
        position, width, low_hz, high_hz = (
            float(self._choice.values("pan")[name]) for name in ("position", "width", "low_cut_hz", "high_cut_hz")
        )
        low, high = np.log2(np.clip([low_hz, high_hz], LOWEST_HZ, HIGHEST_HZ))
        self._region.setRect(QRectF(position - width, low, 2 * width, high - low))
        self._region.setVisible(self._choice.method == "pan")
        if audition := self._mixer.audition:
            self._audition(audition.inside)

    def _hear(self, inside: bool) -> None:
        if not self.hear[inside].isChecked():
            self._mixer.set_audition(None)
            return
        self._choice.choose("pan", boxed=self._choice.boxed)
        self._audition(inside)
        if not self._listening.player.playing:
            view = self._display.view
            start_s, end_s = self._listening.repeated() or self._selection.span() or (view.start, view.end)
            if not start_s <= self._listening.position_s < end_s:
                self._listening.seek(start_s)
            self._listening.toggle()

    def _audition(self, inside: bool) -> None:
        try:
            settings = PanSettings.of(self._choice.values("pan"))
        except SettingError:
            return  # The method's panel says what is wrong.
        stft = Stft.from_duration(settings.window_s, self._work.song.rate)
        region = partial(stft.masked, mask=lambda spectra, _: region_mask(spectra, stft, settings))
        self._mixer.set_audition(Audition(region, inside) if self._choice.method == "pan" and self._stereo else None)

    def _show_audition(self) -> None:
        for inside, each in self.hear.items():
            each.setChecked(self._mixer.audition is not None and self._mixer.audition.inside == inside)

    def _find_vocals(self) -> None:
        song = self._work.song

        def done(position: float) -> None:
            if self._work.song is song:
                usual = PanSettings().values()
                self._choice.choose(
                    "pan",
                    {name: usual[name] for name in ("width", "low_cut_hz", "high_cut_hz")} | {"position": position},
                )

        self._jobs.short.submit(
            Task("Finding the voice", lambda job: likeliest_vocal_position(song.samples, song.rate, job), done)
        )
