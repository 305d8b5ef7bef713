"""Where some lines are sung in some frames: the forward-backward algorithm over CTC's states, with gaps between lines.

It sums over all paths instead of taking the best, which spaces words evenly where the model has heard little of them.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from studio.dsp.compiled import kernel
from studio.music.lyrics.evidence import BLANK, END, LEAD, ONSET, SYMBOLS

# A line's words, each as one or more of `SYMBOLS`.
Spelling = tuple[str, ...]

NEVER = -np.inf
# What is this unlikely beside the rest of its line is dropped, since subnormal numbers are very slow.
_NEGLIGIBLE = 1e-250
# Beside a log likelihood that is greater by this much, another counts for nothing.
_IMPLAUSIBLE = 30.0
_NO_TABLE = np.zeros((0, 0), np.float32)


class Visit(NamedTuple):
    """One singing of a line."""

    line: int
    # The frame in which each word begins, and then the frame after the line's last letter.
    frames: np.ndarray


class _Chain(NamedTuple):
    """Lines as one row of states. Two unused states come before each line and after the last, to keep them apart."""

    # Each state's column of the likelihoods.
    symbols: np.ndarray
    # 1 if a state may last another frame, and 1 if it may be reached by leaping over the blank before it.
    stays: np.ndarray
    leaps: np.ndarray
    # Each line's first state, and the state after its last.
    bounds: np.ndarray
    # The states that begin a word or end a line. Each lasts one frame, so its probabilities are those of a time.
    marks: np.ndarray

    @classmethod
    def of(cls, spellings: Sequence[Spelling]) -> "_Chain":
        states, bounds = [BLANK, BLANK], []
        for words in spellings:
            first = len(states)
            for word in words:
                states += [ONSET, LEAD, *(state for letter in word for state in (SYMBOLS.index(letter), BLANK))]
            states[-1:] = [END, BLANK, BLANK]
            bounds.append((first, len(states) - 2))
        symbols = np.array(states, np.uint8)
        marked, leaps = np.isin(symbols, (ONSET, END)), np.isin(np.roll(symbols, 1), (LEAD, BLANK))
        return cls(symbols, 1.0 - marked, 1.0 * leaps, np.array(bounds), np.flatnonzero(marked))

    def reversed(self) -> "_Chain":
        count = len(self.symbols)
        symbols, stays, leaps, bounds = (np.flip(each).copy() for each in self[:4])
        return _Chain(symbols, stays, np.roll(leaps, 2), count - bounds, count - 1 - self.marks)


@kernel
def _log_sum(a: float, b: float) -> float:
    return max(a, b) + np.log1p(np.exp(-abs(a - b))) if abs(a - b) < _IMPLAUSIBLE else max(a, b)


@kernel
def _sweep(
    likelihoods: np.ndarray, chain: _Chain, gaps: np.ndarray, skip: float, jump: float, table: np.ndarray
) -> None:
    """Pass through the frames, and leave in `gaps` the log likelihood of being before each line, or after the last.

    It adds the marks' log likelihoods to `table`. Each line has a scale of its own, because the right path may for a
    while lie further behind another than a float can span: a whole chorus, if that is sung and not written.
    """
    symbols, stays, leaps, bounds, marks = chain
    now, then, scales = np.zeros(len(symbols)), np.zeros(len(symbols)), np.full(len(bounds), NEVER)
    line_of = np.searchsorted(bounds[:, 1], marks, side="right")
    for frame in range(len(likelihoods)):
        heard, waiting, jumping = likelihoods[frame], NEVER, NEVER
        for gap in gaps if jump > NEVER else gaps[:0]:
            jumping = _log_sum(jumping, gap + jump)
        for line in range(len(bounds)):
            first, stop = bounds[line, 0], bounds[line, 1]
            waiting = _log_sum(waiting + skip, gaps[line])
            entering = _log_sum(waiting, jumping)
            if entering == NEVER:
                continue
            # Slices let the compiler see that no index is negative, and so work on several states at once.
            here, last, before = now[first:stop], now[first - 1 : stop], now[first - 2 : stop]
            columns, stay, leap, after = symbols[first:stop], stays[first:stop], leaps[first:stop], then[first:stop]
            if entering > scales[line] + _IMPLAUSIBLE:
                here *= np.exp(scales[line] - entering)
                scales[line] = entering
            last[0], within = np.exp(entering - scales[line]), 0.0
            for state in range(stop - first):
                arriving = here[state] * stay[state] + last[state] + before[state] * leap[state]
                after[state] = arriving * heard[columns[state]] if arriving > _NEGLIGIBLE else 0.0
                within += after[state]
            if within > 1e20 or 0 < within < 1e-20:
                after /= within
                scales[line] += np.log(within)
        now, then = then, now
        for line in range(len(bounds)):
            gaps[line + 1] = _log_sum(gaps[line + 1], np.log(now[bounds[line, 1] - 1]) + scales[line])
        for column in range(table.shape[1]):
            table[frame, column] += np.log(now[marks[column]]) + scales[line_of[column]]


def _forward(likelihoods: np.ndarray, chain: _Chain, skip: float, jump: float, table: np.ndarray) -> np.ndarray:
    """The log likelihood of all the frames, for each gap that a path may end in."""
    gaps = np.append(0.0, np.full(len(chain.bounds), NEVER))
    _sweep(np.ascontiguousarray(likelihoods), chain, gaps, skip, jump, table)
    return gaps


def log_likelihood(likelihoods: np.ndarray, spelling: Spelling) -> float:
    """Of one line being sung somewhere in these frames, as against none."""
    return max(float(_forward(likelihoods, _Chain.of([spelling]), NEVER, NEVER, _NO_TABLE)[-1]), -1e4)


def text_log_likelihood(likelihoods: np.ndarray, spellings: Sequence[Spelling], skip: float) -> float:
    """Of any of these lines being sung in their order, as against none."""
    return float(np.logaddexp.reduce(_forward(likelihoods, _Chain.of(spellings), skip, NEVER, _NO_TABLE)))


def find_lines(
    likelihoods: np.ndarray,
    spellings: Sequence[Spelling],
    *,
    skip: float = NEVER,
    jump: float = NEVER,
    surely: bool = False,
) -> list[Visit]:
    """The lines that are more likely sung than not, or with `surely` all that can fit, in the order of the text.

    Passing over a line adds `skip` to a path's log likelihood, and going to any line at all adds `jump`. The text may
    go on after the frames. Each time is the median of its posterior.
    """
    chain = _Chain.of(spellings)
    table = np.zeros((len(likelihoods), len(chain.marks)), np.float32)
    total = np.logaddexp.reduce(_forward(likelihoods, chain, skip, jump, table))
    table = table[::-1].copy()
    _sweep(likelihoods[::-1].copy(), chain.reversed(), np.zeros(len(spellings) + 1), skip, jump, table)
    visits = []
    for line, (first, stop) in enumerate(pairwise(accumulate((len(words) + 1 for words in spellings), initial=0))):
        if not (surely or table[:, first].max(initial=-np.inf) > total - _IMPLAUSIBLE):
            continue
        # Both passes have counted a mark's own frame.
        logs = table[::-1, first:stop] - np.log(likelihoods[:, chain.symbols[chain.marks[first:stop]]], dtype=float)
        counts = np.cumsum(np.exp(logs - total), axis=0)
        if len(counts) and counts[-1].all():
            times = max(round(min(counts[-1, 0], 1 if jump == NEVER else len(counts))), surely)
            visits += [Visit(line, (counts < counts[-1] * (n + 0.5) / times).sum(axis=0)) for n in range(times)]
    return visits
