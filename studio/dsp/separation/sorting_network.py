"""Sorting networks: as a table of comparators, or as straight-line vector code, which is several times quicker."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from studio.dsp.compiled import kernel

VECTOR = 16
_INTEGERS = ir.VectorType(ir.IntType(32), VECTOR)
_FLOATS = ir.VectorType(ir.FloatType(), VECTOR)
_HIGHEST = 2**31 - 1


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


def _splat(kind: Any, value: float) -> Any:
    return ir.Constant(kind, [value] * VECTOR)


def _median_code(builder: Any, rows: list[Any], skip_zeros: bool) -> Any:
    """Code for the median of vectors of non-negative floats, which sort as their bit patterns do."""
    zero, odd = _splat(_INTEGERS, 0), _splat(_INTEGERS, 0)
    if skip_zeros:
        # Every other zero is sent to the top, so that the values which count stay in the middle.
        for index, row in enumerate(rows):
            missing = builder.icmp_signed("==", row, zero)
            rows[index] = builder.select(missing, odd, row)
            odd = builder.select(missing, builder.xor(odd, _splat(_INTEGERS, _HIGHEST)), odd)
    below, above = (len(rows) - 1) // 2, len(rows) // 2
    for low, high in comparators(len(rows), below, above):
        a, b = rows[low], rows[high]
        rows[low] = builder.select(builder.icmp_signed("<", a, b), a, b)
        rows[high] = builder.select(builder.icmp_signed(">", a, b), a, b)
    lower, upper = rows[below], rows[above]
    if skip_zeros:
        lower = builder.select(builder.icmp_signed("==", odd, zero), lower, upper)
        upper = builder.select(builder.icmp_signed("==", upper, _splat(_INTEGERS, _HIGHEST)), zero, upper)
    total = builder.fadd(builder.bitcast(lower, _FLOATS), builder.bitcast(upper, _FLOATS))
    return builder.bitcast(builder.fmul(total, _splat(_FLOATS, 0.5)), _INTEGERS)


@intrinsic(prefer_literal=True)
def _vector_median(typing: Any, count: Any, skip_zeros: Any, values: Any, starts: Any, out: Any, lane: Any) -> Any:
    """`out[lane : lane + VECTOR]` becomes the median of `values[start + lane :]` over `count` starts."""
    if not isinstance(count, types.IntegerLiteral) or not isinstance(skip_zeros, types.BooleanLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        source, offsets, target = (
            context.make_array(signature.args[i])(context, builder, arguments[i]).data for i in (2, 3, 4)
        )

        def vector_at(array: Any, index: Any) -> Any:
            return builder.bitcast(builder.gep(array, [index]), _INTEGERS.as_pointer())

        firsts = [builder.load(builder.gep(offsets, [ir.IntType(64)(row)])) for row in range(count.literal_value)]
        rows = [builder.load(vector_at(source, builder.add(first, arguments[5])), align=4) for first in firsts]
        builder.store(_median_code(builder, rows, skip_zeros.literal_value), vector_at(target, arguments[5]), align=4)

    return types.void(count, skip_zeros, values, starts, out, types.int64), generate


@cache
def unrolled_median(count: int, skip_zeros: bool) -> Callable[[np.ndarray, np.ndarray, np.ndarray], None]:
    """A kernel that fills each row of `out` with the median of the runs of `values` at that row's `starts`.

    The rows must be at least `VECTOR` wide, and to skip zeros `count` must be even.
    """

    @kernel
    def medians(values: np.ndarray, starts: np.ndarray, out: np.ndarray) -> None:
        width = out.shape[1]
        for index in range(len(starts)):
            row_starts, row = starts[index], out[index]
            for lane in range(0, width, VECTOR):
                _vector_median(count, skip_zeros, values, row_starts, row, min(lane, width - VECTOR))

    return medians
