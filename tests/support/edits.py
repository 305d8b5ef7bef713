"""Random strokes of every kind."""

import numpy as np

from studio.editing.shapes import Box, Brush, Harmonics, Lasso, Region, Selection
from studio.editing.strokes import Stroke


def random_shape(random, start, end, nested=True):
    """A shape that lies within about 0.15 s of `start` to `end`."""
    points = np.column_stack(
        [np.sort(random.uniform(start, end, 12)), 2 ** random.uniform(7, 12.5) * random.uniform(0.7, 1.4, 12)]
    )
    (first, low), (last, high) = points.min(axis=0), points.max(axis=0)
    match random.integers(6 if nested else 5):
        case 0:
            return Box(first, last, low, random.choice([high, np.inf]))
        case 1:
            return Brush(points, 0.05, 0.2, True, random.random())
        case 2:
            return Lasso(random.permutation(points), bool(random.integers(2)))
        case 3:
            return Harmonics(points, 5, 30.0)
        case 4:
            return Region(random.random((9, 20)) < 0.7, first, low, (last - first) / 9, 20.0)
    parts = tuple((random_shape(random, start, end, False), adds) for adds in (True, True, False))
    return Selection(parts, 0.05, 0.1, 0.01)


def random_stroke(random, start, end, takes=()):
    target = random.choice(["vocals", "backing", "erase", *["take"] * bool(takes)])
    take = takes[random.integers(len(takes))] if target == "take" else None
    return Stroke(random_shape(random, start, end), str(target), random.uniform(0.2, 1), take)
