"""Shapes in seconds and hertz. Each says how much of any cell of any grid it covers, from 0 to 1."""

import math
import numbers
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from studio.dsp.compiled import kernel
from studio.dsp.stft import Stft
from studio.errors import StudioError

_FAR = 1e9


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


def require_number(name: str, value: object, low: float = -_FAR, high: float = _FAR) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not low <= float(value) <= high:
        span = f" from {low:g} to {high:g}" if high < _FAR else f" of at least {low:g}" if low > -_FAR else ""
        raise StudioError(f"{name} must be a number{span}, not {repr(value)[:40]}.")


def _require_points(points: np.ndarray) -> None:
    if points.ndim != 2 or points.shape[1] != 2 or not len(points) or not (np.abs(points) < _FAR).all():
        raise StudioError("A path must be a list of points, each a time and a frequency.")


def height(hz: np.ndarray, logarithmic: bool) -> np.ndarray:
    """The axis that a shape was drawn on: octaves, or hertz."""
    return np.log2(np.maximum(hz, 1.0)) if logarithmic else np.asarray(hz, np.float64)


def _overlap(centres: np.ndarray, size: np.ndarray | float, low: float, high: float) -> np.ndarray:
    covered = (np.minimum(centres + size / 2, high) - np.maximum(centres - size / 2, low)) / size
    return np.clip(covered, 0, 1).astype(np.float32)


def _falloff(distance: np.ndarray, softness: float) -> np.ndarray:
    """1 within `1 - softness` of the centre, easing to 0 at a distance of 1."""
    inside = np.clip((1 - distance) / max(softness, 0.02), 0, 1)
    return inside * inside * (3 - 2 * inside)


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
                require_number(name, getattr(self, name), 0 if name.endswith("hz") else -_FAR)
            object.__setattr__(self, name, float(getattr(self, name)))
        if self.end <= self.start or self.high_hz <= self.low_hz:
            raise StudioError("A box must end after it starts, and its high_hz must be above its low_hz.")

    def _bounds(self) -> Bounds:
        # A box from the very start takes in the frames that reach back before it.
        return Bounds(
            self.start if self.start > 0 else self.start - 1, min(self.end, _FAR), self.low_hz, min(self.high_hz, _FAR)
        )

    def _coverage(self, grid: Grid) -> np.ndarray:
        during = _overlap(grid.seconds, grid.step_s, self._bounds().start, self.end)
        return np.outer(during, _overlap(grid.hz, grid.step_hz, self.low_hz or -_FAR, self.high_hz))


@kernel
def _path_distance(
    path: np.ndarray, xs: np.ndarray, ys: np.ndarray, x_radius: float, y_radii: np.ndarray, out: np.ndarray
) -> None:
    """Lower `out` to each cell's squared distance from the path, in radii."""
    for i in range(len(path) - 1):
        x0, y0, x1, y1 = path[i, 0], path[i, 1], path[i + 1, 0], path[i + 1, 1]
        first, last = np.searchsorted(xs, min(x0, x1) - x_radius), np.searchsorted(xs, max(x0, x1) + x_radius)
        if first == last:
            continue
        for row in range(len(ys)):
            if min(y0, y1) - y_radii[row] < ys[row] < max(y0, y1) + y_radii[row]:
                dx, dy, y = (x1 - x0) / x_radius, (y1 - y0) / y_radii[row], (ys[row] - y0) / y_radii[row]
                for column in range(first, last):
                    x = (xs[column] - x0) / x_radius
                    along = min(max((x * dx + y * dy) / (dx * dx + dy * dy + 1e-30), 0.0), 1.0)
                    out[column, row] = min(out[column, row], (x - along * dx) ** 2 + (y - along * dy) ** 2)


