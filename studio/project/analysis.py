"""A document's beats, key, chords and notes: what the user has corrected, and otherwise what the stems show."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar
from weakref import WeakKeyDictionary, ref

from studio.audio.files.song import Song
from studio.dsp.signals import AudioSource
from studio.editing.stems import BACKING, EVERY_STEM, REMAINDER, VOCALS, StemSet, descendants
from studio.errors import SettingError
from studio.jobs import Job
from studio.music.harmony.chord import ChordSpan
from studio.music.harmony.chord_finding import find_chords, keeps_to
from studio.music.harmony.chroma import Chroma, chroma_of, tuning_of
from studio.music.harmony.key import Key
from studio.music.harmony.key_finding import find_key
from studio.music.mono import loud_level
from studio.music.notes.bass import bass_notes
from studio.music.notes.melody import melody_notes
from studio.music.notes.note import Note, with_rests_filled
from studio.music.rhythm.beat_grid import BeatGrid
from studio.music.rhythm.beat_tracking import track_beats
from studio.project.document import Document
from studio.project.file_words import folded
from studio.project.stem_audio import StemAudio
from studio.project.take import Take

BASS, _DRUMS = "bass", "drums"
# Where the bass rests for this long, the lowest of the other instruments is under the chords.
_BASS_REST_S = 1.5
# A song with no louder moment than this is taken to be this loud, so that its dither is not raised into music.
_LEAST_LEVEL = 1e-4

Result = TypeVar("Result")

# By the drums that each was found with, or by its song if there were none.
_grids: WeakKeyDictionary[StemAudio | Song, BeatGrid | None] = WeakKeyDictionary()
# For each take, or a song that has none: its strokes and its stems' roles, and what was last heard under them.
_heard: WeakKeyDictionary[Take | Song, tuple[object, dict[Hashable, Any]]] = WeakKeyDictionary()


def drums_of(document: Document) -> StemAudio | None:
    """The stem that helps to find the beat. One that covers only part of the song would mislead."""
    take = document.take
    return take.stems.get(_DRUMS) if take and take.span is None and take.final is None else None


def grid_of(document: Document, job: Job) -> BeatGrid | None:
    """The user's beats if they corrected them, or else those that are found, if the song has a steady beat."""
    if document.beats:
        return document.beats
    song, drums = document.song, drums_of(document)
    if (drums or song) not in _grids:
        _grids[drums or song] = track_beats(song.samples, song.rate, job, drums=drums)
    return _grids[drums or song]


def key_of(document: Document, job: Job) -> Key | None:
    """The user's key if they set one, or else the one that the stems show, if they show any."""
    return document.key or _Hearing(document).key(job)


def chords_of(document: Document, job: Job) -> tuple[ChordSpan, ...]:
    """The user's chords if they corrected them. Found ones follow any correction to the beats, key or bass."""
    if document.chords:
        return document.chords
    hearing, (on_key, on_grid, on_chords) = _Hearing(document), job.split(10, 3, 1)
    key, grid = key_of(document, on_key), grid_of(document, on_grid)
    bass = document.notes.get(part_named(document, BASS))
    if grid and (document.beats or keeps_to(grid, hearing.free_chords(on_chords.quiet()))):
        return hearing.chords(on_chords, bass=bass, grid=grid, key=key)
    return hearing.chords(on_chords, bass=bass, key=key)


def notes_of(document: Document, part: str, job: Job) -> tuple[Note, ...]:
    """The user's notes if they corrected them, or else those that are found. `part` is one of `parts_of`."""
    return document.notes[part] if part in document.notes else _Hearing(document).notes(part, job)


def parts_of(document: Document) -> dict[str, str]:
    """The name of each part that can be transcribed, by its key. With no bass stem, the backing holds the bass."""
    drums = _family(document, _DRUMS)
    parts = {key: name for key, name in document.names.items() if key not in drums and key in EVERY_STEM}
    return parts if _family(document, BASS) else parts | {BASS: BASS}


def part_named(document: Document, name: str) -> str:
    """The key of the part that a user asks for."""
    if folded(name.strip()) == BASS:
        return next(iter(_family(document, BASS)), BASS)
    key = document.names.key_of(name)
    if key == BACKING and document.names[REMAINDER] == BACKING:
        key = REMAINDER
    if key not in (parts := parts_of(document)):
        raise SettingError(f"{name.strip()} does not play one note at a time. Choose from {', '.join(parts.values())}.")
    return key


