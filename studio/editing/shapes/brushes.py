"""Shapes that are painted along a path, with a soft edge."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from studio.dsp.compiled import kernel
from studio.editing.shapes.shape import (
    FAR,
    Bounds,
    Grid,
    height,
    overlap,
    require_number,
    require_points,
)


def _falloff(distance: np.ndarray, softness: float) -> np.ndarray:
    """1 within `1 - softness` of the centre, easing to 0 at a distance of 1."""
    inside = np.clip((1 - distance) / max(softness, 0.02), 0, 1)
    return inside * inside * (3 - 2 * inside)


@kernel
def _path_distance(
    path: np.ndarray, xs: np.ndarray, ys: np.ndarray, x_radius: float, y_radii: np.ndarray, out: np.ndarray
) -> None:
    """Lower `out` to each cell's squared distance from the path, in radii."""
    for i in range(len(path) - 1):
        x0 = path[i, 0]
        y0 = path[i, 1]
        x1 = path[i + 1, 0]
        y1 = path[i + 1, 1]
        first = np.searchsorted(xs, min(x0, x1) - x_radius)
        last = np.searchsorted(xs, max(x0, x1) + x_radius)
        if first == last:
            continue
        for row in range(len(ys)):
            if min(y0, y1) - y_radii[row] < ys[row] < max(y0, y1) + y_radii[row]:
                dx = (x1 - x0) / x_radius
                dy = (y1 - y0) / y_radii[row]
                y = (ys[row] - y0) / y_radii[row]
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
        require_points(self.points)
        require_number("radius_s", self.radius_s, 1e-9)
        require_number("radius", self.radius, 1e-9, 64 if self.logarithmic else FAR)
        require_number("softness", self.softness, 0, 1)

    @cached_property
    def _path(self) -> np.ndarray:
        path = np.column_stack([self.points[:, 0], height(self.points[:, 1], self.logarithmic)])
        return np.concatenate([path, path[-1:]])

    def _bounds(self) -> Bounds:
        start, low = self._path.min(axis=0)
        end, high = self._path.max(axis=0)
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
        require_points(self.points)
        require_number("count", self.count, 1, 200)
        require_number("radius_hz", self.radius_hz, 1e-9)
        require_number("softness", self.softness, 0, 1)

    def _bounds(self) -> Bounds:
        start, low = self.points.min(axis=0)
        end, high = self.points.max(axis=0)
        return Bounds(start, end, low / 2, high * (self.count + 0.5))

    def _coverage(self, grid: Grid) -> np.ndarray:
        def traced(offset_s: float) -> np.ndarray:
            return np.maximum(np.interp(grid.seconds + offset_s, *self.points.T), 1.0)[:, None]

        partial = traced(0)
        multiple = np.clip(np.rint(grid.hz / partial), 1, self.count)
        # A gliding partial smears within a window, and its multiples smear that many times more.
        radius = np.minimum(self.radius_hz + multiple * np.abs(traced(0.015) - traced(-0.015)), partial / 2)
        distance = np.abs(grid.hz - multiple * partial) / np.maximum(radius, 0.75 * grid.step_hz)
        start = self.points[0, 0] - grid.step_s / 2
        end = self.points[-1, 0] + grid.step_s / 2
        return _falloff(distance, self.softness) * overlap(grid.seconds, grid.step_s, start, end)[:, None]
