"""Named markers, which the project keeps."""

from collections.abc import Iterable
from dataclasses import replace

from studio.errors import StudioError
from studio.limits import MAX_NAME_CHARACTERS
from studio.project.document import Marker
from studio.ui.controllers.listening import Listening
from studio.ui.state.open_document import OpenDocument

# Going back from just after a marker goes to the one before it.
_JUST_AFTER_S = 0.5


class Markers:
    def __init__(self, work: OpenDocument, listening: Listening) -> None:
        self._work, self._listening = work, listening

    @property
    def all(self) -> tuple[Marker, ...]:
        return self._work.document.markers

    def needs_any(self) -> str:
        return "" if self.all else "Add a marker first."

    def nearest(self) -> Marker:
        """The one nearest to the playhead."""
        return min(self.all, key=lambda marker: abs(marker.seconds - self._listening.position_s))

    def _store(self, markers: Iterable[Marker]) -> None:
        self._work.update(replace(self._work.document, markers=tuple(sorted(set(markers)))))

    def put(self, marker: Marker, *, instead_of: Marker | None = None) -> None:
        if not 0 < len(marker.name) <= MAX_NAME_CHARACTERS:
            raise StudioError(f"A marker needs a name of up to {MAX_NAME_CHARACTERS} characters.")
        self._store([*(other for other in self.all if other != instead_of), marker])

    def remove(self, marker: Marker) -> None:
        self._store(other for other in self.all if other != marker)

    def go(self, direction: int) -> None:
        """To the next marker, or with -1 the one before. Past the last it comes round to the first."""
        now, times = self._listening.position_s, [marker.seconds for marker in self.all]
        if direction > 0:
            self._listening.seek(next((time for time in times if time > now + 1e-3), times[0]))
        else:
            self._listening.seek(next((time for time in reversed(times) if time < now - _JUST_AFTER_S), times[-1]))
