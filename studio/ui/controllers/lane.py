"""What every lane is. One widget draws any lane, one tool edits it, and one function exports it."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from studio.music.events import Event, at_tempo, label_track
from studio.storage import write_text

# Going back from just after an event goes to the one before it.
_JUST_AFTER_S = 0.5


class Lane(QObject):
    """A lane keeps its events in the document, so each change is undone and saved like any edit."""

    # For a change that is not the document's.
    changed = Signal()

    # Its id, its title, what the pointer can do in it, and what it says while it is empty.
    name = title = help = invitation = ""
    # Whether its events are the grid itself: only every so many need be named.
    is_grid = False
    # Whether they snap to the bars, and whether each is a box from its start to its end that can be held anywhere.
    snaps, is_boxed = True, False

    @property
    def events(self) -> Sequence[Event]:
        """In order of time."""
        raise NotImplementedError

    @property
    def ticks_s(self) -> Sequence[float]:
        """Times to mark between the events, where there is room."""
        return ()

    def move(self, event: Event, seconds: float) -> None:
        raise NotImplementedError

    def open(self, event: Event | None, seconds: float) -> None:
        """Act on a double click at a time, which is on an event or on none."""
        raise NotImplementedError

    def nearest(self, seconds: float) -> Event | None:
        return min(self.events, key=lambda event: abs(event.start - seconds), default=None)

    def beside(self, seconds: float, direction: int) -> Event:
        """The next event, or with -1 the one before. Past the last it comes round to the first."""
        events = self.events
        if direction > 0:
            return next((event for event in events if event.start > seconds + 1e-3), events[0])
        return next((event for event in reversed(events) if event.start < seconds - _JUST_AFTER_S), events[-1])

    def export(self, path: Path, tempo: float) -> None:
        """Write labels that line up with the mix as it is exported at this tempo."""
        write_text(path, label_track(at_tempo(self.events, tempo)))
