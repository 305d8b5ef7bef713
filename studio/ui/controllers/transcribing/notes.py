"""The lane of one part's notes, and the corrections that are made in it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, Signal

from studio.errors import StudioError
from studio.music.events import Event
from studio.music.notes.note import HIGHEST, LOWEST, SHORTEST_S, Note, with_note
from studio.project.analysis import parts_of
from studio.ui.controllers.lane import Lane
from studio.ui.controllers.listening import Listening
from studio.ui.controllers.transcribing.open_sheet import NOTES, OpenSheet

_NEW_NOTE_S, _MIDDLE_C = 0.3, 60


class NoteLane(Lane):
    """A `Note` here is in the song's own key, as the spectrogram is. Its name and its sound are in the one heard."""

    # A note, which may be a new one, is to be edited.
    editing = Signal(object)

    name, title = NOTES, "Notes"
    help = "Click a note to hear it, or drag it. Up, Down and Delete correct it. Double-click to edit it or add one."
    snaps, is_boxed, just_after_s = False, True, 0.02

    def __init__(self, sheet: OpenSheet, listening: Listening) -> None:
        super().__init__(sheet)
        self.sheet, self._work, self._listening = sheet, sheet.work, listening
        sheet.changed.connect(self._follow_sheet)

    @property
    def all(self) -> tuple[Note, ...]:
        """In the order of `events`."""
        return self.sheet.recorded.notes if self.sheet.recorded and self.sheet.is_shown(NOTES) else ()

    @property
    def events(self) -> Sequence[Event]:
        return self.sheet.heard.note_events if self.sheet.heard and self.sheet.is_shown(NOTES) else ()

    @property
    def keys(self) -> Mapping[Qt.Key, Callable[[Event], object]]:
        shifts = {Qt.Key.Key_Up: partial(self._shift, 1), Qt.Key.Key_Down: partial(self._shift, -1)}
        removing = Qt.Key.Key_Delete, Qt.Key.Key_Backspace
        return shifts | dict.fromkeys(removing, lambda event: self.remove(self._note_of(event)))

    def short_forms(self, text: str) -> Sequence[str]:
        return text, text.rstrip("-0123456789")

    def needs_part(self) -> str:
        if not self.sheet.is_shown(NOTES):
            return "Show the notes first."
        return "" if self.sheet.recorded and self.sheet.recorded.part is not None else self.invitation

    def sound(self, note: Note) -> None:
        self._listening.sound_note(note.midi + self.sheet.mixer.semitones)

    def click(self, event: Event) -> None:
        self.sound(self._note_of(event))

    def open(self, event: Event | None, seconds: float) -> None:
        """A new note starts out with the pitch of the one before it, and ends before the next."""
        if event:
            self.editing.emit(self._note_of(event))
        elif not self.needs_part():
            midi = next((note.midi for note in reversed(self.all) if note.start <= seconds), None)
            following = next((note for note in self.all if note.start >= seconds + SHORTEST_S), None)
            end = min(seconds + _NEW_NOTE_S, following.start) if following else seconds + _NEW_NOTE_S
            self.editing.emit(Note(seconds, end, midi or (following.midi if following else _MIDDLE_C)))

    def move(self, event: Event, seconds: float) -> None:
        note, length_s = self._note_of(event), event.end - event.start
        start = max(min(seconds, self._work.song.seconds - length_s), 0.0)
        self.put(Note(start, start + length_s, note.midi), instead_of=note)

    def put(self, note: Note, *, instead_of: Note | None = None) -> None:
        note = Note(round(note.start, 3), round(min(note.end, self._work.song.seconds), 3), note.midi)
        if reason := self.needs_part():  # A separation may have ended while the note was being typed.
            raise StudioError(reason)
        if not LOWEST <= note.midi <= HIGHEST:
            raise StudioError("That note is beyond the ends of a piano.")
        if note.end <= note.start:
            raise StudioError("A note must start before the song ends.")
        self._store(with_note((other for other in self.all if other != instead_of), note))
        self.sound(note)

    def remove(self, note: Note) -> None:
        self._store(tuple(other for other in self.all if other != note))

    def forget_corrections(self) -> None:
        kept = {part: notes for part, notes in self._work.document.notes.items() if part != self.sheet.part}
        self._work.update(replace(self._work.document, notes=kept))

    def _note_of(self, event: Event) -> Note:
        return self.all[self.events.index(event)]

    def _shift(self, semitones: int, event: Event) -> None:
        note = self._note_of(event)
        self.put(note._replace(midi=note.midi + semitones), instead_of=note)

    def _store(self, notes: tuple[Note, ...]) -> None:
        if notes != self.all:
            document = self._work.document
            self._work.update(replace(document, notes={**document.notes, self.sheet.part: notes}))

    def _follow_sheet(self) -> None:
        name, empty = (
            parts_of(self._work.document)[self.sheet.part],
            "There are no notes in {}. Double-click to add one.",
        )
        self.invitation = ("Finding the notes of {}…" if self.sheet.is_searching else empty).format(name)
        self.changed.emit()