@dataclass(frozen=True, eq=False)
class Brush:
    """All within an ellipse of a path of (seconds, hz) `points`. Overlaps count once.

    `radius` is in octaves where `logarithmic`, else in hertz.
    """

    points: np.ndarray
    radius_s: float
    radius: float
    logarithmic: bool = True
    softness: float = 0.5

    def __post_init__(self) -> None:
        _require_points(self.points)
        require_number("radius_s", self.radius_s, 1e-9)
        require_number("radius", self.radius, 1e-9, 64 if self.logarithmic else _FAR)
        require_number("softness", self.softness, 0, 1)

    @cached_property
    def _path(self) -> np.ndarray:
        path = np.column_stack([self.points[:, 0], height(self.points[:, 1], self.logarithmic)])
        return np.concatenate([path, path[-1:]])

    def _bounds(self) -> Bounds:
        (start, low), (end, high) = self._path.min(axis=0), self._path.max(axis=0)
        low, high = low - self.radius, high + self.radius
        return Bounds(
            start - self.radius_s, end + self.radius_s, *((2**low, 2**high) if self.logarithmic else (low, high))
        )

    def _coverage(self, grid: Grid) -> np.ndarray:
        ys = height(grid.hz, self.logarithmic)
        # A brush finer than a cell would fall between the cells' centres.
        radii = np.maximum(self.radius, height(grid.hz + 0.75 * grid.step_hz, self.logarithmic) - ys)
        squared = np.ones((len(grid.seconds), len(ys)), np.float32)
        _path_distance(self._path, grid.seconds, ys, float(max(self.radius_s, 0.75 * grid.step_s)), radii, squared)
        return _falloff(np.sqrt(squared), self.softness)


@dataclass(frozen=True, eq=False)
class Harmonics:
    """A partial, as (seconds, hz) `points` in order of time, with its multiples up to `count`."""

    points: np.ndarray
    count: int
    radius_hz: float
    softness: float = 0.5

    def __post_init__(self) -> None:
        _require_points(self.points)
        require_number("count", self.count, 1, 200)
        require_number("radius_hz", self.radius_hz, 1e-9)
        require_number("softness", self.softness, 0, 1)

    def _bounds(self) -> Bounds:
        (start, low), (end, high) = self.points.min(axis=0), self.points.max(axis=0)
        return Bounds(start, end, low / 2, high * (self.count + 0.5))

    def _coverage(self, grid: Grid) -> np.ndarray:
        def traced(offset_s: float) -> np.ndarray:
            return np.maximum(np.interp(grid.seconds + offset_s, *self.points.T), 1.0)[:, None]

        partial = traced(0)
        multiple = np.clip(np.rint(grid.hz / partial), 1, self.count)
        # A gliding partial smears within a window, and its multiples smear that many times more.
        radius = np.minimum(self.radius_hz + multiple * np.abs(traced(0.015) - traced(-0.015)), partial / 2)
        distance = np.abs(grid.hz - multiple * partial) / np.maximum(radius, 0.75 * grid.step_hz)
        start, end = self.points[0, 0] - grid.step_s / 2, self.points[-1, 0] + grid.step_s / 2
        return _falloff(distance, self.softness) * _overlap(grid.seconds, grid.step_s, start, end)[:, None]


@dataclass(frozen=True, eq=False)
class Lasso:
    """The inside of a closed path of (seconds, hz) `points`."""

    points: np.ndarray
    logarithmic: bool = True

    def __post_init__(self) -> None:
        _require_points(self.points)

    def _bounds(self) -> Bounds:
        (start, low), (end, high) = self.points.min(axis=0), self.points.max(axis=0)
        return Bounds(start, end, low, high)

    def _coverage(self, grid: Grid) -> np.ndarray:
        x0, y0 = self.points[:, 0], height(self.points[:, 1], self.logarithmic)
        x1, y1 = np.roll(x0, 1), np.roll(y0, 1)
        columns, edges = np.nonzero((x0 <= grid.seconds[:, None]) != (x1 <= grid.seconds[:, None]))
        crossing = y0[edges] + (grid.seconds[columns] - x0[edges]) / (x1 - x0)[edges] * (y1 - y0)[edges]
        turns = np.zeros((len(grid.seconds), len(grid.hz) + 1), np.int32)
        np.add.at(turns, (columns, np.searchsorted(height(grid.hz, self.logarithmic), crossing)), 1)
        return turns.cumsum(axis=1)[:, :-1] % 2


