"""A stroke: a shape, an action and an opacity. Every one sets each stem to `S = (1 - a) S + a T`."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from studio.dsp.stft import Stft
from studio.editing.actions import Action, Inpaint, Remove
from studio.editing.shapes import Bounds, Box, Grid, Shape, bounds, coverage, require_number
from studio.editing.shapes.shape import FAR


@cache
def edit_stft(rate: int) -> Stft:
    """The grid on which strokes act. Saved patches lie on it, so it is part of the project format."""
    return Stft.from_duration(0.093, rate)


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
    """An action within a shape. Its coverage times its opacity is the formula's `a`."""

    shape: Shape
    action: Action
    opacity: float = 1.0
    # The keys of the stems that there were when it was made. It treats one split off later as part of its parent.
    known: frozenset[str] | None = None

    def __post_init__(self) -> None:
        require_number("opacity", self.opacity, 0, 1)

    @property
    def _spread(self) -> int:
        """Damage spills into every window that overlaps it, so its repair reaches half a window further."""
        return 2 if isinstance(self.action, Inpaint) and self.action.from_repeats else 0

    @cached_property
    def bounds(self) -> Bounds:
        box = bounds(self.shape)
        if isinstance(self.action, Remove):  # Its sound already ends with the shape, so all of that sound is taken.
            return bounds(Box(box.start - 0.06, min(box.end + 0.06, FAR)))
        return box._replace(start=box.start - 0.028 * self._spread, end=box.end + 0.028 * self._spread)

    def coverage(self, stft: Stft, frames: slice, bins: slice) -> np.ndarray:
        if isinstance(self.action, Remove):
            return np.ones((frames.stop - frames.start, bins.stop - bins.start), np.float32)
        wide = coverage(self.shape, Grid.of(stft, frames, bins).widened(self._spread))
        if not self._spread:
            return wide
        count = frames.stop - frames.start
        return np.max([wide[shift : shift + count] for shift in range(2 * self._spread + 1)], axis=0)
