"""A stroke: a shape, an opacity and a target. Every one sets `V = (1 - a) V + a T`."""

import uuid
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Literal, Protocol

import numpy as np

from studio.dsp.masks import TINY
from studio.dsp.stft import Stft
from studio.editing.shapes import Bounds, Grid, Shape, bounds, coverage, require_number

Target = Literal["vocals", "backing", "erase", "take", "inpaint-backing", "inpaint-vocals"]


@cache
def edit_stft(rate: int) -> Stft:
    """The grid on which strokes act. Saved patches lie on it, so it is part of the project format."""
    return Stft.from_duration(0.093, rate)


def new_id() -> str:
    return uuid.uuid4().hex[:16]


class Source(Protocol):
    """Another take, as far as a stroke needs to know."""

    @property
    def vocals(self) -> np.ndarray: ...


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


def cells_of(box: Bounds, stft: Stft, length: int) -> tuple[slice, slice]:
    """The frames and bins that a shape may touch in a song of `length` samples. Either may be empty."""
    frames = stft.frames_between(box.start - stft.hop_s, box.end + stft.hop_s)
    first = max(frames.start, 0)
    last = min(frames.stop, stft.frames_over(0, length).stop)
    low = max(stft.bins_below(box.low_hz) - 1, 0)
    high = min(stft.bins_below(box.high_hz) + 1, stft.bins)
    return slice(first, max(first, last)), slice(low, max(low, high))


@dataclass(frozen=True, eq=False)
class Stroke:
    shape: Shape
    target: Target
    opacity: float = 1.0
    take: Source | None = None
    patch: Patch | None = None

    def __post_init__(self) -> None:
        require_number("opacity", self.opacity, 0, 1)

    @property
    def _spread(self) -> int:
        """Damage spills into every window that overlaps it, so its repair reaches half a window further."""
        return 2 if self.target == "inpaint-backing" else 0

    @cached_property
    def bounds(self) -> Bounds:
        box = bounds(self.shape)
        return box._replace(start=box.start - 0.028 * self._spread, end=box.end + 0.028 * self._spread)

    def coverage(self, stft: Stft, frames: slice, bins: slice) -> np.ndarray:
        wide = coverage(self.shape, Grid.of(stft, frames, bins).widened(self._spread))
        count = frames.stop - frames.start
        return np.max([wide[shift : shift + count] for shift in range(2 * self._spread + 1)], axis=0)

    def aim(self, mix: np.ndarray, unedited: np.ndarray, stft: Stft, frames: slice, bins: slice) -> np.ndarray:
        """`T`, given the mix's and the unedited vocals' spectra over these frames and bins."""
        if self.take is not None:
            return stft.forward(self.take.vocals, frames)[..., bins]
        if self.patch is not None:
            rebuilt = mix * np.minimum(self.patch.over(frames, bins) / (np.abs(mix) + TINY), 1)
            return rebuilt if self.target == "inpaint-vocals" else mix - rebuilt
        return {"vocals": mix, "backing": np.zeros(1, np.complex64), "erase": unedited}[self.target]
