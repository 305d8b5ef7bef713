"""Shapes made of other shapes."""

import math
from dataclasses import dataclass, replace

import numpy as np

from studio.editing.shapes.shape import (
    Bounds,
    Box,
    Grid,
    Shape,
    bounds,
    coverage,
    require_number,
)
from studio.errors import StudioError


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
        start = each[:, 0].min() - self.feather_s
        end = each[:, 1].max() + self.feather_s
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
            lows = np.searchsorted(grid.hz, grid.hz / spread)
            highs = np.searchsorted(grid.hz, grid.hz * spread, "right")
            covered = _means(covered.T, lows, highs).T
        return covered


def as_drawn(shape: Shape) -> Shape:
    """Without its feather."""
    return Selection(shape.parts, shift_s=shape.shift_s) if isinstance(shape, Selection) else shape


def _means(rows: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    sums = np.zeros((len(rows) + 1, rows.shape[1]))
    np.cumsum(rows, axis=0, out=sums[1:])
    return (sums[stops] - sums[starts]) / (stops - starts)[:, None]


def shifted(shape: Shape, seconds: float) -> Shape:
    if isinstance(shape, Selection):
        return replace(shape, shift_s=shape.shift_s + seconds)
    return Selection(((shape, True),), shift_s=seconds)


def during(shape: Shape, start_s: float, end_s: float) -> Shape:
    """The part of `shape` between two times."""
    before = ((Box(0, start_s), False),) if start_s > 0 else ()
    return Selection(((shape, True), *before, (Box(end_s, math.inf), False)))
