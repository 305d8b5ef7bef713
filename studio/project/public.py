"""What `studio` exports. These names and their arguments are a promise; all that they call is not."""

import numbers
import os
import warnings
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from studio.audio.files.decode import LOUDEST, read_song
from studio.audio.files.song import check_limits
from studio.dsp.signals import AudioSource, copy_into, difference, peak
from studio.editing.shapes import Box
from studio.editing.strokes import Stroke
from studio.errors import StudioError
from studio.jobs import Job
from studio.limits import MAX_CHANNELS
from studio.project.document import Document, inpainted
from studio.project.project_file import load_project, save_project
from studio.project.takes import run_take
from studio.separators.pipeline import Separation
from studio.separators.registry import Recipe
from studio.storage import scratch_array

Stem = Literal["vocals", "backing"]
_IN_MEMORY_VALUES = 2**26


class Stems(NamedTuple):
    """float32 arrays of one shape, which add up to the mix."""

    vocals: np.ndarray
    backing: np.ndarray


def _zeros(shape: tuple[int, ...]) -> np.ndarray:
    return np.zeros(shape, np.float32) if shape[0] * shape[1] <= _IN_MEMORY_VALUES else scratch_array(shape)


def _backing(mix: np.ndarray, vocals: AudioSource) -> np.ndarray:
    return copy_into(_zeros(mix.shape), difference(mix, vocals), Job())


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


def separate(samples: ArrayLike, rate: int, method: str | None = None, **settings: Any) -> Stems:
    """Take `samples`, shaped (frames,) or (frames, channels), apart. The stems have that shape and scale.

    `method` is `neural` by default where a model is installed, else `blend`. `unmix-studio methods` lists
    the settings. More than two channels are separated as consecutive pairs.
    """
    recipe = Recipe.of(method, settings)
    mix, shape = _checked_mix(samples, rate)
    vocals = _zeros(mix.shape)
    for first in range(0, mix.shape[1], 2):
        pair = np.s_[:, first : first + 2]
        Separation(mix[pair], int(rate), recipe, [vocals[pair]]).run(Job())
    return Stems(vocals.reshape(shape), _backing(mix, vocals).reshape(shape))


def _check_edit(shape: Box, name: str, stem: str) -> None:
    if not isinstance(shape, Box):
        raise StudioError(f"An edit needs a studio.Box, not {type(shape).__name__}.")
    if stem not in ("vocals", "backing"):
        raise StudioError(f"{name} must be 'vocals' or 'backing', not {stem!r}.")


class Project:
    """A song with its takes and edits. Make one with `from_song` or `load`."""

    def __init__(self, _document: Document, /) -> None:
        self._document = _document

    @classmethod
    def from_song(cls, path: str | os.PathLike[str]) -> "Project":
        """A song not yet separated: all backing. What had to be repaired in the file is a `UserWarning`."""
        song = read_song(path)
        for warning in song.warnings:
            warnings.warn(warning, stacklevel=2)
        return cls(Document(song))

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, song: str | os.PathLike[str] | None = None) -> "Project":
        """Open a `.unmix` file. `song` says where its song is, if that has moved."""
        return cls(load_project(Path(path), Job(), Path(song) if song else None))

    @property
    def rate(self) -> int:
        return self._document.song.rate

    def separate(self, method: str | None = None, **settings: Any) -> None:
        """Add a take, and use it. The edits so far apply to it too."""
        take = run_take(self._document.song, Recipe.of(method, settings), Job())
        self._document.add_take(take)
        self._document.method, self._document.settings = take.method, take.settings

    def paint(self, box: Box, to: Stem = "backing", opacity: float = 1.0) -> None:
        """Move what is in the box to one stem, by `opacity` from 0 to 1."""
        _check_edit(box, "to", to)
        self._document.apply(f"Box to {to}", [Stroke(box, to, opacity)])

    def inpaint(self, box: Box, stem: Stem = "backing") -> None:
        """Rebuild the backing in the box from like moments of the song, or the vocals from around it."""
        _check_edit(box, "stem", stem)
        self._document.apply(f"Inpaint the {stem}", inpainted(self._document.vocals(), [box], stem, 1.0, Job()))

    def undo(self) -> bool:
        """Take back the last edit. False if there is none."""
        return self._document.move(-1)

    def redo(self) -> bool:
        """Make the last undone edit again. False if there is none."""
        return self._document.move(1)

    def stems(self) -> Stems:
        """The take in use with its edits, shaped (frames, channels). The arrays are the caller's to change."""
        mix = self._document.song.samples
        vocals = copy_into(_zeros(mix.shape), self._document.vocals(), Job())
        return Stems(vocals, _backing(mix, vocals))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a `.unmix` file, replacing any at `path` in one step."""
        save_project(self._document, Path(path), Job())
