"""The lane of named loops."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from PySide6.QtCore import Qt, Signal

from studio.errors import StudioError
from studio.limits import MAX_NAME_CHARACTERS
from studio.music.events import Event
from studio.project.document import NamedLoop
from studio.ui.controllers.lane import Lane
from studio.ui.state.loop import Loop
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument


def _named(event: Event) -> NamedLoop:
    return NamedLoop(event.start, event.end, event.text)


class NamedLoops(Lane):
    # A loop, which may be a new one, is to be named.
    naming = Signal(object)

    name, title, is_boxed = "loops", "Loops", True
    help = "Click a loop to play it round, drag it to move it, or double-click to rename it. Delete removes it."

    def __init__(self, work: OpenDocument, loop: Loop, notices: Notices) -> None:
        super().__init__(work)
        self._work, self._loop, self._notices = work, loop, notices

    @property
    def all(self) -> tuple[NamedLoop, ...]:
        return self._work.document.loops

    @property
    def current(self) -> NamedLoop | None:
        """The one that the loop is set to."""
        return next((each for each in self.all if each[:2] == self._loop.span), None)

    @property
    def events(self) -> list[Event]:
        return [Event(*each) for each in self.all]

    @property
    def keys(self) -> Mapping[Qt.Key, Callable[[Event], object]]:
        return dict.fromkeys((Qt.Key.Key_Delete, Qt.Key.Key_Backspace), lambda event: self.remove(_named(event)))

    def click(self, event: Event) -> None:
        self._loop.set((event.start, event.end))

    def move(self, event: Event, seconds: float) -> None:
        length_s, was_current = event.end - event.start, self.current == _named(event)
        start = max(min(seconds, self._work.song.seconds - length_s), 0)
        self.put(moved := NamedLoop(start, start + length_s, event.text), instead_of=_named(event))
        if was_current:
            self._loop.set(moved[:2], on=self._loop.on)

    def open(self, event: Event | None, seconds: float) -> None:
        if event:
            self.naming.emit(_named(event))
        elif reason := self.needs_loop():
            self._notices.remark(reason)
        else:
            self.name_current()

    def needs_loop(self) -> str:
        return "" if self._loop.span else "Drag above the ruler to make a loop first."

    def needs_any(self) -> str:
        return "" if self.all else "Name a loop first."

    def name_current(self) -> None:
        if span := self._loop.span:
            self.naming.emit(self.current or NamedLoop(*span, f"Loop {len(self.all) + 1}"))

    def _store(self, loops: Iterable[NamedLoop]) -> None:
        self._work.update(replace(self._work.document, loops=tuple(sorted(set(loops)))))

    def put(self, loop: NamedLoop, *, instead_of: NamedLoop | None = None) -> None:
        """A name that is in use moves to the new passage, which is how a loop's edges are changed."""
        if not 0 < len(loop.name) <= MAX_NAME_CHARACTERS:
            raise StudioError(f"A loop needs a name of up to {MAX_NAME_CHARACTERS} characters.")
        self._store([*(other for other in self.all if other != instead_of and other.name != loop.name), loop])

    def remove(self, loop: NamedLoop) -> None:
        self._store(other for other in self.all if other != loop)
