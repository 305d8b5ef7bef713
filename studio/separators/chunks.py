"""Cutting a song into the chunks that a method takes, which overlap and are joined by crossfades."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from studio.dsp.chunking import Chunking

SEARCHING = Chunking(length_s=240, context_s=1, whole_s=330)


@dataclass(frozen=True)
class Chunk:
    """The samples that are read, those that are added to the result, and how many fade at each end."""

    read: slice
    wanted: slice
    fades: tuple[int, int]


def cut(wanted: slice, length: int, rate: int, chunking: Chunking) -> list[Chunk]:
    """The chunks that cover the `wanted` samples of a song of `length`, in order."""
    if chunking.fixed_length:
        context = round(chunking.context_s * rate)
        return [
            replace(chunk, read=slice(max(chunk.read.start - context, 0), min(chunk.read.stop + context, length)))
            for chunk in _segments(wanted, length, round(chunking.length_s * rate), round(chunking.crossfade_s * rate))
        ]
    duration = wanted.stop - wanted.start
    count = 1 if duration <= chunking.whole_s * rate else math.ceil(duration / (chunking.length_s * rate))
    edges = [wanted.start + duration * index // count for index in range(count + 1)]
    half_join = round(chunking.crossfade_s * rate / 2)
    result = []
    for index in range(count):
        before = half_join * (index > 0)
        after = half_join * (index < count - 1)
        start, stop = edges[index] - before, edges[index + 1] + after
        size = stop - start + 2 * round(chunking.context_s * rate)
        if count == 1 and size < chunking.whole_s * rate:
            size = round(chunking.whole_s * rate)
            first = max(0, min((start + stop - size) // 2, length - size))
        else:
            first = (start + stop - size) // 2
        result.append(
            Chunk(slice(max(first, 0), min(first + size, length)), slice(start, stop), (2 * before, 2 * after))
        )
    return result


def _segments(wanted: slice, length: int, size: int, least_overlap: int) -> list[Chunk]:
    """The fewest segments of `size`, evenly spread, with all that they overlap used for crossfades."""
    spare = wanted.stop - wanted.start - size
    if spare <= 0:
        first = max(0, min(wanted.start + spare // 2, length - size))
        return [Chunk(slice(first, min(first + size, length)), wanted, (0, 0))]
    joins = math.ceil(spare / (size - least_overlap))
    starts = [wanted.start + spare * index // joins for index in range(joins + 1)]
    # No sample may lie in two crossfades.
    longest = spare // joins if joins > 1 else size
    fades = [slice(wanted.start, wanted.start)]
    for earlier, later in pairwise(starts):
        excess = max(0, earlier + size - later - longest)
        fades.append(slice(later + excess // 2, earlier + size - (excess - excess // 2)))
    fades.append(slice(wanted.stop, wanted.stop))
    return [
        Chunk(
            slice(start, start + size), slice(head.start, tail.stop), (head.stop - head.start, tail.stop - tail.start)
        )
        for start, (head, tail) in zip(starts, pairwise(fades), strict=True)
    ]