def is_voice(document: Document, part: str) -> bool:
    return part in _family(document, VOCALS)


def _family(document: Document, usual: str) -> list[str]:
    """The keys of the stem that a method or the user gave this name, and of all that were split from it."""
    parents = document.take.parents if document.take else {}
    named = [key for key, name in document.names.items() if usual in (key, folded(name))]
    return [each for key in named for each in (key, *descendants(parents, key))]


class _Hearing:
    """What the stems show, with no regard to corrections. Each thing is worked out once for a take and its strokes."""

    def __init__(self, document: Document) -> None:
        self._stems, self._rate, self._seconds = document.stems(), document.song.rate, document.song.seconds
        self._voices, self._basses = _family(document, VOCALS), _family(document, BASS)
        self._unpitched = frozenset([*self._voices, *_family(document, _DRUMS)])
        # A stroke may draw on the take, which a strong reference would then keep for ever.
        source, state = (
            document.take or document.song,
            ([*map(ref, self._stems.strokes)], self._unpitched, self._basses),
        )
        if (known := _heard.get(source)) is None or known[0] != state:
            known = _heard[source] = state, {}
        self._results = known[1]

    def _once(self, name: Hashable, work: Callable[[], Result]) -> Result:
        if name not in self._results:
            self._results[name] = work()
        return self._results[name]

    def _band(self, *, bass: bool) -> AudioSource:
        """The pitched instruments."""
        return self._stems.sum_of(StemSet(self._unpitched.union(() if bass else self._basses), inverted=True))

    def _reference(self, job: Job) -> dict[str, float]:
        """The song's level and tuning. Singers with no band give their own."""

        def measure() -> dict[str, float]:
            band, mix = self._band(bass=True), self._stems.mix
            level = max(loud_level(mix, self._rate, job.quiet()), _LEAST_LEVEL)
            has_band = loud_level(band, self._rate, job.quiet()) > level / 20
            return {"level": level, "tuning": tuning_of(band if has_band else mix, self._rate, job.quiet())}

        return self._once("reference", measure)

    def _chroma(self, job: Job) -> Chroma:
        return self._once("chroma", lambda: chroma_of(self._band(bass=False), self._rate, job, **self._reference(job)))

    def _lowest_notes(self, job: Job) -> list[Note]:
        band = self._band(bass=True)
        return self._once("lowest", lambda: bass_notes(band, self._rate, job, alone=False, **self._reference(job)))

    def notes(self, part: str, job: Job) -> tuple[Note, ...]:
        def find() -> list[Note]:
            stem, reference = self._stems.stem(part), self._reference(job)
            if part in self._basses:
                return bass_notes(stem, self._rate, job, alone=True, **reference)
            if part == BASS:
                return self._lowest_notes(job)
            on_band, on_stem = job.split(1, 5)
            usual = self._chroma(on_band).usual_at
            return melody_notes(stem, self._rate, on_stem, usual=usual, sung=part in self._voices, **reference)

        return self._once(("notes", part), lambda: tuple(_within(find(), self._seconds)))

    def chords(
        self, job: Job, *, bass: Sequence[Note] | None = None, grid: BeatGrid | None = None, key: Key | None = None
    ) -> tuple[ChordSpan, ...]:
        on_chroma, on_bass, on_lowest, on_chords = job.split(3, 3, 3, 1)
        chroma = self._chroma(on_chroma)
        if bass is None:
            bass = self.notes(self._basses[0], on_bass) if self._basses else ()
        bass = with_rests_filled(bass, self._lowest_notes(on_lowest), _BASS_REST_S)
        return find_chords(chroma, bass, self._seconds, on_chords, grid=grid, key=key)

    def free_chords(self, job: Job) -> tuple[ChordSpan, ...]:
        """As they are found with neither a grid nor a key."""
        return self._once("chords", lambda: self.chords(job))

    def key(self, job: Job) -> Key | None:
        on_chords, on_voices = job.split(1, 2)
        chords, parts = self.free_chords(on_chords), on_voices.split(*[1] * len(self._voices))
        sung = [note for voice, part in zip(self._voices, parts, strict=True) for note in self.notes(voice, part)]
        return find_key(chords, sung, self._chroma(job.quiet()))


def _within(notes: Sequence[Note], seconds: float) -> list[Note]:
    """To the millisecond, which keeps a project small."""
    return [Note(round(start, 3), round(min(end, seconds), 3), midi) for start, end, midi in notes]
