"""What `studio` exports. These names and their arguments are a promise; all that they call is not."""

import numbers
import os
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from studio.audio.files.decode import LOUDEST, read_song
from studio.audio.files.song import SongNotFound, check_limits
from studio.dsp.signals import AudioSource, copy_into, peak
from studio.editing.actions import TO_BACKING, FromTake, Inpaint, Move
from studio.editing.inpainting.inpaint import inpainted
from studio.editing.removal.remove import removed
from studio.editing.render import EditedStems
from studio.editing.shapes import Box
from studio.editing.stems import BACKING, EVERY_STEM, REMAINDER, VOCALS, StemSet
from studio.editing.strokes import Stroke
from studio.errors import SettingError, StudioError
from studio.jobs import Job
from studio.limits import MAX_CHANNELS
from studio.project.document import Document
from studio.project.format.project_file import ChangedOnDisk, ProjectFile, read_project, save_project
from studio.project.recipes.library import find_recipe
from studio.project.stem_names import StemNames
from studio.project.takes.drawing_on import strokes_from
from studio.project.takes.recipe_run import make_take
from studio.project.takes.refining import refined
from studio.project.takes.review import doubtful_passages, other_opinions, reviewed_stem, second_opinion
from studio.project.takes.running import whole_song_plan
from studio.project.takes.splitting import named_stems, split_take
from studio.separators.pipeline import Separation
from studio.separators.registry import Separator
from studio.storage import scratch_array

_IN_MEMORY_VALUES = 2**26


class Stems(NamedTuple):
    """float32 arrays of one shape, which add up to the mix."""

    vocals: np.ndarray
    backing: np.ndarray


def _zeros(shape: tuple[int, ...]) -> np.ndarray:
    return np.zeros(shape, np.float32) if shape[0] * shape[1] <= _IN_MEMORY_VALUES else scratch_array(shape)


def _samples(source: AudioSource) -> np.ndarray:
    return copy_into(_zeros(source.shape), source, Job())


def _warn(messages: Iterable[str], *, depth: int = 3) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=depth)


def _checked_mix(samples: ArrayLike, rate: int) -> tuple[np.ndarray, tuple[int, ...]]:
    try:
        given = np.asarray(samples)
    except ValueError:
        raise StudioError("samples must be an array shaped (frames,) or (frames, channels).") from None
    if given.dtype.kind not in "fiu" or given.ndim not in (1, 2):
        raise StudioError("samples must be real numbers, shaped (frames,) or (frames, channels).")
    if not given.size:
        raise StudioError("samples holds no audio.")
    if given.ndim == 2 and given.shape[1] > MAX_CHANNELS:
        raise StudioError(f"samples has {given.shape[1]} channels, and the limit is {MAX_CHANNELS}. Is it transposed?")
    if not isinstance(rate, numbers.Real) or not float(rate).is_integer():
        raise StudioError(f"rate must be a whole number of hertz, not {rate!r}.")
    check_limits("The audio", rate=rate, channels=1, seconds=len(given) / max(rate, 1))
    with np.errstate(over="ignore"):
        mix = given.astype(np.float32, copy=False).reshape(len(given), -1)
    if not peak(mix, Job()) <= LOUDEST:
        raise StudioError("samples holds values that are NaN or infinite. Replace them, as numpy.nan_to_num does.")
    return mix, given.shape


def _separated(mix: np.ndarray, rate: int, separator: Separator, keys: Iterable[str]) -> dict[str, np.ndarray]:
    """Every stem but the remainder. More than two channels are separated as consecutive pairs."""
    stems = {key: _zeros(mix.shape) for key in keys}
    for first in range(0, mix.shape[1], 2):
        pair = np.s_[:, first : first + 2]
        separation = Separation(mix[pair], int(rate), separator, [stem[pair] for stem in stems.values()])
        _warn(separation.run(Job()).warnings, depth=4)
    return stems


def separate(samples: ArrayLike, rate: int, method: str | None = None, **settings: Any) -> Stems:
    """Take `samples`, shaped (frames,) or (frames, channels), apart. The stems have that shape and scale.

    `method` is `neural` by default where a model is installed, else `blend`. `unmix-studio methods` lists
    the settings. More than two channels are separated as consecutive pairs.
    """
    separator = Separator.of(method, settings)
    mix, shape = _checked_mix(samples, rate)
    *keys, remainder = whole_song_plan(separator).stems
    StemNames.of(keys, remainder).key_of(VOCALS)
    separator = separator.for_stems([VOCALS])
    stems = _separated(mix, rate, separator, separator.plan().stems[:-1])
    backing = _samples(EditedStems(mix, stems, int(rate)).stem(BACKING))
    return Stems(stems[VOCALS].reshape(shape), backing.reshape(shape))


