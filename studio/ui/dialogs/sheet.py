"""The dialogs that correct a key, a chord and a note."""

from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from studio.music.harmony.key import C_MAJOR
from studio.music.harmony.spelling import parse_note
from studio.music.notes.note import SHORTEST_S, Note
from studio.timecode import clock
from studio.ui.controllers.transcribing.chords import ChordLane
from studio.ui.controllers.transcribing.notes import NoteLane
from studio.ui.controllers.transcribing.open_sheet import OpenSheet
from studio.ui.widgets.controls import column, described, label
from studio.ui.widgets.dialog import Dialog
from studio.ui.widgets.name_dialog import NameDialog
from studio.ui.widgets.number_field import NumberField


def retype_key(parent: QWidget, sheet: OpenSheet) -> None:
    about = "The key that you hear, such as F# minor. Notes and chords are spelt for it, and the sound stays. "
    about += "Leave it empty for the key that was found."
    NameDialog(parent, "Key", str(sheet.key or ""), "OK", sheet.retype_key, about).open()


def retype_chord(parent: QWidget, lane: ChordLane, seconds: float, name: str) -> None:
    """With no `name` the chord is a new one."""

    def use(text: str) -> None:
        if text:
            lane.retype(seconds, text)
        elif name:
            lane.remove(seconds)

    about = f"The chord from {clock(seconds, 1)}, such as Am7, C/E or no chord."
    about += " Leave it empty to carry on the one before." if name else ""
    NameDialog(parent, "Chord", name, "OK" if name else "Add", use, about).open()


class NoteDialog(Dialog):
    """The note may be a new one."""

    def __init__(self, parent: QWidget, lane: NoteLane, note: Note) -> None:
        super().__init__(parent, "Note")
        self._lane, self._note, self._semitones = lane, note, lane.sheet.mixer.semitones
        seconds, is_known = lane.sheet.work.song.seconds, note in lane.all
        self.name = described(QLineEdit((lane.sheet.key or C_MAJOR).note_name(note.midi + self._semitones)), "Note")
        self.name.selectAll()
        self.start = NumberField("Start", "When the note starts.", (0, seconds), 3, "s")
        self.length = NumberField("Length", "How long it lasts.", (SHORTEST_S, max(seconds, SHORTEST_S)), 3, "s")
        form = QFormLayout()
        form.addRow("Note", self.name)
        for field, value in ((self.start, note.start), (self.length, note.end - note.start)):
            field.setSingleStep(0.05)
            field.setValue(value)
            form.addRow(field.accessibleName(), field)
        about = "Middle C is C4." + (" Leave the note empty to remove it." if is_known else "")
        self.lay_out(column(form, label(about, "dim")), "OK" if is_known else "Add", self._finish)

    def _finish(self) -> None:
        if text := self.name.text().strip():
            midi, start = parse_note(text, near=self._note.midi + self._semitones), self.start.value()
            self._lane.put(Note(start, start + self.length.value(), midi - self._semitones), instead_of=self._note)
        else:
            self._lane.remove(self._note)
        self.accept()
