"""A song with its takes and edits: all that the window changes and a project file holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from enum import Enum, auto
from functools import cached_property
from itertools import chain, count
from typing import Any, NamedTuple

from studio.audio.files.song import Song
from studio.dsp.signals import AudioSource
from studio.editing.actions import new_id
from studio.editing.history import Change, Edit, History
from studio.editing.render import EditedStems
from studio.editing.stems import BACKING, REMAINDER, VOCALS, StemSet
from studio.editing.strokes import Stroke
from studio.errors import SettingError
from studio.limits import MAX_STEMS
from studio.music.harmony.chord import ChordSpan
from studio.music.harmony.key import Key
from studio.music.lyrics.lyrics import Lyrics
from studio.music.notes.note import Note
from studio.music.rhythm.beat_grid import BeatGrid
from studio.project.markers import Marker, markers_of
from studio.project.recording import Recording
from studio.project.stem_names import StemNames, checked_name
from studio.project.take import Take
from studio.project.unknown_fields import NOTHING, Unknown
from studio.separators.settings import Value

_UNSEPARATED: Mapping[str, AudioSource] = {}
# It stands for the chapters and cues of the song's file, which are a new document's markers.
_THE_SONGS_OWN = (Marker(-1, ""),)


def _keep_vocals_name(key: str, name: str) -> None:
    if key != VOCALS and StemNames({VOCALS: VOCALS}).has(name):
        raise SettingError("Only the stem that the backing leaves out can be called vocals. Choose another name.")


class NamedLoop(NamedTuple):
    start: float
    end: float
    name: str


class Reviewed(NamedTuple):
    """A passage of one stem, by its key, that the user has listened to and decided on."""

    stem: str
    start: float
    end: float


class Role(Enum):
    """How a field of the document is looked after. One that names no role is `UNDOABLE`, so it escapes nothing."""

    # It is saved, a change to it is unsaved work, and Undo takes that change back.
    UNDOABLE = auto()
    # The same, but Undo leaves it alone.
    WORK = auto()
    # It is saved with the work, and a change to it alone is not worth asking about.
    CONTEXT = auto()
    # It can be worked out again, and is not saved.
    CACHE = auto()


_WORK, _CONTEXT, _CACHE = ({"role": role} for role in (Role.WORK, Role.CONTEXT, Role.CACHE))


@dataclass(frozen=True, eq=False)
class Document:
    """It never changes: each change makes another. So a job on any thread can be given the one that is open."""

    song: Song = field(metadata=_CONTEXT)
    takes: tuple[Take, ...] = field(default=(), metadata=_WORK)
    # With no take in use, the song is all backing.
    take: Take | None = field(default=None, metadata=_WORK)
    history: History = field(default_factory=History, metadata=_WORK)
    # The keys of the empty stems that the user has added, which every take has.
    added: tuple[str, ...] = field(default=(), metadata=_WORK)
    # The names that the user has given to stems, by key.
    labels: Mapping[str, str] = field(default_factory=dict, metadata=_WORK)
    markers: tuple[Marker, ...] = _THE_SONGS_OWN
    loops: tuple[NamedLoop, ...] = ()
    recordings: tuple[Recording, ...] = field(default=(), metadata=_WORK)
    reviewed: tuple[Reviewed, ...] = field(default=(), metadata=_WORK)
    # The beats, once the user has corrected them.
    beats: BeatGrid | None = None
    # The key, the chords, and each stem's notes by its key, once the user has corrected them.
    key: Key | None = None
    chords: tuple[ChordSpan, ...] | None = None
    notes: Mapping[str, tuple[Note, ...]] = field(default_factory=dict)
    lyrics: Lyrics = field(default_factory=Lyrics)
    # The method and settings that the panel shows.
    method: str = field(default="", metadata=_CONTEXT)
    settings: Mapping[str, Value] = field(default_factory=dict, metadata=_CONTEXT)
    # The TOML of the recipe that it shows in their place, if it does.
    recipe: str = field(default="", metadata=_CONTEXT)
    # The view, the loop, the faders and so on, as they were when the work was saved.
    window_state: Mapping[str, Value] = field(default_factory=dict, metadata=_CONTEXT)
    # Whether the project file holds the song's audio even while the song's own file is there.
    song_inside: bool = field(default=False, metadata=_CONTEXT)
    unknown: Unknown = field(default=NOTHING, metadata=_CONTEXT)
    # The stems that were last asked for, whose tiles the next version of the document uses again.
    _latest: list[EditedStems] = field(default_factory=list, repr=False, metadata=_CACHE)

    def __post_init__(self) -> None:
        if self.markers is _THE_SONGS_OWN:
            object.__setattr__(self, "markers", markers_of(self.song.cues))

    def values(self, *roles: Role) -> dict[str, Any]:
        """The fields that have these roles, by name."""
        chosen = (each.name for each in fields(self) if each.metadata.get("role", Role.UNDOABLE) in roles)
        return {name: getattr(self, name) for name in chosen}

    def stems(self) -> EditedStems:
        """The take in use with the edits in force."""
        unedited, strokes = self.take.stems if self.take else _UNSEPARATED, self.history.strokes
        edited = next(iter(self._latest), None)
        if edited is None or edited.unedited is not unedited:
            edited = EditedStems(
                self.song.samples, unedited, self.song.rate, strokes, self.take.parents if self.take else None
            )
        elif edited.strokes != strokes:
            edited = edited.with_strokes(strokes)
        self._latest[:] = [edited]
        return edited

    @cached_property
    def names(self) -> StemNames:
        """The take's stems, then those that were added or that an edit fills, and last the remainder."""
        filled = (key for key in self.history.filled if key != REMAINDER)
        keys = dict.fromkeys([*(self.take.stems if self.take else [VOCALS]), *self.added, *filled])
        return StemNames.of(list(keys), self.take.remainder if self.take else BACKING, self.labels)

    @property
    def work(self) -> dict[str, Any]:
        """Equal whenever the work is the same, to tell whether it has been saved."""
        return self.values(Role.UNDOABLE, Role.WORK)

    @property
    def has_edits(self) -> bool:
        """Whether it holds any work that running a method again would not bring back."""
        return self.work != Document(self.song, self.takes, self.take).work

    def check_whole(self, stems: StemSet) -> list[str]:
        """For stems that are about to be handed out while the song may be missing.

        Raises `SongNotFound` if they include the remainder, and warns if only some of their edits need the song.
        """
        if REMAINDER in stems:
            self.song.require(f"The stem {self.names[REMAINDER]}")
        if self.song.missing and any(stroke.action.reads_mix for stroke in self.history.strokes):
            return ["Without the song, an inpainting or a move from the last stem lacks what it took from there."]
        return []

    def find_take(self, id: str) -> Take | None:
        return next((take for take in self.takes if take.id == id), None)

    def with_take(self, take: Take, *, use: bool = True) -> "Document":
        """Add a take, or replace the one with its id. Its name gets a number if another take has it."""
        taken = {other.name for other in self.takes if other.id != take.id}
        name = next(each for each in chain([take.name], (f"{take.name} {n}" for n in count(2))) if each not in taken)
        take = take if name == take.name else replace(take, name=name)
        takes = tuple(({other.id: other for other in self.takes} | {take.id: take}).values())
        return replace(self, takes=takes, take=take if use or (self.take and self.take.id == take.id) else self.take)

    def without_take(self, take: Take) -> "Document":
        """Strokes that drew from it keep their hold on its audio."""
        takes = tuple(other for other in self.takes if other.id != take.id)
        return replace(self, takes=takes, take=self.take if self.take in takes else next(reversed(takes), None))

    def with_edit(self, tool: str, strokes: Sequence[Stroke]) -> "Document":
        known = frozenset(self.names) - {REMAINDER}
        edit = Edit(tool, tuple(replace(stroke, known=known) for stroke in strokes))
        return replace(self, history=self.history.with_edit(edit))

    def recorded(self, before: "Document") -> "Document":
        """This version of the work, with a step that undoes whatever was changed outside the history since `before`."""
        old = before.values(Role.UNDOABLE)
        new = {name: value for name, value in self.values(Role.UNDOABLE).items() if value != old[name]}
        was_stepped = self.history.steps is before.history.steps and self.history.position != before.history.position
        if not new or was_stepped:
            return self
        return replace(self, history=self.history.after(Change({name: old[name] for name in new}, new)))

    def stepped(self, steps: int) -> "Document":
        """Undo, or with positive `steps` redo, as far as the history goes."""
        start, history = self.history.position, self.history.at(self.history.position + steps)
        values: dict[str, Any] = {}
        for step in history.steps[start : history.position] or reversed(history.steps[history.position : start]):
            if isinstance(step, Change):
                values |= step.after if steps > 0 else step.before
        known = {name: values.pop(name) for name in self.values(Role.UNDOABLE) if name in values}
        unknown = replace(self.unknown, fields={**self.unknown.fields, **values})
        return replace(self, history=history, unknown=unknown, **known)

    def new_stem(self, name: str, *, for_split: bool = False) -> tuple["Document", str]:
        """The key for a new stem of this name, and the document that knows the name. The stem is not added yet.

        A split may also fill a stem that so far has only been painted to.
        """
        name = checked_name(name)
        if self.names.has(name):
            key = self.names.key_of(name)
            if for_split and key not in (REMAINDER, *(self.take.stems if self.take else [VOCALS])):
                return self, key
            raise SettingError(f"There is already a stem called {name}. Choose another name.")
        if len(self.names) >= MAX_STEMS:
            raise SettingError(f"A song can have at most {MAX_STEMS} stems.")
        key = new_id() if name in self.labels else name
        _keep_vocals_name(key, name)
        named = self if key == name else replace(self, labels={**self.labels, key: name})
        if self.names[REMAINDER] == BACKING and name.casefold() == "other":
            raise SettingError("“other” will be the name of what is left of the backing. Choose another name.")
        return named, key

    def with_stem(self, key: str) -> "Document":
        """With an empty stem to paint into."""
        return replace(self, added=tuple(dict.fromkeys([*self.added, key])))

    def without_stem(self, key: str) -> "Document":
        """Remove a stem that was added, and to which nothing is painted."""
        document = replace(self, added=tuple(other for other in self.added if other != key))
        if key in document.names:
            why = "It is part of the take" if key not in self.added else "Remove the edits that paint to it first"
            raise SettingError(f"The stem {self.names[key]} cannot be removed. {why}.")
        return document

    def with_stem_renamed(self, key: str, name: str) -> "Document":
        labels = {other: label for other, label in self.labels.items() if other != key}
        unnamed = replace(self, labels=labels)
        if name.strip() == unnamed.names[key]:
            return unnamed
        name = checked_name(name)
        _keep_vocals_name(key, name)
        if StemNames({other: each for other, each in self.names.items() if other != key}).has(name):
            raise SettingError(f"There is already a stem called {name}. Choose another name.")
        return replace(self, labels=labels | {key: name})
