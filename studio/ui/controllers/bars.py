"""The lane of beats and bars: finding them, correcting them, and snapping to them."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from studio.dsp.signals import AudioSource
from studio.music.events import Event
from studio.music.rhythm.beat_grid import BeatGrid
from studio.project.analysis import drums_of, grid_of
from studio.ui.controllers.lane import Lane
from studio.ui.state.jobs import Jobs
from studio.ui.state.loop import Loop
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.worker import Task

# A bar line this near draws the pointer to it, and beats closer together than this are not snapped to.
_SNAP_PIXELS = 12


@lru_cache(maxsize=1)
def _numbered(starts_s: tuple[float, ...], last_end_s: float) -> tuple[Event, ...]:
    edges = pairwise([*starts_s, last_end_s])
    return tuple(Event(start, end, str(number)) for number, (start, end) in enumerate(edges, 1))


class Bars(Lane):
    name, title = "bars", "Bars"
    is_grid, snaps = True, False
    help = "Click a bar line to go there, drag it to where a bar really starts, or double-click a bar to loop it."
    invitation = "Double-click to find the bars"

    def __init__(self, work: OpenDocument, loop: Loop, jobs: Jobs, notices: Notices) -> None:
        super().__init__(work)
        self._work, self._loop, self._jobs, self._notices = work, loop, jobs, notices
        # They are `_unasked` while they are on show only because the view has them.
        self.shown = self._unasked = False
        self._task: Task | None = None
        # The grid that was found, and the drums, if any, that it was found with.
        self._found: tuple[BeatGrid | None, AudioSource | None] | None = None
        self._corrected: BeatGrid | None = None
        work.opened.connect(self._opened)
        work.takes_changed.connect(self._find_if_needed)
        work.changed.connect(self._follow_document)

    @property
    def grid(self) -> BeatGrid | None:
        """The grid on show. The user's own corrections come first."""
        return (self._work.document.beats or (self._found and self._found[0]) or None) if self.shown else None

    @property
    def events(self) -> tuple[Event, ...]:
        return _numbered(self.grid.bars_s, self._work.song.seconds) if self.grid else ()

    @property
    def ticks_s(self) -> tuple[float, ...]:
        return self.grid.beats_s if self.grid else ()

    def move(self, event: Event, seconds: float) -> None:
        self.correct(lambda grid: grid.with_downbeat_at(seconds))

    def open(self, event: Event | None, seconds: float) -> None:
        self.loop_from(event.start if event else seconds, 1) if self.grid else self.show(True)

    def needs_grid(self) -> str:
        return "" if self.grid else "Show the bars first."

    def follow_view(self, has_bars: bool) -> None:
        """Show them without a word for as long as the view has them, unless the user has asked for them anyway."""
        if has_bars != self.shown and (has_bars or self._unasked):
            self.show(has_bars, unasked=True)

    def show(self, on: bool, *, unasked: bool = False) -> None:
        self.shown, self._unasked = on, unasked
        self._find_if_needed()
        self.changed.emit()

    def correct(self, change: Callable[[BeatGrid], BeatGrid]) -> None:
        if grid := self.grid:
            self._unasked = False
            self._work.update(replace(self._work.document, beats=change(grid)))
            self._announce()

    def forget_corrections(self) -> None:
        self._work.update(replace(self._work.document, beats=None))
        self.show(True)

    def snapped(self, seconds: float, pixel_s: float) -> float:
        """The nearest bar line if it is close or the beats are crowded, else the nearest beat."""
        if (grid := self.grid) is None:
            return seconds
        beat_s, reach_s = 60 / grid.bpm, _SNAP_PIXELS * pixel_s
        if not grid.beats_s[0] - beat_s < seconds < grid.beats_s[-1] + beat_s:
            return seconds
        bar = min(grid.bars_s, key=lambda start: abs(start - seconds), default=seconds)
        return bar if abs(bar - seconds) < reach_s or beat_s < reach_s else grid.nearest_beat(seconds)

    def loop_from(self, seconds: float, bars: int) -> None:
        """Loop so many bars, starting with the one that holds a time."""
        assert self.grid is not None
        starts = [*self.grid.bars_s, self._work.song.seconds]
        first = min(max(int(np.searchsorted(starts, seconds + 1e-3)) - 1, 0), len(starts) - 2)
        self._loop.set((starts[first], starts[min(first + bars, len(starts) - 1)]))

    def _announce(self) -> None:
        if grid := self.grid:
            found = f"{grid.bpm:.0f} beats a minute, {grid.beats_per_bar} to a bar."
            text = f"{found} Loops and selections snap to them, unless you hold Ctrl."
        else:
            self.shown, text = False, "This song has no steady beat, so there are no bars to show."
        if not self._unasked:
            self._notices.tell(text)
        self.changed.emit()

    def _find_if_needed(self) -> None:
        document = self._work.document
        if not self.shown or document.beats:
            return
        drums = drums_of(document)
        if self._found and (drums is None or self._found[1] is not None):
            if self._found[0] is None:
                self._announce()
            return

        def done(grid: BeatGrid | None) -> None:
            self._found = grid, drums
            self._announce()

        def ended() -> None:
            self._task, self.shown = None, self.grid is not None
            self.changed.emit()

        if self._task is None:
            task = Task("Finding the beat", lambda job: grid_of(document, job), done, ended=ended)
            self._task = self._jobs.short.submit(task)

    def _follow_document(self) -> None:
        """Undo and Redo change the corrections too."""
        if self._work.document.beats is not self._corrected:
            self._corrected = self._work.document.beats
            self.show(self.shown, unasked=self._unasked)

    def _opened(self) -> None:
        self._jobs.short.cancel(self._task)
        self.shown, self._found = False, None
        self.changed.emit()
