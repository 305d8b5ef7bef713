"""The lane of named markers."""

from collections.abc import Iterable
from dataclasses import replace

from PySide6.QtCore import Signal

from studio.errors import StudioError
from studio.limits import MAX_NAME_CHARACTERS
from studio.music.events import Event
from studio.project.document import Marker
from studio.ui.controllers.lane import Lane
from studio.ui.state.open_document import OpenDocument


class Markers(Lane):
    # A marker, which may be a new one, is to be named.
    naming = Signal(object)

    name, title = "markers", "Markers"
    help = "Click a marker to go there, drag it to move it, or double-click to name it or to add one."
    invitation = "Double-click to mark a verse or a solo"

    def __init__(self, work: OpenDocument) -> None:
        super().__init__(work)
        self._work = work

    @property
    def all(self) -> tuple[Marker, ...]:
        return self._work.document.markers

    @property
    def events(self) -> list[Event]:
        return [Event(marker.seconds, marker.seconds, marker.name) for marker in self.all]

    def move(self, event: Event, seconds: float) -> None:
        self.put(Marker(seconds, event.text), instead_of=Marker(event.start, event.text))

    def open(self, event: Event | None, seconds: float) -> None:
        self.naming.emit(Marker(event.start, event.text) if event else Marker(seconds, f"Marker {len(self.all) + 1}"))

    def needs_any(self) -> str:
        return "" if self.all else "Add a marker first."

    def _store(self, markers: Iterable[Marker]) -> None:
        self._work.update(replace(self._work.document, markers=tuple(sorted(set(markers)))))

    def put(self, marker: Marker, *, instead_of: Marker | None = None) -> None:
        if not 0 < len(marker.name) <= MAX_NAME_CHARACTERS:
            raise StudioError(f"A marker needs a name of up to {MAX_NAME_CHARACTERS} characters.")
        self._store([*(other for other in self.all if other != instead_of), marker])

    def remove(self, marker: Marker) -> None:
        self._store(other for other in self.all if other != marker)
