"""The lane of chords, and the corrections that are made in it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from PySide6.QtCore import Qt, Signal

from studio.music.chart import UNACCOMPANIED
from studio.music.events import Event
from studio.music.harmony.changes import with_change, with_change_moved, without_change
from studio.music.harmony.chord import NO_CHORD, ChordSpan, parse_chord
from studio.ui.controllers.lane import Lane
from studio.ui.controllers.transcribing.open_sheet import CHORDS, OpenSheet


class ChordLane(Lane):
    """Chords are shown and typed in the key that is heard, and kept in the song's own."""

    # The chord that starts at this time, which may be a new one, is to be typed. It has this name so far.
    retyping = Signal(float, str)

    name, title = CHORDS, "Chords"
    help = "Double-click a chord to retype it, drag it to move the change, or press Delete to remove that."
    is_boxed = True

    def __init__(self, sheet: OpenSheet) -> None:
        super().__init__(sheet)
        self._sheet, self._work = sheet, sheet.work
        sheet.changed.connect(self._follow_sheet)

    @property
    def events(self) -> Sequence[Event]:
        heard = self._sheet.heard
        return heard.chord_events if heard and self._sheet.is_shown(CHORDS) else ()

    @property
    def keys(self) -> Mapping[Qt.Key, Callable[[Event], object]]:
        return dict.fromkeys((Qt.Key.Key_Delete, Qt.Key.Key_Backspace), lambda event: self.remove(event.start))

    def short_forms(self, text: str) -> Sequence[str]:
        return text, UNACCOMPANIED if text == NO_CHORD else text.partition("/")[0]

    def needs_any(self) -> str:
        return "" if self.events else self.invitation if self._sheet.is_shown(CHORDS) else "Show the chords first."

    def open(self, event: Event | None, seconds: float) -> None:
        if event:
            self.retyping.emit(event.start, event.text)

    def add_at(self, seconds: float) -> None:
        """Ask for a chord that starts on the beat at this time."""
        grid = self._sheet.heard and self._sheet.heard.grid
        beat_s = grid.nearest_beat(seconds) if grid else seconds
        self.retyping.emit(beat_s if abs(beat_s - seconds) < 1 else seconds, "")

    def retype(self, seconds: float, text: str) -> None:
        chord = parse_chord(text)
        self._store(with_change(self._chords, seconds, chord and chord.transposed(-self._sheet.mixer.semitones)))

    def move(self, event: Event, seconds: float) -> None:
        self._store(with_change_moved(self._chords, event.start, seconds))

    def remove(self, start_s: float) -> None:
        self._store(without_change(self._chords, start_s))

    def forget_corrections(self) -> None:
        self._store(None)

    @property
    def _chords(self) -> tuple[ChordSpan, ...]:
        recorded = self._sheet.recorded
        return recorded.chords if recorded else (ChordSpan(0.0, self._work.song.seconds, None),)

    def _store(self, chords: tuple[ChordSpan, ...] | None) -> None:
        if chords != self._chords:
            self._work.update(replace(self._work.document, chords=chords))

    def _follow_sheet(self) -> None:
        self.invitation = "Finding the chords…" if self._sheet.is_searching else "No chords were found."
        self.changed.emit()
