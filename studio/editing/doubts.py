"""Finding the passages where takes disagree about a stem. Two methods seldom go wrong in the same way."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from studio.dsp.signals import BLOCK, AudioSource
from studio.jobs import Job, blocks, merged

_FRAME_S = 0.05
# A passage may start or end at the quietest frame of each run of this many.
_FRAMES_A_LULL = 5
_SHORTEST_S, _USUAL_S, _LONGEST_S = 2.0, 6.5, 8.0
# Takes agree where they differ by less than this share of the mix's energy.
_AGREEMENT = 1e-3
# A take that differs from ours by less than this share of the stem's energy is a variant, with much the same faults.
_VARIANT = 0.03
# The share of a passage's disagreement that is worth giving up to move an edge from full voice into silence.
_EDGE_COST = 0.35
# How much of a passage's doubt rests on one take's having more of the stem all through it.
_ONE_SIDED = 0.5
# A passage is likely to matter if the takes differ by this share of the stem there, and by this share of its usual
# power. Where only one take has the stem at all, a quieter passage matters too.
_LIKELY_HERE, _LIKELY_USUAL, _LIKELY_ALONE = 0.125, 0.35, 0.2
# One take has the stem and the other does not, where the first has this many times the energy.
ALONE = 10.0


class Doubt(NamedTuple):
    """A passage to listen to, in seconds."""

    start: float
    end: float
    # The index of the opinion that disagrees most there, allowing for how far each is trusted.
    opinion: int
    # That opinion's difference from ours there, in dB against the mix.
    strength: float
    # Our stem's energy there, over that opinion's.
    ratio: float
    # Whether settling it is likely to make a difference that can be heard.
    likely: bool


class Opinion(NamedTuple):
    """One stem of one take."""

    stem: AudioSource
    # The samples over which the take has a say. A preview or an unfinished take covers only some.
    covered: tuple[slice, ...]


class _Energies(NamedTuple):
    """Sums of squares over each frame. All but the first are (opinions, frames), and zero where one has no say."""

    mix: np.ndarray
    # The mean of our stem's and the opinion's.
    stem: np.ndarray
    difference: np.ndarray
    # Our stem's less the opinion's.
    surplus: np.ndarray
    has_say: np.ndarray


def find_doubts(
    mix: AudioSource, rate: int, ours: Opinion, others: Sequence[Opinion], job: Job, *, count: int = 10
) -> list[Doubt]:
    """Up to `count` passages where `others` disagree most with `ours`, worst first.

    None overlaps another, or leaves what `ours` and its own opinion both cover. A smaller `count` gives the start
    of the same list. Any thread may call this.
    """
    if count < 1 or not others or not mix.shape[0]:
        return []
    hop = max(round(_FRAME_S * rate), 1)
    energies = _measure(mix, ours, others, hop, job)
    weights, scales = _trust(energies)
    votes = weights * scales**2 * energies.difference
    # Where the stem is silent, the mix's own lulls decide.
    level = (weights * energies.stem).sum(axis=0) + _AGREEMENT * energies.mix
    # A fade or a silence is held to the rest of the song, beside which nobody would hear the difference.
    least = _AGREEMENT * np.maximum(energies.mix, 0.1 * energies.mix.mean())
    doubt = np.array([votes.sum(axis=0), (votes * _sides(energies)).sum(axis=0)])

    found: list[tuple[float, Doubt]] = []
    for stretch in _stretches(energies.has_say):
        for first, last in _passages(doubt[:, stretch], level[stretch], hop / rate, job):
            frames = slice(stretch.start + first, stretch.start + last)
            opinion = int(votes[:, frames].sum(axis=1).argmax())
            difference = energies.difference[opinion, frames].sum()
            if difference > least[frames].sum():
                strength = 10 * np.log10(difference / max(energies.mix[frames].sum(), least[frames].sum(), 1e-300))
                start, end = frames.start * hop / rate, min(frames.stop * hop, mix.shape[0]) / rate
                passage = Doubt(start, end, opinion, float(strength), *_weigh(energies, opinion, frames))
                found.append((float(_seriousness(*doubt[:, frames].sum(axis=1))), passage))
    return [passage for _, passage in sorted(found, key=lambda pair: -pair[0])[:count]]


def _weigh(energies: _Energies, opinion: int, frames: slice) -> tuple[float, bool]:
    """A passage's `ratio`, and whether it is `likely`."""
    stem, surplus, difference = (
        each[opinion, frames].mean() for each in (energies.stem, energies.surplus, energies.difference)
    )
    ratio = max(stem + surplus / 2, 1e-9 * stem) / max(stem - surplus / 2, 1e-9 * stem)
    usual = energies.stem[opinion].sum() / energies.has_say[opinion].sum()
    least = _LIKELY_USUAL if 1 / ALONE < ratio < ALONE else _LIKELY_ALONE
    return float(ratio), bool(difference > max(_LIKELY_HERE * (stem + abs(surplus) / 2), least * usual))


