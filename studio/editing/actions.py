"""What a stroke does. Each action gives stems their targets `T`; a stem with none keeps what it has."""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from studio.dsp.separation.masks import TINY
from studio.dsp.signals import AudioSource, delayed
from studio.editing.spectra import TileSpectra
from studio.editing.stems import BACKING, EVERY_STEM, REMAINDER, REMOVED, VOCALS, StemSet, descendants

Targets = Mapping[str, np.ndarray | float]


def new_id() -> str:
    return uuid.uuid4().hex[:16]


@dataclass(frozen=True)
class Move:
    """Empty the `sources` into the stem `to`."""

    to: str
    sources: StemSet = EVERY_STEM

    @property
    def fills(self) -> tuple[str, ...]:
        """The stems that it may put sound in. A take that lacks one has it as silence."""
        return (self.to,)

    @property
    def reads_mix(self) -> bool:
        """Whether it needs the song itself, and not only the stems that takes store."""
        return self.to != REMAINDER and REMAINDER in self.sources

    def targets(self, spectra: TileSpectra) -> Targets:
        others = [key for key in spectra.keys if key != self.to]
        emptied = [key for key in others if (known := spectra.as_known(key)) != self.to and known in self.sources]
        targets: dict[str, np.ndarray | float] = dict.fromkeys(emptied, 0.0)
        if self.reads_mix:
            targets[self.to] = spectra.mix() - sum(spectra.stem(key) for key in others if key not in emptied)
        elif self.to != REMAINDER:
            targets[self.to] = sum(map(spectra.stem, emptied), spectra.stem(self.to))
        return targets


TO_BACKING = Move(REMAINDER, StemSet.of(VOCALS))


@dataclass(frozen=True)
class Erase:
    """Go back to the take's own stems."""

    fills = ()
    reads_mix = False

    def targets(self, spectra: TileSpectra) -> Targets:
        return {key: spectra.unedited(key) for key in spectra.edited}


def _less(stems: Mapping[str, np.ndarray], sound: np.ndarray) -> dict[str, np.ndarray]:
    """The stems once each has given up as much of the sound as it has of the power in each bin."""
    powers = {key: np.square(np.abs(stem)) + TINY * TINY for key, stem in stems.items()}
    total = sum(powers.values())
    return {key: stem - sound * (powers[key] / total) for key, stem in stems.items()}


class OtherTake(Protocol):
    """A take, as far as a stroke needs to know it."""

    @property
    def id(self) -> str: ...

    @property
    def name(self) -> str: ...

    @property
    def stems(self) -> Mapping[str, AudioSource]: ...

    @property
    def parents(self) -> Mapping[str, str]: ...


@dataclass(frozen=True)
class FromTake:
    """Use another take's result for the stems in `fills`. The difference goes to the remainder."""

    take: OtherTake
    fills: tuple[str, ...]
    reads_mix = False

    def targets(self, spectra: TileSpectra) -> Targets:
        """Where only one of the takes has split a stem, the whole of it is replaced, so no sound counts twice."""
        targets: dict[str, np.ndarray | float] = {}
        for key in self.fills:
            lacking = [part for part in descendants(self.take.parents, key) if part not in (*self.fills, *spectra.keys)]
            targets[key] = sum(
                (spectra.of(self.take.stems[part]) for part in lacking), spectra.of(self.take.stems[key])
            )
            targets |= {part: 0.0 for part in spectra.split_from(key) if part not in self.take.stems}
        if REMOVED in spectra.edited:  # The other take still holds what has been removed from the recording.
            theirs = {key: np.asarray(target) for key, target in targets.items()}
            rest = spectra.mix() - sum(theirs.values())
            return _less(theirs | {REMAINDER: rest}, spectra.stem(REMOVED))
        return targets


@dataclass(frozen=True, eq=False)
class Patch:
    """Rebuilt magnitudes, (channels, frames, bins), from a first frame and bin of the edit grid."""

    magnitude: np.ndarray
    frame: int
    bin: int
    id: str = field(default_factory=new_id)

    def over(self, frames: slice, bins: slice) -> np.ndarray:
        channels, length, width = self.magnitude.shape
        columns = np.clip(np.arange(frames.start, frames.stop) - self.frame, 0, length - 1)
        rows = np.clip(np.arange(bins.start, bins.stop) - self.bin, 0, width - 1)
        return self.magnitude[np.ix_(range(channels), columns, rows)]


@dataclass(frozen=True)
class Inpaint:
    """Rebuild `stem`, which may be `BACKING`, while `partner` takes up the difference.

    The patch is capped at what the two hold together, and takes its phase. It is None until it has been found.
    """

    stem: str
    partner: str
    patch: Patch | None = None
    reads_mix = True

    @classmethod
    def of(cls, stem: str) -> "Inpaint":
        """With the usual partner: the vocals for the backing or the remainder, and the remainder for any other."""
        return cls(stem, VOCALS if stem in (BACKING, REMAINDER) else REMAINDER)

    @property
    def from_repeats(self) -> bool:
        """Instruments repeat, so they are rebuilt from like moments. A voice is rebuilt from its surroundings."""
        return self.stem != VOCALS

    @property
    def fills(self) -> tuple[str, ...]:
        return (self.partner,) if self.stem == BACKING else (self.stem, self.partner)

    def targets(self, spectra: TileSpectra) -> Targets:
        assert self.patch is not None
        parts = [part for key in self.fills if key != REMAINDER for part in spectra.parts_of(key)]
        pooled = (
            sum(map(spectra.stem, [self.stem, *parts]), spectra.stem(self.partner)) if self.stem != BACKING else None
        )
        both = spectra.mix() - spectra.stem(REMOVED) if pooled is None else pooled
        rebuilt = both * np.minimum(self.patch.over(spectra.frames, spectra.bins) / (np.abs(both) + TINY), 1)
        targets: dict[str, np.ndarray | float] = {**dict.fromkeys(parts, 0.0), self.partner: both - rebuilt}
        return targets | ({} if self.stem == BACKING else {self.stem: rebuilt})


@dataclass(frozen=True, eq=False)
class Sound:
    """Samples shaped (frames, channels), from the song's sample `start`."""

    start: int
    samples: np.ndarray
    id: str = field(default_factory=new_id)


@dataclass(frozen=True)
class Remove:
    """Move a sound to `REMOVED`, from whichever stems hold it. It is None until it has been found."""

    sound: Sound | None = None
    fills = (REMOVED,)
    reads_mix = True

    def targets(self, spectra: TileSpectra) -> Targets:
        assert self.sound is not None
        start, samples = self.sound.start, self.sound.samples
        sound = spectra.of(delayed(samples, start, start + len(samples)))
        stems = {key: spectra.stem(key) for key in (*spectra.keys, REMAINDER) if key != REMOVED}
        return _less(stems, sound) | {REMOVED: spectra.stem(REMOVED) + sound}


Action = Move | Erase | FromTake | Inpaint | Remove
