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

# What is this unlikely beside the rest of its frame is dropped, since subnormal numbers are very slow.
_NEGLIGIBLE = 1e-250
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
        symbols = np.array(states)
        marked, leaps = np.isin(symbols, (ONSET, END)), np.isin(np.roll(symbols, 1), (LEAD, BLANK))
        return cls(symbols, 1.0 - marked, 1.0 * leaps, np.array(bounds), np.flatnonzero(marked))

    def reversed(self) -> "_Chain":
        count = len(self.symbols)
        symbols, stays, leaps, bounds = (np.flip(each).copy() for each in self[:4])
        return _Chain(symbols, stays, np.roll(leaps, 2), count - bounds, count - 1 - self.marks)


@kernel
def _sweep(
    likelihoods: np.ndarray, chain: _Chain, gaps: np.ndarray, skip: float, jump: float, table: np.ndarray
) -> float:
    """Pass through the frames, and leave in `gaps` the likelihood of being before each line, or after the last.

    It adds the marks' log likelihoods to `table`, and returns the logarithm of what `gaps` has been divided by.
    """
    symbols, stays, leaps, bounds, marks = chain
    now, then, scale = np.zeros(len(symbols)), np.zeros(len(symbols)), 0.0
    for frame in range(len(likelihoods)):
        heard, total, waiting = likelihoods[frame], gaps.sum(), 0.0
        jumping = total * jump
        for line in range(len(bounds)):
            first, stop = bounds[line, 0], bounds[line, 1]
            waiting = waiting * skip + gaps[line]
            now[first - 1] = waiting + jumping
            for state in range(first, stop):
                arriving = now[state] * stays[state] + now[state - 1] + now[state - 2] * leaps[state]
                then[state] = arriving * heard[symbols[state]] if arriving > _NEGLIGIBLE else 0.0
                total += then[state]
        for line in range(len(bounds)):
            gaps[line + 1] += now[bounds[line, 1] - 1]
        now, then = then, now
        if not 1e-20 < total < 1e20:
            now /= total
            gaps /= total
            scale += np.log(total)
        for column in range(table.shape[1]):
            table[frame, column] += np.log(now[marks[column]]) + scale if now[marks[column]] else -np.inf
    return scale


def _forward(likelihoods: np.ndarray, chain: _Chain, skip: float, jump: float, table: np.ndarray) -> np.ndarray:
    """The log likelihood of all the frames, for each gap that a path may end in."""
    gaps = np.zeros(len(chain.bounds) + 1)
    gaps[0] = 1
    scale = _sweep(np.ascontiguousarray(likelihoods), chain, gaps, skip, jump, table)
    gaps += _NEGLIGIBLE
    return np.log(gaps) + scale


def log_likelihood(likelihoods: np.ndarray, spelling: Spelling) -> float:
    """Of one line being sung somewhere in these frames, as against none."""
    return float(_forward(likelihoods, _Chain.of([spelling]), 0.0, 0.0, _NO_TABLE)[-1])


def text_log_likelihood(likelihoods: np.ndarray, spellings: Sequence[Spelling], skip: float) -> float:
    """Of any of these lines being sung in their order, as against none."""
    return float(np.logaddexp.reduce(_forward(likelihoods, _Chain.of(spellings), skip, 0.0, _NO_TABLE)))


def find_lines(
    likelihoods: np.ndarray,
    spellings: Sequence[Spelling],
    *,
    skip: float = 0.0,
    jump: float = 0.0,
    surely: bool = False,
) -> list[Visit]:
    """The lines that are more likely sung than not, or with `surely` all that can fit, in the order of the text.

    Passing over a line multiplies a path's likelihood by `skip`, and going to any line at all by `jump`. The text may
    go on after the frames. Each time is the median of its posterior.
    """
    chain = _Chain.of(spellings)
    table = np.zeros((len(likelihoods), len(chain.marks)), np.float32)
    total = np.logaddexp.reduce(_forward(likelihoods, chain, skip, jump, table))
    table = table[::-1].copy()
    _sweep(likelihoods[::-1].copy(), chain.reversed(), np.ones(len(spellings) + 1), skip, jump, table)
    visits = []
    for line, (first, stop) in enumerate(pairwise(accumulate((len(words) + 1 for words in spellings), initial=0))):
        # Both passes have counted a mark's own frame.
        logs = table[::-1, first:stop] - np.log(likelihoods[:, chain.symbols[chain.marks[first:stop]]], dtype=float)
        counts = np.cumsum(np.exp(logs - total), axis=0)
        if len(counts) and counts[-1].all():
            times = max(round(counts[-1, 0]), surely)
            visits += [Visit(line, (counts < counts[-1] * (n + 0.5) / times).sum(axis=0)) for n in range(times)]
    return visits
