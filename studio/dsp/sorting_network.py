"""Sorting networks: as a table of comparators, and for short medians as straight-line vector code."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from studio.dsp.compiled import kernel

VECTOR = 16
# Up to about here the rows fit the processor's registers, and unrolling is several times quicker than a table.
MOST_UNROLLED = 33


@cache
def comparators(count: int, lowest: int, highest: int) -> np.ndarray:
    """Batcher's odd-even merge sort, less the comparators that cannot reach ranks `lowest` to `highest`."""
    pairs = []
    run = 1
    while run < count:
        gap = run
        while gap:
            pairs += [
                (low, low + gap)
                for first in range(gap % run, count - gap, 2 * gap)
                for low in range(first, min(first + gap, count - gap))
                if low // (2 * run) == (low + gap) // (2 * run)
            ]
            gap //= 2
        run *= 2
    needed = set(range(lowest, highest + 1))
    kept = []
    for pair in reversed(pairs):
        if needed.intersection(pair):
            needed.update(pair)
            kept.append(pair)
    return np.array(kept[::-1], np.uint32).reshape(-1, 2)


@intrinsic(prefer_literal=True)
def _vector_median(typing: Any, count: Any, values: Any, starts: Any, out: Any, lane: Any) -> Any:
    """`out[lane : lane + VECTOR]` becomes the median of `values[start + lane :]` over an odd `count` of starts.

    The values are non-negative floats, compared as integers.
    """
    if not isinstance(count, types.IntegerLiteral):
        return None
    rows = count.literal_value

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        source, offsets, target = (
            context.make_array(signature.args[i])(context, builder, arguments[i]).data for i in (1, 2, 3)
        )

        def vector_at(array: Any, index: Any) -> Any:
            return builder.bitcast(builder.gep(array, [index]), ir.VectorType(ir.IntType(32), VECTOR).as_pointer())

        firsts = [builder.load(builder.gep(offsets, [ir.IntType(64)(row)])) for row in range(rows)]
        block = [builder.load(vector_at(source, builder.add(first, arguments[4])), align=4) for first in firsts]
        for low, high in comparators(rows, rows // 2, rows // 2):
            a, b = block[low], block[high]
            block[low] = builder.select(builder.icmp_signed("<", a, b), a, b)
            block[high] = builder.select(builder.icmp_signed(">", a, b), a, b)
        builder.store(block[rows // 2], vector_at(target, arguments[4]), align=4)

    return types.void(count, values, starts, out, types.int64), generate


@cache
def unrolled_median(count: int) -> Callable[[np.ndarray, np.ndarray, np.ndarray], None]:
    """A kernel that fills each row of `out` with the median of the runs of `values` at that row's `starts`."""

    @kernel
    def medians(values: np.ndarray, starts: np.ndarray, out: np.ndarray) -> None:
        width = out.shape[1]
        for index in range(len(starts)):
            row_starts, row = starts[index], out[index]
            for lane in range(0, width, VECTOR):
                _vector_median(count, values, row_starts, row, min(lane, width - VECTOR))

    return medians
