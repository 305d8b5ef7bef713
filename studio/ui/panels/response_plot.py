"""The response of `bandstop`'s filter, under its settings."""

import numpy as np
import pyqtgraph as pg

from studio.dsp.filters import response
from studio.jobs import Job
from studio.separators.methods.bandstop import BandstopSettings, backing_taps
from studio.ui.canvas.axes import hz_name
from studio.ui.state.jobs import Jobs
from studio.ui.state.method_choice import MethodChoice
from studio.ui.state.open_document import OpenDocument
from studio.ui.theme import COLOURS
from studio.ui.widgets.plot import Plot
from studio.ui.worker import Task


class ResponsePlot(Plot):
    def __init__(self, work: OpenDocument, methods: MethodChoice, jobs: Jobs) -> None:
        super().__init__("Filter response", "How much of each frequency stays in the backing.")
        self._work, self._choice, self._jobs = work, methods, jobs
        self._task: Task | None = None
        self.setFixedHeight(96)
        self.curve = self.plot(pen=pg.mkPen(COLOURS["backing"], width=1.5))
        self.setRange(xRange=(1.3, 4.35), yRange=(-62, 8), padding=0)
        self.getAxis("bottom").setTicks([[(np.log10(hz), hz_name(hz)) for hz in (100, 1000, 10_000)]])
        self.getAxis("left").setTicks([[(level, f"{level} dB") for level in (0, -30)]])
        self.getAxis("left").setWidth(44)
        methods.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        if self._choice.method != "bandstop":
            return
        values = self._choice.values()
        rate = self._work.song.rate if self._work.current else 44_100

        def work(job: Job) -> tuple[np.ndarray, np.ndarray]:
            hz, gain = response(backing_taps(BandstopSettings.of(values), rate), rate)
            shown = np.unique(np.geomspace(1, len(hz) - 1, 600).astype(int))
            return np.log10(hz[shown]), 20 * np.log10(gain[shown] + 1e-6)

        self._jobs.chores.cancel(self._task)
        # The panel says what is wrong with settings that give no filter.
        self._task = self._jobs.chores.submit(
            Task("", work, lambda points: self.curve.setData(*points), lambda error: self.curve.clear())
        )
