"""Shapes with a hard edge: the inside of an outline, and a bitmap."""

from dataclasses import dataclass

import numpy as np

from studio.editing.shapes.shape import (
    FAR,
    Bounds,
    Grid,
    height,
    require_number,
    require_points,
)


@dataclass(frozen=True, eq=False)
class Lasso:
    """The inside of a closed path of (seconds, hz) `points`."""

    points: np.ndarray
    logarithmic: bool = True

    def __post_init__(self) -> None:
        require_points(self.points)

    def _bounds(self) -> Bounds:
        start, low = self.points.min(axis=0)
        end, high = self.points.max(axis=0)
        return Bounds(start, end, low, high)

    def _coverage(self, grid: Grid) -> np.ndarray:
        x0 = self.points[:, 0]
        y0 = height(self.points[:, 1], self.logarithmic)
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
        for name, least in (("start", -FAR), ("low_hz", 0), ("step_s", 1e-6), ("step_hz", 1e-6)):
            require_number(name, getattr(self, name), least)

    def _bounds(self) -> Bounds:
        start = self.start - self.step_s / 2
        low = self.low_hz - self.step_hz / 2
        return Bounds(start, start + self.cells.shape[0] * self.step_s, low, low + self.cells.shape[1] * self.step_hz)

    def _coverage(self, grid: Grid) -> np.ndarray:
        columns = np.clip(np.rint((grid.seconds - self.start) / self.step_s), -1, self.cells.shape[0]).astype(int)
        rows = np.clip(np.rint((grid.hz - self.low_hz) / self.step_hz), -1, self.cells.shape[1]).astype(int)
        return np.pad(self.cells, 1)[np.ix_(columns + 1, rows + 1)]
