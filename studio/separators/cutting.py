"""Cutting a song into the pieces that a method takes, which overlap and are joined by crossfades."""

import math
from dataclasses import dataclass

from studio.separators.method import Pieces

_JOIN_S = 0.1


@dataclass(frozen=True)
class Piece:
    """The samples that are read, those that are added to the result, and how many fade at each end."""

    read: slice
    wanted: slice
    fades: tuple[int, int]


def cut(wanted: slice, length: int, rate: int, pieces: Pieces) -> list[Piece]:
    duration = wanted.stop - wanted.start
    count = 1 if duration <= pieces.whole_s * rate else math.ceil(duration / (pieces.length_s * rate))
    edges = [wanted.start + duration * index // count for index in range(count + 1)]
    half_join = round(_JOIN_S * rate / 2)
    result = []
    for index in range(count):
        before = half_join * (index > 0)
        after = half_join * (index < count - 1)
        start, stop = edges[index] - before, edges[index + 1] + after
        size = stop - start + 2 * round(pieces.context_s * rate)
        if count == 1 and size < pieces.whole_s * rate:
            size = round(pieces.whole_s * rate)
            first = max(0, min((start + stop - size) // 2, length - size))
        else:
            first = (start + stop - size) // 2
        result.append(
            Piece(slice(max(first, 0), min(first + size, length)), slice(start, stop), (2 * before, 2 * after))
        )
    return result
