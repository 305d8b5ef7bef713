"""What a shape is: something in seconds and hertz that says how much of any cell of any grid it covers."""

import math
import numbers
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from studio.dsp.stft import Stft
from studio.errors import StudioError

FAR = 1e9


class Bounds(NamedTuple):
    start: float
    end: float
    low_hz: float
    high_hz: float


class Grid(NamedTuple):
    """Cells centred on evenly spaced `seconds` and on rising `hz`, each `step_s` wide and its `step_hz` high."""

    seconds: np.ndarray
    hz: np.ndarray
    step_s: float
    step_hz: np.ndarray

    @classmethod
    def of(cls, stft: Stft, frames: slice, bins: slice = slice(None)) -> "Grid":
        return cls(stft.seconds(frames), stft.hz[bins], stft.hop_s, np.full(stft.bins, stft.bin_hz)[bins])

    def widened(self, cells: int) -> "Grid":
        steps = np.arange(1, cells + 1) * self.step_s
        return self._replace(
            seconds=np.concatenate([self.seconds[0] - steps[::-1], self.seconds, self.seconds[-1] + steps])
        )


class Shape(Protocol):
    """The methods are private because `Box` is public, and they are not."""

    def __hash__(self) -> int: ...

    def _bounds(self) -> Bounds: ...

    def _coverage(self, grid: Grid) -> np.ndarray: ...


def bounds(shape: Shape) -> Bounds:
    return shape._bounds()


def coverage(shape: Shape, grid: Grid) -> np.ndarray:
    """float32, shaped (seconds, hz)."""
    return shape._coverage(grid).astype(np.float32, copy=False)


def require_number(name: str, value: object, low: float = -FAR, high: float = FAR) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not low <= float(value) <= high:
        span = f" from {low:g} to {high:g}" if high < FAR else f" of at least {low:g}" if low > -FAR else ""
        raise StudioError(f"{name} must be a number{span}, not {repr(value)[:40]}.")


def require_points(points: np.ndarray) -> None:
    if points.ndim != 2 or points.shape[1] != 2 or not len(points) or not (np.abs(points) < FAR).all():
        raise StudioError("A path must be a list of points, each a time and a frequency.")


def height(hz: np.ndarray, logarithmic: bool) -> np.ndarray:
    """The axis that a shape was drawn on: octaves, or hertz."""
    return np.log2(np.maximum(hz, 1.0)) if logarithmic else np.asarray(hz, np.float64)


def overlap(centres: np.ndarray, size: np.ndarray | float, low: float, high: float) -> np.ndarray:
    covered = (np.minimum(centres + size / 2, high) - np.maximum(centres - size / 2, low)) / size
    return np.clip(covered, 0, 1).astype(np.float32)


@dataclass(frozen=True)
class Box:
    """From `start` to `end` in seconds, and from `low_hz` to `high_hz`."""

    start: float
    end: float
    low_hz: float = 0.0
    high_hz: float = math.inf

    def __post_init__(self) -> None:
        for name in ("start", "end", "low_hz", "high_hz"):
            if name in ("start", "low_hz") or getattr(self, name) != math.inf:
                require_number(name, getattr(self, name), 0 if name.endswith("hz") else -FAR)
            object.__setattr__(self, name, float(getattr(self, name)))
        if self.end <= self.start or self.high_hz <= self.low_hz:
            raise StudioError("A box must end after it starts, and its high_hz must be above its low_hz.")

    def _bounds(self) -> Bounds:
        # A box from the very start takes in the frames that reach back before it.
        return Bounds(
            self.start if self.start > 0 else self.start - 1, min(self.end, FAR), self.low_hz, min(self.high_hz, FAR)
        )

    def _coverage(self, grid: Grid) -> np.ndarray:
        during = overlap(grid.seconds, grid.step_s, self._bounds().start, self.end)
        return np.outer(during, overlap(grid.hz, grid.step_hz, self.low_hz or -FAR, self.high_hz))
