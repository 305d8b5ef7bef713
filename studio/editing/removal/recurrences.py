"""Finding where else a sound that has been removed occurs."""

import numpy as np

from studio.dsp.signals import AudioSource
from studio.editing.removal.remove import unwanted_sound
from studio.editing.repeats import Repeat, find_repeats
from studio.editing.shapes import Shape, shifted
from studio.editing.strokes import edit_stft
from studio.jobs import Job
from studio.limits import MAX_INPAINT_S

_LEAST_LIKENESS = 0.7
_LEAST_ENERGY = 0.1
# The search ends once this many places in a row have only looked alike.
_MISSES = 4


def find_recurrences(song: AudioSource, rate: int, shape: Shape, sound: np.ndarray, job: Job) -> list[Repeat]:
    """The places that look like the selection, and where Remove would find a sound like this one."""
    stft = edit_stft(rate)

    def spectrum(samples: np.ndarray) -> np.ndarray:
        return np.square(np.abs(stft.forward(samples, stft.frames_over(0, len(samples)))), dtype=float).sum(axis=(0, 1))

    searching, confirming = job.split(1, 3)
    ours, found, misses = spectrum(sound), [], 0
    is_passing = ours.any() and len(sound) <= MAX_INPAINT_S * rate
    for place in confirming.steps(find_repeats(song, rate, shape, searching) if is_passing else []):
        _, other = unwanted_sound(song, rate, shifted(shape, place.shift_s), job.quiet(), avoid=[shape])
        theirs = spectrum(other)
        likeness = float(np.sqrt(ours * theirs).sum() / np.sqrt(ours.sum() * theirs.sum() + 1e-300))
        if likeness > _LEAST_LIKENESS and theirs.sum() > _LEAST_ENERGY * ours.sum():
            found.append(Repeat(place.shift_s, min(likeness, 1.0)))
            misses = 0
        elif (misses := misses + 1) == _MISSES:
            break
    return sorted(found, key=lambda each: -each.likeness)
