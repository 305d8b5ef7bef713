"""Random strokes of every kind, and takes of known stems."""

import numpy as np

from studio.editing.actions import Erase, FromTake, Move
from studio.editing.shapes import Box, Brush, Harmonics, Lasso, Region, Selection
from studio.editing.stems import REMAINDER, StemSet
from studio.editing.strokes import Stroke
from studio.project.stem_audio import StemAudio
from studio.project.take import Take

TO_VOCALS = Move("vocals")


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


def random_stroke(random, start, end, takes=(), keys=("vocals",)):
    keys = [*keys, REMAINDER]
    action = Erase()
    if (kind := random.integers(3 + bool(takes))) < 2:
        sources = StemSet(frozenset(key for key in keys if random.random() < 0.4), bool(random.integers(2)))
        action = Move(keys[random.integers(len(keys))], sources)
    elif kind == 3:
        take = takes[random.integers(len(takes))]
        action = FromTake(take, tuple(take.stems))
    return Stroke(random_shape(random, start, end), action, random.uniform(0.2, 1))


def take_of(name="Take", span=None, **stems):
    return Take(name, "pan", {}, {key: StemAudio(samples) for key, samples in stems.items()}, span)