def separate_stems(samples: ArrayLike, rate: int, method: str | None = None, **settings: Any) -> dict[str, np.ndarray]:
    """Like `separate`, but with every stem that the method gives, by name. They add up to `samples`."""
    separator = Separator.of(method, settings)
    mix, shape = _checked_mix(samples, rate)
    *keys, remainder = whole_song_plan(separator).stems
    stems = _separated(mix, rate, separator, keys)
    stems = stems | {remainder: _samples(EditedStems(mix, stems, int(rate)).stem(REMAINDER))}
    return {name: stem.reshape(shape) for name, stem in stems.items()}


def _check_box(box: Box) -> None:
    if not isinstance(box, Box):
        raise StudioError(f"An edit needs a studio.Box, not {type(box).__name__}.")


class Project:
    """A song with its takes and edits. Make one with `from_song` or `load`. Any thread may use it."""

    def __init__(self, _document: Document, /) -> None:
        self._document, self._changing = _document, threading.Lock()
        # The files that it has read or written, as they then were.
        self._seen: list[ProjectFile] = []
        self._saving = threading.Lock()

    def _change(self, change: Callable[[Document], Document]) -> bool:
        """Slow work is done beforehand, and `change` adds its result to the document as it is by then.

        Returns whether the history has moved.
        """
        with self._changing:
            before = self._document
            self._document = change(before).recorded(before)
            return self._document.history.position != before.history.position

    def _add_edit(self, strokes: list[Stroke]) -> None:
        self._change(lambda document: document.with_edit("box", strokes))

    @classmethod
    def from_song(cls, path: str | os.PathLike[str]) -> "Project":
        """A song not yet separated: all backing. What had to be repaired in the file is a `UserWarning`."""
        song = read_song(path)
        _warn(song.warnings)
        return cls(Document(song))

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, song: str | os.PathLike[str] | None = None) -> "Project":
        """Open a `.unmix` file. `song` says where its song is, if that has moved.

        If the song has gone, that is a `UserWarning`, and every stem but the last can still be read.
        """
        document, file = read_project(Path(path), Job(), Path(song) if song else None)
        if missing := document.song.missing:
            if missing.replaced:
                raise SongNotFound(document.song.absence)
            _warn([f"{document.song.absence} The stem {document.names[REMAINDER]} needs it. Point it out with song=."])
        _warn(document.song.warnings)
        project = cls(document)
        project._seen.append(file)
        return project

    @property
    def rate(self) -> int:
        return self._document.song.rate

    @property
    def stem_names(self) -> tuple[str, ...]:
        """The stems of the take in use, with any that were added. They add up to the mix."""
        return tuple(self._document.names.values())

    @property
    def take_names(self) -> tuple[str, ...]:
        """Oldest first. Each `separate` or `split` adds a take, and uses it."""
        return tuple(take.name for take in self._document.takes)

    def separate(
        self, method: str | None = None, *, recipe: str | os.PathLike[str] | None = None, **settings: Any
    ) -> None:
        """Add a take, by a method or by a recipe's name or file, and use it. The edits so far apply to it too."""
        if recipe is not None and (method is not None or settings):
            raise SettingError("A recipe names its own methods and settings, so give none beside it.")
        maker, document = Separator.of(method, settings) if recipe is None else find_recipe(recipe), self._document
        take = make_take(document.song, maker, Job(), document.takes)
        shown: dict[str, Any] = {}
        if isinstance(maker, Separator):
            shown = {"method": take.method, "settings": maker.settings.values()}
        self._change(lambda latest: replace(latest.with_take(take), **shown))
        _warn(take.warnings)

    def split(
        self, stem: str, into: str | Iterable[str] | Mapping[str, str], method: str | None = None, **settings: Any
    ) -> None:
        """Run a method on one stem, and add a take in which what it finds is a new stem called `into`.

        To keep more than the method's first stem, `into` lists some of its stems, or gives a new name for each.
        """
        separator, source = Separator.of(method, settings), self._document.names.key_of(stem)
        document, keep = named_stems(self._document, separator, into)
        take = split_take(document, source, keep, separator, Job())
        labels = {key: document.labels[key] for key in keep.values() if key in document.labels}
        self._change(lambda latest: replace(latest, labels={**latest.labels, **labels}).with_take(take))
        _warn(take.warnings)

    def add_stem(self, name: str) -> None:
        """Add a stem that is silent until it is painted to."""
        self._change(lambda document: Document.with_stem(*document.new_stem(name)))

    def paint(self, box: Box, to: str = "backing", opacity: float = 1.0, *, source: str | None = None) -> None:
        """Move what is in the box to one stem, by `opacity` from 0 to 1, from `source` or else from every other stem.

        To the backing, it moves only the vocals, and they go to the last stem.
        """
        _check_box(box)
        names = self._document.names
        key = names.key_of(to)
        move = TO_BACKING if key == BACKING else Move(key, EVERY_STEM)
        if source is not None:
            move = replace(move, sources=names.stems_in(source))
            if not any(other in move.sources for other in names if other != move.to):
                raise StudioError(f"Sound cannot be moved from {source} to itself.")
        self._add_edit([Stroke(box, move, opacity)])

    def paint_from(self, box: Box, take: str, opacity: float = 1.0) -> None:
        """Use the stems of the take with this name in the box, by `opacity` from 0 to 1."""
        _check_box(box)
        other = next((each for each in self._document.takes if each.name == take), None)
        if other is None:
            takes = f"The takes are {', '.join(self.take_names)}." if self.take_names else "Separate the song first."
            raise StudioError(f"There is no take {repr(take)[:80]}. {takes}")
        strokes = strokes_from(self._document.song, [box], FromTake(other, tuple(other.stems)), opacity)
        self._add_edit(strokes)

    def inpaint(self, box: Box, stem: str = "backing") -> None:
        """Rebuild the vocals in the box from around it, or any other stem from like moments of the song."""
        _check_box(box)
        action = Inpaint.of(self._document.names.key_of(stem))
        self._document.song.require("Inpainting")
        self._add_edit(inpainted(self._document.stems(), [box], action, 1.0, Job()))

    def refine(self, box: Box, method: str | None = None, **settings: Any) -> None:
        """Run a method on the box's passage alone, and use its result in the box, as one edit."""
        _check_box(box)
        take = refined(self._document, box, Separator.of(method, settings), Job())
        self._change(lambda document: document.with_edit("refine", [Stroke(box, FromTake(take, tuple(take.stems)))]))
        _warn(take.warnings)

    def remove(self, box: Box, strength: float = 1.0) -> None:
        """Move an unwanted sound in the box to the stem `removed`, by `strength` from 0 to 1, and keep the rest."""
        _check_box(box)
        self._document.song.require("Removing a sound")
        strokes = removed(self._document.stems(), [box], strength, Job())
        self._change(lambda document: document.with_edit("box", strokes))

    def doubts(self, count: int = 10, *, stem: str = "vocals") -> list[Box]:
        """Up to `count` passages where the take in use and the others disagree about a stem, most doubtful first.

        Where no other take has the stem, it is compared with the best other method, whose take is not kept.
        """
        document = self._document
        if isinstance(count, bool) or not isinstance(count, numbers.Integral) or count < 0:
            raise StudioError(f"count must be a whole number of at least 0, not {repr(count)[:40]}.")
        key = document.names.key_of(stem)
        key = VOCALS if key == BACKING else key
        if document.take is None:
            raise StudioError("There is no take to doubt. Separate the song first.")
        key = reviewed_stem(document.take, key) if key == REMAINDER else key
        if not other_opinions(document, key):
            document = document.with_take(make_take(document.song, second_opinion(document, key), Job()), use=False)
        return [passage.box for passage in doubtful_passages(document, key, int(count), Job())]

    def _step(self, steps: int) -> bool:
        return self._change(lambda document: document.stepped(steps))

    def undo(self) -> bool:
        """Take back the last edit. False if there is none."""
        return self._step(-1)

    def redo(self) -> bool:
        """Make the last undone edit again. False if there is none."""
        return self._step(1)

    def stem(self, name: str) -> np.ndarray:
        """One stem with its edits, shaped (frames, channels). The array is the caller's to change.

        `"backing"` is always the mix less the vocals, `"drums+bass"` is a mix of stems, and `"no-bass"` is all but one.
        """
        document = self._document
        _warn(document.check_whole(stems := document.names.stems_in(name)))
        return _samples(document.stems().sum_of(stems))

    def stems(self) -> Stems:
        """The vocals with their edits, and the mix less them, shaped (frames, channels)."""
        document = self._document
        document.check_whole(StemSet.of(BACKING))
        stems = document.stems()
        return Stems(_samples(stems.stem(VOCALS)), _samples(stems.stem(BACKING)))

    def save(self, path: str | os.PathLike[str], *, with_song: bool | None = None, overwrite: bool = False) -> None:
        """Write a `.unmix` file, replacing any at `path` in one step.

        If this project has read or written that file, and something else has changed it since, that is an error
        without `overwrite`. `with_song` puts the song's audio inside, in this save and in later ones.
        """
        with self._saving:
            if with_song:
                self._document.song.require("Saving with the song inside")
            if with_song is not None:
                self._change(lambda document: replace(document, song_inside=bool(with_song)))
            try:
                file = save_project(self._document, Path(path), Job(), seen=() if overwrite else self._seen)
            except ChangedOnDisk as error:
                raise ChangedOnDisk(f"{error} Save under another name, or pass overwrite=True.") from None
            self._seen = [*(other for other in self._seen if other.path != file.path), file]
