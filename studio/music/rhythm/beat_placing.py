"""Moving beats that are known to a hundredth of a second onto the attacks that mark them."""

import numpy as np
import scipy

from studio.dsp.attacks import cell_size, energy_around
from studio.dsp.signals import AudioSource
from studio.jobs import Job

_REACH_CELLS = 35
# How much a change in the beat's length counts, against a clear attack's distance from its beat.
_STIFFNESS = 0.3
# An attack further than this from the line of its neighbours is played off the beat, and counts for less.
_SLACK_S = 0.006
_LEAST_WEIGHT = 0.002


def nearest_attacks(beats_s: np.ndarray, signal: AudioSource, rate: int, job: Job) -> tuple[np.ndarray, np.ndarray]:
    """The time of the strongest attack near each beat, and its sharpness from 0 to 1."""
    cell_s = cell_size(rate) / rate
    times, sharpness = beats_s.copy(), np.zeros(len(beats_s))
    nearness = np.hanning(2 * _REACH_CELLS + 3)[1:-1] ** 0.5
    for index in job.steps(range(len(beats_s))):
        first = round(beats_s[index] / cell_s) - _REACH_CELLS
        before, after = energy_around(signal, rate, slice(first, first + len(nearness)))
        rise = (after - before) * nearness
        if rise[best := rise.argmax()] > 0:
            times[index], sharpness[index] = (first + best) * cell_s, 1 - before[best] / after[best]
    return times, sharpness


def smoothed(beats_s: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The times nearest to these whose tempo changes gently (Whittaker, 1923). Beats of no weight are bridged."""
    ones = np.ones(len(beats_s) - 2)
    bands = np.zeros((3, len(beats_s)))
    bands[0, 2:], bands[1, 1:], bands[2] = ones, np.convolve(ones, [-2, -2]), np.convolve(ones, [1, 4, 1])
    trust = np.ones(len(beats_s))
    # Stiff at first, so that a stray attack stands out from the line instead of bending it.
    for stiffness in _STIFFNESS * np.array([100, 30, 5, 1]):
        weight = weights * trust + 1e-9
        result = scipy.linalg.solveh_banded(stiffness * bands + np.outer([0, 0, 1], weight), weight * beats_s)
        trust = 1 / (1 + ((beats_s - result) / _SLACK_S) ** 2)
    # A curve through a long break would magnify any unevenness at its ends, so a break is crossed at an even pace.
    known = weight > _LEAST_WEIGHT
    known[[0, -1]] = True
    return np.interp(np.arange(len(result)), np.flatnonzero(known), result[known])
