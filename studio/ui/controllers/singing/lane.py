"""The lane of lyrics, and the edits that are made in it."""

from dataclasses import replace

from PySide6.QtCore import Signal

from studio.music.events import Event
from studio.music.lyrics.lyrics import Line, Lyrics
from studio.ui.controllers.lane import Lane
from studio.ui.state.display import Display
from studio.ui.state.open_document import OpenDocument

# Further out than this many seconds a pixel, a word is too narrow to read or to take hold of.
_WORDS_BELOW_S = 0.016
# The index of a line, and of a word in it or None for the whole line.
Place = tuple[int, int | None]


class LyricsLane(Lane):
    """Its events are words when the view is close enough, and otherwise whole lines."""

    # The text at a place is to be retyped, or with None the whole text.
    retyping = Signal(object)

    name, title = "lyrics", "Lyrics"
    help = "Drag a line to move it, or double-click to retype it. Zoom in for single words. Red is doubtful."
    snaps, is_boxed = False, True

    def __init__(self, work: OpenDocument, display: Display) -> None:
        super().__init__(work)
        self._work, self._display = work, display
        self._listed: tuple[Lyrics, bool] | None = None
        self._places: dict[Event, Place] = {}
        self._events: list[Event] = []
        work.changed.connect(self._invite)

    @property
    def lyrics(self) -> Lyrics:
        return self._work.document.lyrics

    def store(self, lyrics: Lyrics) -> None:
        self._work.update(replace(self._work.document, lyrics=lyrics))

    def _invite(self) -> None:
        self.invitation = "The lyrics are not timed yet" if self.lyrics else "Double-click to add the lyrics"

    def _placed(self, *, words: bool) -> dict[Event, Place]:
        places: dict[Event, Place] = {}
        for index, line in enumerate(self.lyrics.lines):
            whole = [Event(line.start, line.end, line.text)] if line.times else []
            for word, event in enumerate(line.events if words else whole):
                places[event._replace(doubtful=line.doubtful, pinned=line.pinned)] = index, word if words else None
        return places

    @property
    def events(self) -> list[Event]:
        words = self._display.view.pixel_s < _WORDS_BELOW_S
        if self._listed != (self.lyrics, words):
            self._listed, self._places = (self.lyrics, words), self._placed(words=words)
            self._events = sorted(self._places)
        return self._events

    def move(self, event: Event, seconds: float) -> None:
        index, word = self._places[event]
        lyrics = self.lyrics
        self.store(
            lyrics.with_line_moved(index, seconds) if word is None else lyrics.with_word_moved(index, word, seconds)
        )

    def open(self, event: Event | None, seconds: float) -> None:
        self.retyping.emit(self._places[event] if event else None)

    def needs_lyrics(self) -> str:
        return "" if self.lyrics else "Add the lyrics first."

    def needs_times(self) -> str:
        return self.needs_lyrics() or (
            "" if any(line.times for line in self.lyrics.lines) else "Time the lyrics first."
        )

    def _timed(self) -> list[tuple[int, Line]]:
        return [(index, line) for index, line in enumerate(self.lyrics.lines) if line.times]

    def line_at(self, seconds: float) -> int:
        """The index of the line that is being sung, or else of the next, or else of the last. One must be timed."""
        begun = [(line.start, index) for index, line in self._timed() if line.start <= seconds + 1e-3 < line.end]
        coming = [(line.start, index) for index, line in self._timed() if line.start > seconds]
        return (max(begun) if begun else min(coming) if coming else (0, self._timed()[-1][0]))[1]

    def pin(self, seconds: float) -> None:
        """Pin the line at this time, or unpin it."""
        index = self.line_at(seconds)
        self.store(self.lyrics.with_pin(index, not self.lyrics.lines[index].pinned))

    def start_word_at(self, seconds: float) -> None:
        """Bring the nearest word to this time."""
        places = self._placed(words=True)
        index, word = places[min(places, key=lambda event: abs(event.start - seconds))]
        self.store(self.lyrics.with_word_moved(index, word or 0, seconds))

    @property
    def doubtful_s(self) -> list[float]:
        """When each doubtful line starts."""
        return sorted(line.start for _, line in self._timed() if line.doubtful)

    def retype(self, lyrics: Lyrics, place: Place, text: str) -> None:
        """`place` is in `lyrics`, which a timing that ends meanwhile may have replaced."""
        index, word = place
        self.store(lyrics.with_text(index, text) if word is None else lyrics.with_word_text(index, word, text))
