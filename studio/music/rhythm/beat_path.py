"""Choosing the frames that are beats, once the tempo is known."""

import numpy as np
import scipy

from studio.music.rhythm.bars import share_on_snares
from studio.music.rhythm.features import FRAMES_PER_S, RhythmFeatures

_TIGHTNESS = 1200
# Off-beats count nearly as much as beats, so that a syncopated passage gains too little to pull the path over.
_OFFBEAT_WEIGHT = 0.7
# The tempo is known only to within this time, so around a sudden change either period will do.
_CHANGE_S = 6
_FASTEST_BACKBEAT_BPM, _FASTEST_PULSE_BPM = 190, 215


def best_beats(strength: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """The frames whose strengths add up to most, less a penalty for each gap that is not the period (Ellis, 2007)."""
    index = np.arange(len(strength))
    offbeats = sum(np.interp(index + side * periods / 2, index, strength) for side in (-1, 1)) / 2
    score, previous = strength + _OFFBEAT_WEIGHT * offbeats, np.full(len(strength), -1)
    shortest = scipy.ndimage.minimum_filter1d(periods, round(_CHANGE_S * FRAMES_PER_S))
    longest = scipy.ndimage.maximum_filter1d(periods, round(_CHANGE_S * FRAMES_PER_S))
    start = 0
    while start < len(score):
        # No frame of a block can follow another of it, so a whole block is scored at once.
        steps = np.arange(round(0.7 * shortest[start]), round(1.4 * longest[start]))
        frames = index[start : start + steps[0]]
        earlier = frames[:, None] - steps
        strain = np.minimum.reduce([np.log(steps / each[frames, None]) ** 2 for each in (periods, shortest, longest)])
        options = np.where(earlier < 0, 0, score[earlier.clip(0)]) - _TIGHTNESS * strain
        score[frames] += options.max(axis=1)
        previous[frames] = frames - steps[options.argmax(axis=1)]
        start += len(frames)
    last = max(len(score) - round(periods[-1]), 0)
    beats = [last + int(score[last:].argmax())]
    while previous[beats[-1]] >= 0:
        beats.append(previous[beats[-1]])
    return np.array(beats[::-1])


def as_counted(frames: np.ndarray, strength: np.ndarray, features: RhythmFeatures) -> np.ndarray:
    """The beats as a musician would count them: these, the frames halfway between them, or both."""
    halves, quarters = (np.rint(frames[:-1] + share * np.diff(frames)).astype(int) for share in (0.5, 0.75))
    both, doubled_bpm = np.union1d(frames, halves), 120 * FRAMES_PER_S / np.median(np.diff(frames))
    snares_on, snares_between = (share_on_snares(each, features) for each in (frames, halves))
    # A kick and a snare that take turns are each a beat. If that is too fast to count, the kick is.
    if max(snares_on, snares_between) > 0.4 and doubled_bpm < _FASTEST_BACKBEAT_BPM:
        return both
    if snares_on > snares_between + 0.3:
        return halves
    # A bare pulse, with nothing to make every other stroke the beat, is counted stroke by stroke.
    near = scipy.ndimage.maximum_filter1d(strength, 5)
    on, off, between = (np.median(near[each]) for each in (frames, halves, quarters))
    return both if off > 0.93 * on and between < 0.1 * on and doubled_bpm < _FASTEST_PULSE_BPM else frames
