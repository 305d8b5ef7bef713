"""The azimuth map: where what is heard lies between the speakers. A region dragged on it sets `pan`."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QWidget

from studio.dsp.azimuth import azimuth_map
from studio.dsp.stft import Stft
from studio.errors import SettingError
from studio.separators.insight import likeliest_vocal_position
from studio.separators.methods.pan import PanSettings, region_mask
from studio.ui.controllers.listening import Listening
from studio.ui.state.display import Display
from studio.ui.state.jobs import Jobs
from studio.ui.state.method_choice import MethodChoice
from studio.ui.state.mixer import Audition, Mixer
from studio.ui.state.open_document import OpenDocument
from studio.ui.state.selection import SelectionState
from studio.ui.widgets.commands import Commands
from studio.ui.widgets.controls import action_button, allow, button, column, label, row
from studio.ui.worker import Task

if TYPE_CHECKING:
    from studio.ui.widgets.azimuth_plot import AzimuthPlot

_AROUND_S = 1.0
_REFRESH_MS = 200
_HOW = "Each ridge is an instrument. Box one, then Split."
_HELP = {
    True: "Play only what lies in the region.",
    False: "Play the song without the region.",
    None: "Move the region to where the voice most likely is.",
}


class AzimuthPanel(QWidget):
    # Its plot has been made, so pyqtgraph is loaded.
    plot_made = Signal()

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
        self._plot: AzimuthPlot | None = None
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
        self._blank = QWidget()
        self._layout = column(self._caption, (self._blank, 1), self._buttons, margin=6, spacing=4)
        self.setLayout(self._layout)
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self._remap)
        self._timer.start()
        work.opened.connect(self._opened)
        methods.changed.connect(self._show_region)
        mixer.changed.connect(self._show_audition)

    @property
    def plot(self) -> "AzimuthPlot":
        """It is made when it is first needed, since loading pyqtgraph would hold up the window's start."""
        if self._plot is None:
            from studio.ui.widgets.azimuth_plot import AzimuthPlot

            self._plot = AzimuthPlot()
            self._plot.boxed.connect(self._set_region)
            self._layout.replaceWidget(self._blank, self._plot)
            self._blank.deleteLater()
            self._show_region()
            self.plot_made.emit()
        return self._plot

    def add_buttons(self, commands: Commands) -> None:
        self._buttons.addWidget(action_button(commands["split"], role="solid"))

    @property
    def _stereo(self) -> bool:
        return self._work.current is not None and self._work.song.samples.shape[1] == 2

    def _opened(self) -> None:
        self._jobs.chores.cancel(self._task)
        if self._plot:
            self._plot.clear_energy()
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
        self.plot.show_energy(energy)

    def _set_region(self, settings: dict[str, float]) -> None:
        self._choice.choose("pan", settings, boxed=True)

    def _show_region(self) -> None:
        position, width, low_hz, high_hz = (
            float(self._choice.values("pan")[name]) for name in ("position", "width", "low_cut_hz", "high_cut_hz")
        )
        if self._plot:
            self._plot.show_region(position, width, low_hz, high_hz, shown=self._choice.method == "pan")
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
            self._listening.set_playing(True)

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