def _measure(mix: AudioSource, ours: Opinion, others: Sequence[Opinion], hop: int, job: Job) -> _Energies:
    """The one pass over the audio, a block at a time."""
    length = mix.shape[0]
    has_say = np.array([_frames_covered(other, hop, length) for other in others]) & _frames_covered(ours, hop, length)
    stems, differences, surpluses = np.zeros((3, *has_say.shape))
    energies = _Energies(np.zeros(has_say.shape[1]), stems, differences, surpluses, has_say)

    def measure(frames: slice) -> None:
        samples = slice(frames.start * hop, min(frames.stop * hop, length))
        energies.mix[frames] = _frame_energy(mix[samples], hop)
        if not (speaking := np.flatnonzero(has_say[:, frames].any(axis=1)).tolist()):
            return
        our_stem = ours.stem[samples]
        our_energy = _frame_energy(our_stem, hop)
        for index in speaking:
            stem, say = others[index].stem[samples], has_say[index, frames]
            energy = _frame_energy(stem, hop)
            stems[index, frames] = say * (our_energy + energy) / 2
            surpluses[index, frames] = say * (our_energy - energy)
            differences[index, frames] = say * _frame_energy(stem - our_stem, hop)

    job.each(measure, blocks(0, has_say.shape[1], max(BLOCK // hop, 1)))
    return energies


def _frames_covered(opinion: Opinion, hop: int, length: int) -> np.ndarray:
    """Whether each frame lies wholly within what the opinion covers."""
    covered = np.zeros(-(-length // hop), bool)
    for part in merged(slice(*part.indices(length)[:2]) for part in opinion.covered):
        covered[-(-part.start // hop) : part.stop // hop if part.stop < length else None] = True
    return covered


def _frame_energy(samples: np.ndarray, hop: int) -> np.ndarray:
    """In double precision, so that no level is too high or too low to square."""
    squares = np.square(samples, dtype=np.float64, order="C").ravel()
    return np.add.reduceat(squares, np.arange(0, len(squares), hop * samples.shape[1]))


def _trust(energies: _Energies) -> tuple[np.ndarray, np.ndarray]:
    """Each opinion's weight in each frame, and how much its difference counts beside the best opinion's.

    A weak method differs from ours all through the song, and mostly by its own fault. So the best opinion is the
    nearest that is no mere variant of ours, and one that is further off counts for less.
    """
    distances = energies.difference.sum(axis=1) / np.maximum(energies.stem.sum(axis=1), 1e-300)
    independent = distances > _VARIANT
    nearest = distances[independent].min() if independent.any() else _VARIANT
    # If errors are independent, the part of a difference that is our own error falls as this ratio, in amplitude.
    scales = (nearest / np.maximum(distances, nearest))[:, None]
    weights = energies.has_say * scales**2
    total = weights[independent].sum(axis=0)
    return weights / np.where(total > 0, total, 1), scales


def _sides(energies: _Energies) -> np.ndarray:
    """The cosine between the stems' difference and their sum: 1 where ours has more of one sound, -1 where less."""
    norms = np.sqrt(energies.difference) * np.sqrt(np.maximum(4 * energies.stem - energies.difference, 0))
    return np.clip(energies.surplus / np.where(norms > 0, norms, np.inf), -1, 1)


def _seriousness(doubt: np.ndarray, signed_doubt: np.ndarray) -> np.ndarray:
    """One choice settles a whole passage, so it can mend a fault that goes one way, and not two that cancel."""
    return (1 - _ONE_SIDED) * doubt + _ONE_SIDED * np.abs(signed_doubt)


def _stretches(has_say: np.ndarray) -> list[slice]:
    """The runs of frames in which the same opinions have a say."""
    changes = np.flatnonzero((has_say[:, 1:] != has_say[:, :-1]).any(axis=0)) + 1
    bounds = [0, *changes.tolist(), has_say.shape[1]]
    return [slice(start, stop) for start, stop in pairwise(bounds) if has_say[:, start].any()]


def _lulls(level: np.ndarray) -> np.ndarray:
    """The edges between frames at which a passage may start or end: the quietest of each few, and both ends."""
    runs = np.pad(level, (0, -len(level) % _FRAMES_A_LULL), constant_values=np.inf).reshape(-1, _FRAMES_A_LULL)
    return np.union1d(np.arange(len(runs)) * _FRAMES_A_LULL + runs.argmin(axis=1), [0, len(level) - 1])


def _passages(doubt: np.ndarray, level: np.ndarray, frame_s: float, job: Job) -> Iterator[tuple[int, int]]:
    """Cut the frames into passages from lull to lull, giving the most doubtful the first choice of its edges.

    `doubt` is (2, frames): the disagreement, and the same signed by which take has more.
    """
    edge_level = np.convolve(level, [0.5, 0.5])
    edge_level[[0, -1]] = 0
    lulls = _lulls(edge_level)
    reach = round(_LONGEST_S / frame_s / _FRAMES_A_LULL) + 2
    starts = np.repeat(lulls, reach)
    ends = np.concatenate([lulls[1:], np.zeros(reach, int)])[np.add.outer(np.arange(len(lulls)), np.arange(reach))]
    ends = ends.ravel()
    seconds = (ends - starts) * frame_s
    fits = (seconds >= min(_SHORTEST_S, len(level) * frame_s)) & (seconds <= _LONGEST_S)
    starts, ends, seconds = starts[fits], ends[fits], seconds[fits]

    def total(values: np.ndarray) -> np.ndarray:
        running = np.concatenate([[0], np.cumsum(values)])
        return running[ends] - running[starts]

    # Up to the usual length a second costs little. Beyond it, it must hold more doubt than the rest do.
    worth = _seriousness(*map(total, doubt))
    worth /= np.maximum((seconds / _USUAL_S) ** 0.05, (seconds / _USUAL_S) ** 1.25)
    mean_level = np.maximum(total(level) / (ends - starts), 1e-300)
    for edges in (starts, ends):
        worth /= 1 + _EDGE_COST * np.sqrt(edge_level[edges] / mean_level)

    taken = bytearray(len(level))
    order = np.argsort(-worth, kind="stable")[: np.count_nonzero(worth > 0)]
    for some in blocks(0, len(order), 2**14):
        job.check()
        for start, end in zip(starts[order[some]].tolist(), ends[order[some]].tolist(), strict=True):
            if taken.find(1, start, end) < 0:
                taken[start:end] = b"\1" * (end - start)
                yield start, end
