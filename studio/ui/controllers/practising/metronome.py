"""The click, which falls on the song's own beats, and the count-in."""

from PySide6.QtCore import QObject, Signal

from studio.audio.playback.sounds import Clicks
from studio.music.rhythm.count_in import count_in
from studio.ui.controllers.bars import Bars
from studio.ui.controllers.listening import Listening
from studio.ui.preferences import recall, remember
from studio.ui.state.mixer import FADER_DB, Mixer
from studio.ui.state.open_document import OpenDocument

CLICK_DB = (-30, 6)
# The click's peak at 0 dB.
_USUAL_LEVEL = 0.5


class Metronome(QObject):
    """Both need the bars, so they show them, and are switched off with them."""

    changed = Signal()

    def __init__(self, work: OpenDocument, mixer: Mixer, listening: Listening, bars: Bars) -> None:
        super().__init__(work)
        self._mixer, self._listening, self._bars = mixer, listening, bars
        self.clicks = self.counts_in = False
        self.level_db = min(max(recall("click_db", 0), CLICK_DB[0]), CLICK_DB[1])
        listening.count_in = self._count_in
        for part in (bars, mixer):
            part.changed.connect(self._send)

    def switch(self, *, clicks: bool | None = None, counts_in: bool | None = None) -> None:
        self.clicks = self.clicks if clicks is None else clicks
        self.counts_in = self.counts_in if counts_in is None else counts_in
        if self.clicks or self.counts_in:
            self._bars.show(True)
        self._send()

    def set_level(self, level_db: int) -> None:
        self.level_db = level_db
        remember("click_db", level_db)
        self._send()

    @property
    def _level(self) -> float:
        master_db = self._mixer.master_db
        return _USUAL_LEVEL * 10 ** ((self.level_db + master_db) / 20) if master_db > FADER_DB[0] else 0.0

    def _count_in(self, start_s: float) -> Clicks | None:
        grid = self._bars.grid
        return Clicks(tuple(count_in(grid, start_s)), self._level) if grid and self.counts_in else None

    def _send(self) -> None:
        if not self._bars.shown:
            self.clicks = self.counts_in = False
        clicks = None
        if self.clicks and (grid := self._bars.grid):
            bars_s = set(grid.bars_s)
            clicks = Clicks(tuple((beat, beat in bars_s) for beat in grid.beats_s), self._level)
        self._listening.player.set_clicks(clicks)
        self.changed.emit()
