"""`repet`'s beat spectrum, with a marker that sets the period."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QShowEvent

from studio.separators.insight import Beats, song_beats
from studio.separators.methods.repet import SHORTEST_CHOSEN_S
from studio.ui.state.jobs import Jobs
from studio.ui.state.method_choice import MethodChoice
from studio.ui.state.open_document import OpenDocument
from studio.ui.theme import COLOURS
from studio.ui.widgets.plot import Plot
from studio.ui.worker import Task

_LAGS_SHOWN_S = 10


class BeatPlot(Plot):
    def __init__(self, work: OpenDocument, methods: MethodChoice, jobs: Jobs) -> None:
        super().__init__("Beat spectrum", "Peaks are the song's periods. Drag the marker to one of them.")
        self._work, self._choice, self._jobs = work, methods, jobs
        self._task: Task | None = None
        self.beats: Beats | None = None
        self.setFixedHeight(96)
        self.hideAxis("left")
        self.getAxis("bottom").setTicks([[(lag, f"{lag} s") for lag in range(1, _LAGS_SHOWN_S, 2)]])
        self._curve = self.plot(pen=COLOURS["backing"])
        self.marker = pg.InfiniteLine(
            1,
            movable=True,
            pen=pg.mkPen(COLOURS["vocals"], width=2),
            hoverPen=pg.mkPen(COLOURS["text"], width=3),
            bounds=(SHORTEST_CHOSEN_S, _LAGS_SHOWN_S),
            label="{value:.2f} s",
            labelOpts={"color": COLOURS["vocals"], "position": 0.85},
        )
        self.marker.sigPositionChangeFinished.connect(self._dropped)
        self.addItem(self.marker)
        work.opened.connect(self._opened)
        methods.changed.connect(self._refresh)
        self._refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _opened(self) -> None:
        self._jobs.chores.cancel(self._task)
        self._task = self.beats = None
        self._curve.clear()
        self._refresh()

    def _refresh(self) -> None:
        if self.beats:
            self.marker.setValue(self._choice.values("repet")["period_s"] or self.beats.period_s)
        elif self._choice.method == "repet" and self._work.current and self._task is None:
            song = self._work.song
            self._task = self._jobs.chores.submit(
                Task("", lambda job: song_beats(song.samples, song.rate, job), self._found)
            )

    def _found(self, beats: Beats) -> None:
        self.beats = beats
        shown = (beats.lags_s >= SHORTEST_CHOSEN_S) & (beats.lags_s <= min(_LAGS_SHOWN_S, beats.lags_s[-1] / 2))
        self._curve.setData(beats.lags_s[shown], beats.strength[shown])
        self._refresh()

    def _dropped(self) -> None:
        """A pixel is several frames, so the marker settles on the peak nearby."""
        period_s = self.marker.value()
        if self.beats and (near := np.abs(self.beats.lags_s - period_s) < 0.08).any():
            period_s = self.beats.lags_s[near][np.argmax(self.beats.strength[near])]
        self._choice.choose("repet", {"period_s": round(float(period_s), 3)})
