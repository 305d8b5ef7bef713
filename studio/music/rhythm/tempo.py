"""The tempo at each moment of a song, how clearly its onsets keep to it, and so where it has a steady beat."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from studio.jobs import Job, blocks
from studio.music.rhythm.features import FAINT_ONSETS, FRAMES_PER_S

_STEP_FRAMES = round(FRAMES_PER_S)
_WINDOW_FRAMES = round(10 * FRAMES_PER_S)
_BPM = np.geomspace(48, 216, 301)
_PERIODS = 60 * FRAMES_PER_S / _BPM
# Listeners tap near this tempo more readily than far from it. The width is in octaves.
_LIKELIEST_BPM, _PRIOR_WIDTH = 110, 1.0
# What a path pays, in seconds of a perfect pulse, to drift by 1% in one step and to jump to any other tempo.
_DRIFT_COST, _JUMP_COST = 0.03, 6.0
# A steady run stays above the first clarity. Its evidence is its seconds times its clarity above the second.
CLEAR, _VERY_CLEAR = 0.16, 0.2
# The evidence that a run needs to be part of a passage, to found one, and to found one that is unclear on the whole.
_SOME_EVIDENCE, _ENOUGH_EVIDENCE, _AMPLE_EVIDENCE = 0.3, 2.0, 8.0
_LONGEST_BRIDGE_S = 40


def follow_tempo(onsets: np.ndarray, job: Job) -> tuple[np.ndarray, np.ndarray]:
    """For each frame: the beat's length in frames, and its clarity, which is 1 for a metronome and 0 for noise."""
    prior = np.exp(-0.5 * (np.log2(_BPM / _LIKELIEST_BPM) / _PRIOR_WIDTH) ** 2).astype(np.float32)
    costs = np.minimum(_DRIFT_COST * (100 * np.log(_BPM[:, None] / _BPM)) ** 2, _JUMP_COST).astype(np.float32)
    centres = np.arange(0, len(onsets), _STEP_FRAMES)
    clarity = np.empty((len(centres), len(_BPM)), np.float16)
    came_from = np.empty(clarity.shape, np.int16)
    best, states = np.zeros(len(_BPM), np.float32), np.arange(len(_BPM))
    # Viterbi's algorithm.
    for part in job.steps(blocks(0, len(centres), 128)):
        salience, clarity[part] = _judge(_autocorrelation(onsets, centres[part]))
        for step, row in enumerate(salience * prior, part.start):
            options = best - costs
            came_from[step] = options.argmax(axis=1)
            best = options[states, came_from[step]] + row - best.max()
    path = np.full(len(centres), best.argmax())
    for step in range(len(centres) - 1, 0, -1):
        path[step - 1] = came_from[step, path[step]]
    frames, along = np.arange(len(onsets)), clarity[np.arange(len(path)), path]
    return np.interp(frames, centres, _in_one_octave(_PERIODS[path])), np.interp(frames, centres, along)


def steady_passages(clarity: np.ndarray) -> list[slice]:
    """The frames that have a steady beat, with the shorter breaks in it."""
    groups: list[tuple[slice, float]] = []
    labels, count = scipy.ndimage.label(clarity > CLEAR)
    for (run,) in scipy.ndimage.find_objects(labels, count):
        evidence = (clarity[run] - _VERY_CLEAR).clip(0).sum() / FRAMES_PER_S
        if evidence < _SOME_EVIDENCE:
            continue
        if groups and run.start - groups[-1][0].stop < _LONGEST_BRIDGE_S * FRAMES_PER_S:
            earlier, most = groups.pop()
            run, evidence = slice(earlier.start, run.stop), max(most, evidence)
        groups.append((run, evidence))
    return [
        part
        for part, evidence in groups
        if evidence > (_ENOUGH_EVIDENCE if clarity[part].mean() > _VERY_CLEAR else _AMPLE_EVIDENCE)
    ]


def _autocorrelation(onsets: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Around each of these frames, as (centres, lags). Faint onsets give little."""
    size = min(_WINDOW_FRAMES, len(onsets))
    window = np.minimum(2 * np.hanning(size), 1).astype(np.float32)
    parts = sliding_window_view(onsets, size)[np.clip(centres - size // 2, 0, len(onsets) - size)]
    parts = np.vstack([(parts - parts.mean(axis=1, keepdims=True)) * window, window], dtype=np.float32)
    length = scipy.fft.next_fast_len(2 * _WINDOW_FRAMES, real=True)
    products = scipy.fft.irfft(np.square(np.abs(scipy.fft.rfft(parts, length))), length)[:, : length // 2]
    # The last row is the window's own, which says how much of each lag's product the window has taken away.
    products = products[:-1] / np.maximum(products[-1], 0.4 * products[-1, 0])
    return products / (products[:, :1] + FAINT_ONSETS**2)


def _judge(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each tempo's salience and clarity. A true beat repeats, is grouped in twos or threes, and is divided likewise."""

    def after(beats: float) -> np.ndarray:
        share, lag = np.modf(_PERIODS * beats)
        below, above = rows[:, lag.astype(int)], rows[:, lag.astype(int) + 1]
        return below + share.astype(np.float32) * (above - below)

    one, two, three, four = map(after, (1, 2, 3, 4))
    grouped, divided = np.maximum((two + four) / 2, (two + 3 * three) / 4), np.maximum(after(1 / 2), after(1 / 3))
    return ((one + grouped) / 2 + 0.1 * divided.clip(0)).clip(0), (one + two + 2 * np.maximum(three, four)) / 4


def _in_one_octave(periods: np.ndarray) -> np.ndarray:
    """A passage in half time or double time is counted as the rest of the song is."""
    octaves = np.log2(periods / np.median(periods))
    return periods / 2 ** np.where(abs(octaves - np.rint(octaves)) < 0.08, np.rint(octaves), 0)
