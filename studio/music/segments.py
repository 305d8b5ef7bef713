"""Cutting a run of frames into the segments, each in one state, that cost least. Notes and chords both use it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from studio.dsp.compiled import kernel
from studio.jobs import Job, blocks

_BLOCK_FRAMES = 4096


class Segment(NamedTuple):
    start: int
    stop: int
    state: int


def cheapest_segments(costs: Callable[[slice], np.ndarray], start_costs: np.ndarray, job: Job) -> list[Segment]:
    """`costs` gives (frames, states) for some frames, and `start_costs` is for beginning a segment at each frame.

    Where that is below zero a segment begins even if the state stays, which is how a note is repeated. Only a block of
    costs is held at a time, and two numbers for each frame.
    """
    count = len(start_costs)
    # For the cheapest way to end after each frame: where its last segment starts, and its state.
    last = np.zeros((count, 2), np.int64)
    totals, starts = np.zeros(0), np.zeros(0, np.int64)
    for part in job.steps(blocks(0, count, _BLOCK_FRAMES)):
        block = np.ascontiguousarray(costs(part), np.float64)
        if part.start == 0:
            totals, starts = np.zeros(block.shape[1]), np.zeros(block.shape[1], np.int64)
        _advance(block, start_costs[part].astype(np.float64), part.start, totals, starts, last[part])
    found = []
    while count:
        start, state = last[count - 1].tolist()
        found.append(Segment(start, count, state))
        count = start
    return found[::-1]


@kernel
def _advance(
    costs: np.ndarray, start_costs: np.ndarray, first: int, totals: np.ndarray, starts: np.ndarray, last: np.ndarray
) -> None:
    """Viterbi's recursion. `totals` is each state's least cost so far, above the best, and `starts` where it began."""
    for frame in range(len(costs)):
        best = 0
        for state in range(len(totals)):
            if start_costs[frame] < totals[state]:
                totals[state], starts[state] = start_costs[frame], first + frame
            totals[state] += costs[frame, state]
            if totals[state] < totals[best]:
                best = state
        last[frame, 0], last[frame, 1], least = starts[best], best, totals[best]
        for state in range(len(totals)):
            totals[state] -= least
