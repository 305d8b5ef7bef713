"""`repet`'s beat spectrum, with a marker that sets the period."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QShowEvent

from studio.separators.insight import Beats, song_beats
from studio.separators.methods.repet import SHORTEST_CHOSEN_S
from studio.ui.panels.plot import Plot
from studio.ui.session import Session
from studio.ui.theme import COLOURS
from studio.ui.worker import Task

_LAGS_SHOWN_S = 10


class BeatPlot(Plot):
    def __init__(self, session: Session) -> None:
        super().__init__("Beat spectrum", "Peaks are the song's periods. Drag the marker to one of them.")
        self._session = session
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
        session.opened.connect(self._opened)
        session.recipe_changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _opened(self) -> None:
        self._session.chores.cancel(self._task)
        self._task = self.beats = None
        self._curve.clear()
        self._refresh()

    def _refresh(self) -> None:
        if self.beats:
            self.marker.setValue(self._session.values("repet")["period_s"] or self.beats.period_s)
        elif self._session.method == "repet" and self._session.current and self._task is None:
            song = self._session.song
            self._task = self._session.chores.submit(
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
        self._session.choose("repet", {"period_s": round(float(period_s), 3)})