@dataclass(frozen=True, eq=False)
class Region:
    """The true `cells` of a (seconds, hz) bitmap whose first cell is centred on `start` and `low_hz`."""

    cells: np.ndarray
    start: float
    low_hz: float
    step_s: float
    step_hz: float

    def __post_init__(self) -> None:
        for name, least in (("start", -_FAR), ("low_hz", 0), ("step_s", 1e-6), ("step_hz", 1e-6)):
            require_number(name, getattr(self, name), least)

    def _bounds(self) -> Bounds:
        start, low = self.start - self.step_s / 2, self.low_hz - self.step_hz / 2
        return Bounds(start, start + self.cells.shape[0] * self.step_s, low, low + self.cells.shape[1] * self.step_hz)

    def _coverage(self, grid: Grid) -> np.ndarray:
        columns = np.clip(np.rint((grid.seconds - self.start) / self.step_s), -1, self.cells.shape[0]).astype(int)
        rows = np.clip(np.rint((grid.hz - self.low_hz) / self.step_hz), -1, self.cells.shape[1]).astype(int)
        return np.pad(self.cells, 1)[np.ix_(columns + 1, rows + 1)]


@dataclass(frozen=True, eq=False)
class Selection:
    """Shapes added (True) or subtracted in turn, then feathered, then moved `shift_s` later."""

    parts: tuple[tuple[Shape, bool], ...]
    feather_s: float = 0.0
    feather_octaves: float = 0.0
    shift_s: float = 0.0

    def __post_init__(self) -> None:
        require_number("feather_s", self.feather_s, 0, 5)
        require_number("feather_octaves", self.feather_octaves, 0, 4)
        require_number("shift_s", self.shift_s)
        if not any(adds for _, adds in self.parts):
            raise StudioError("A selection must add at least one shape.")

    def _bounds(self) -> Bounds:
        each = np.array([bounds(shape) for shape, adds in self.parts if adds])
        # The feather's outermost cells are means over as far again, so the grid must hold that too.
        spread = 4**self.feather_octaves
        start, end = each[:, 0].min() - self.feather_s, each[:, 1].max() + self.feather_s
        return Bounds(start + self.shift_s, end + self.shift_s, each[:, 2].min() / spread, each[:, 3].max() * spread)

    def _coverage(self, grid: Grid) -> np.ndarray:
        reach = round(self.feather_s / grid.step_s)
        grid = grid._replace(seconds=grid.seconds - self.shift_s).widened(reach)
        covered = np.zeros((len(grid.seconds), len(grid.hz)), np.float32)
        for shape, adds in self.parts:
            part = coverage(shape, grid)
            covered = np.maximum(covered, part) if adds else np.minimum(covered, 1 - part)
        if reach:
            columns = np.arange(len(covered) - 2 * reach)
            covered = _means(covered, columns, columns + 2 * reach + 1)
        if self.feather_octaves:
            spread = 2**self.feather_octaves
            lows, highs = (
                np.searchsorted(grid.hz, grid.hz / spread),
                np.searchsorted(grid.hz, grid.hz * spread, "right"),
            )
            covered = _means(covered.T, lows, highs).T
        return covered


def as_drawn(shape: Shape) -> Shape:
    """Without its feather."""
    return Selection(shape.parts, shift_s=shape.shift_s) if isinstance(shape, Selection) else shape


def _means(rows: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    sums = np.zeros((len(rows) + 1, rows.shape[1]))
    np.cumsum(rows, axis=0, out=sums[1:])
    return (sums[stops] - sums[starts]) / (stops - starts)[:, None]
