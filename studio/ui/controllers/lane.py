"""What every lane is. One widget draws any lane, one tool edits it, and one function exports it."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import QObject, Qt, Signal

from studio.music.events import Event, at_tempo, label_track
from studio.storage import write_text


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
    # Going back from this soon after an event goes to the one before it.
    just_after_s = 0.5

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

    def short_forms(self, text: str) -> Sequence[str] | None:
        """What to try in turn in a box, for a text that would mislead if it were just cut short."""
        return None

    def click(self, event: Event) -> None:
        """The playhead has just been sent to an event, by the pointer or by a key."""

    @property
    def keys(self) -> Mapping[Qt.Key, Callable[[Event], object]]:
        """What more keys do to the event at the playhead, while the lane has the focus."""
        return {}

    def nearest(self, seconds: float) -> Event | None:
        return min(self.events, key=lambda event: abs(event.start - seconds), default=None)

    def beside(self, seconds: float, direction: int) -> Event:
        """The next event, or with -1 the one before. Past the last it comes round to the first."""
        events = self.events
        if direction > 0:
            return next((event for event in events if event.start > seconds + 1e-3), events[0])
        return next((event for event in reversed(events) if event.start < seconds - self.just_after_s), events[-1])

    def export(self, path: Path, tempo: float) -> None:
        """Write labels that line up with the mix as it is exported at this tempo."""
        write_text(path, label_track(at_tempo(self.events, tempo)))
