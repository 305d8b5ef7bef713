"""All that a player needs of a song, together and in any key: its beats, key and chords, and one part's notes."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from studio.errors import explained
from studio.jobs import Job
from studio.music import midi
from studio.music.chart import UNACCOMPANIED, Chart
from studio.music.events import Event
from studio.music.harmony.chord import NO_CHORD, ChordSpan, chord_name
from studio.music.harmony.key import C_MAJOR, Key
from studio.music.notes.note import Note
from studio.music.rhythm.beat_grid import BeatGrid
from studio.music.rhythm.tempo_map import TempoMap
from studio.project.analysis import BASS, chords_of, grid_of, is_voice, key_of, notes_of, part_named, parts_of
from studio.project.document import Document
from studio.storage import replacing, write_text

MIDI_SUFFIXES = (".mid", ".midi")
# A file for a song with no steady beat has MIDI's own default tempo.
_PLAIN_BPM = 120


@dataclass(frozen=True)
class Sheet:
    """Its times are the song's own. `part` is the key of the part whose `notes` it has, if any."""

    document: Document
    grid: BeatGrid | None
    key: Key | None
    chords: tuple[ChordSpan, ...]
    part: str | None = None
    notes: tuple[Note, ...] = ()

    @cached_property
    def chord_events(self) -> list[Event]:
        return [Event(start, end, chord_name(chord, self.key or C_MAJOR)) for start, end, chord in self.chords]

    @cached_property
    def note_events(self) -> list[Event]:
        return [Event(start, end, (self.key or C_MAJOR).note_name(pitch)) for start, end, pitch in self.notes]

    @property
    def part_name(self) -> str:
        return "chords" if self.part is None else parts_of(self.document).get(self.part, self.part)

    def transposed(self, semitones: int) -> "Sheet":
        return replace(
            self,
            key=self.key and self.key.transposed(semitones),
            chords=tuple(span._replace(chord=span.chord and span.chord.transposed(semitones)) for span in self.chords),
            notes=tuple(note._replace(midi=min(max(note.midi + semitones, 0), 127)) for note in self.notes),
        )

    def write_midi(self, path: Path, tempo: float = 1.0) -> None:
        """The part's notes, or with no part the chords, in time with the song played at `tempo` times its speed."""
        if self.part is None:
            program, notes = midi.PIANO, midi.voiced(self.chords)
        else:
            is_bass = self.part == part_named(self.document, BASS)
            program = (
                midi.VOICE if is_voice(self.document, self.part) else midi.FINGERED_BASS if is_bass else midi.PIANO
            )
            notes = list(self.notes)
        tempo_map = TempoMap.of(self.grid).starting_at(0) if self.grid else TempoMap.steady(_PLAIN_BPM)
        markers = [*self._sections, *self.chord_events]
        data = midi.midi_file(
            self._title, midi.Part(self.part_name, program, notes), tempo_map, self.key, markers, tempo
        )
        with explained(f"write {path}"):
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as partial:
                partial.write_bytes(data)

    def write_text_chart(self, path: Path, tempo: float = 1.0) -> None:
        write_text(path, self._chart(tempo).as_text())

    def write_chordpro(self, path: Path, tempo: float = 1.0) -> None:
        write_text(path, self._chart(tempo).as_chordpro())

    def _chart(self, tempo: float) -> Chart:
        facts = {"key": self.key.short} if self.key else {}
        if self.grid:
            facts |= {"tempo": f"{self.grid.bpm * tempo:.0f}", "time": f"{self.grid.beats_per_bar}/4"}
        chords = [each._replace(text=UNACCOMPANIED) if each.text == NO_CHORD else each for each in self.chord_events]
        bars_s = self.grid.bars_s if self.grid else ()
        return Chart(self._title, facts, chords, bars_s, self.document.lyrics, self._sections)

    @property
    def _title(self) -> str:
        song = self.document.song
        return " ".join((song.tags.get("title") or song.name).encode(errors="replace").decode().split())

    @property
    def _sections(self) -> list[Event]:
        return [Event(seconds, seconds, " ".join(name.split())) for seconds, name in self.document.markers]


def sheet_of(document: Document, part: str | None, job: Job) -> Sheet:
    on_grid, on_key, on_chords, on_notes = job.split(3, 10, 1, 0 if part is None else 2)
    grid, key, chords = grid_of(document, on_grid), key_of(document, on_key), chords_of(document, on_chords)
    return Sheet(document, grid, key, chords, part, () if part is None else notes_of(document, part, on_notes))
