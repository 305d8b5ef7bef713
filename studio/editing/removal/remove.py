"""Turning shapes into strokes that take a sound out of the recording."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import scipy

from studio.dsp.blas import single_threaded_blas
from studio.dsp.signals import AudioSource, Computed, copy_into, excerpt, fade_in, peak
from studio.dsp.stft import Stft
from studio.editing.actions import Remove, Sound
from studio.editing.removal.clicks import click_in, find_clicks
from studio.editing.removal.intruder import Selected, passing_sound, power_within, steady_tones
from studio.editing.render import EditedStems
from studio.editing.shapes import Bounds, Grid, Shape, bounds, coverage, require_number
from studio.editing.stems import EVERY_STEM
from studio.editing.strokes import Stroke, edit_stft
from studio.errors import StudioError
from studio.jobs import Job, blocks, within

MAX_REMOVE_S = 600.0
# A longer selection is taken in pieces, and only steady tones are looked for in it.
_PIECE_S = 30.0
_JOIN_S = 2.0
_AROUND_S, _NEAR_S = 3.0, 0.3
_SURELY_A_CLICK_S = 0.15
_EDGE_S = 0.001
# One estimate takes the place of a safer one only if it finds this much more, and this share of all that is there.
_CLEARLY_MORE, _DOMINANT = 3.0, 0.4


def _samples_of(shape: Shape, rate: int, length: int) -> slice:
    box = bounds(shape)
    return slice(*(min(max(round(seconds * rate), 0), length) for seconds in (box.start, box.end)))


def _selected(recording: AudioSource, rate: int, shape: Shape, part: slice) -> Selected:
    box = bounds(shape)

    def cells(stft: Stft, frames: slice) -> np.ndarray:
        """A window holds some of all that it overlaps, and spreads a tone over the bins beside it."""
        grid = Grid.of(stft, frames)
        wide = grid._replace(seconds=grid.seconds + part.start / rate).widened(stft.overlap // 2)
        covered = coverage(shape, wide) > 0
        return scipy.ndimage.maximum_filter(covered, (stft.overlap + 1, 3))[stft.overlap // 2 : -(stft.overlap // 2)]

    return Selected(recording[part], rate, max(box.low_hz, 0), min(box.high_hz, rate / 2), cells)


def _surroundings(recording: AudioSource, part: slice, reach: int, holes: Sequence[slice]) -> list[np.ndarray]:
    """The stretches within `reach` samples of `part` that lie in none of the holes."""
    first, last = max(part.start - reach, 0), min(part.stop + reach, recording.shape[0])
    edges = sorted({first, last, *(min(max(edge, first), last) for each in holes for edge in (each.start, each.stop))})
    free = ((a, b) for a, b in pairwise(edges) if not any(each.start <= a < each.stop for each in holes))
    return [recording[start:stop] for start, stop in free]


def _power(samples: np.ndarray | None) -> float:
    return 0.0 if samples is None else float(np.square(samples).mean())


def _clicks_in(recording: AudioSource, selected: Selected, part: slice) -> np.ndarray | None:
    rate = selected.rate
    if selected.high_hz - selected.low_hz < rate / 8 or not (bursts := find_clicks(recording, rate, part)):
        return None
    clicks = np.zeros_like(selected.samples)
    for burst in bursts:
        clicks[within(burst, part)] = click_in(recording, rate, burst)
    return clicks


def _sound_in(
    recording: AudioSource, rate: int, shape: Shape, part: slice, holes: Sequence[slice], job: Job
) -> np.ndarray | None:
    """The unwanted sound in these samples, or None if there is nothing to tell it by."""
    selected = _selected(recording, rate, shape, part)
    clicks = _clicks_in(recording, selected, part)
    if clicks is not None and len(clicks) <= _SURELY_A_CLICK_S * rate:
        return clicks
    around, near = (_surroundings(recording, part, round(s * rate), holes) for s in (_AROUND_S, _NEAR_S))
    found = passing_sound(selected, around, job.part(0, 0.7)) if around else None
    # In a longer selection, a click may be only a drum that happens to sound during the intruder.
    if clicks is not None and _power(found) < max(
        _CLEARLY_MORE * _power(clicks), _DOMINANT / 2 * power_within(selected)
    ):
        return clicks
    # A sound that comes again nearby seems to belong. It then stands out only from what is right beside it.
    if near and len(selected.samples) > _NEAR_S * rate:
        nearby = passing_sound(selected, near, job.part(0.7, 1))
        if _power(nearby) > max(_CLEARLY_MORE * _power(found), _DOMINANT * power_within(selected)):
            found = nearby
    steady = steady_tones(selected, around)
    return steady if _power(steady) > _CLEARLY_MORE**2 * _power(found) else found


def unwanted_sound(
    recording: AudioSource, rate: int, shape: Shape, job: Job, *, avoid: Sequence[Shape] = ()
) -> tuple[int, np.ndarray]:
    """Its first sample, and its samples, which end with the shape. Nothing is learnt from the shapes to `avoid`."""
    length = recording.shape[0]
    whole, box = _samples_of(shape, rate, length), bounds(shape)
    if whole.start >= whole.stop or box.low_hz >= rate / 2:
        raise StudioError("The selection lies outside the recording, so there is nothing to remove.")
    if whole.stop - whole.start > MAX_REMOVE_S * rate:
        raise StudioError(f"Remove takes at most {MAX_REMOVE_S / 60:g} minutes at a time. Select less.")
    sound = np.zeros((whole.stop - whole.start, recording.shape[1]), np.float32)
    if not (scale := peak(excerpt(recording, whole), job.quiet())):
        return whole.start, sound
    levelled = Computed(recording.shape, lambda start, stop: recording[start:stop] / np.float32(scale))
    with single_threaded_blas():
        if len(sound) > _PIECE_S * rate:
            _add_steady_tones(sound, levelled, rate, shape, whole, job)
        else:
            holes = [whole, *(_samples_of(other, rate, length) for other in avoid)]
            if (found := _sound_in(levelled, rate, shape, whole, holes, job)) is None:
                raise StudioError("There is nothing to draw on: leave some of the recording outside the selection.")
            sound = _eased(found, rate)
    return whole.start, _within_band(sound, rate, box) * np.float32(scale)


def _within_band(sound: np.ndarray, rate: int, box: Bounds) -> np.ndarray:
    """Short windows and clicks spread beyond the frequencies that were selected."""
    if box.low_hz <= 0 and box.high_hz >= rate / 2:
        return sound
    stft = edit_stft(rate)
    band = stft.masked(sound, lambda *_: (box.low_hz - stft.bin_hz <= stft.hz) & (stft.hz <= box.high_hz + stft.bin_hz))
    return _eased(copy_into(np.empty_like(sound), band, Job()), rate)


def _eased(samples: np.ndarray, rate: int) -> np.ndarray:
    edge = fade_in(min(round(_EDGE_S * rate), len(samples) // 8))
    samples[: len(edge)] *= edge
    samples[len(samples) - len(edge) :] *= edge[::-1]
    return samples


def _add_steady_tones(
    sound: np.ndarray, recording: AudioSource, rate: int, shape: Shape, whole: slice, job: Job
) -> None:
    pieces = -(-len(sound) // round(_PIECE_S * rate))
    for chunk in job.steps(blocks(whole.start, whole.stop, -(-len(sound) // pieces))):
        piece = slice(max(chunk.start - round(_JOIN_S * rate), whole.start), chunk.stop)
        tones, rising = steady_tones(_selected(recording, rate, shape, piece), []), fade_in(chunk.start - piece.start)
        into = sound[within(piece, whole)]
        into[: len(rising)] *= rising[::-1]
        tones[: len(rising)] *= rising
        into += tones
    _eased(sound, rate)


def removed(edited: EditedStems, shapes: Sequence[Shape], strength: float, job: Job) -> list[Stroke]:
    """A stroke for each shape, with its sound found in what earlier removals have left of the recording."""
    require_number("strength", strength, 0, 1)
    strokes: list[Stroke] = []
    for shape, part in zip(shapes, job.split(*[1] * len(shapes)), strict=True):
        recording = edited.with_strokes([*edited.strokes, *strokes]).sum_of(EVERY_STEM)
        sound = Sound(*unwanted_sound(recording, edited.rate, shape, part, avoid=shapes))
        strokes.append(Stroke(shape, Remove(sound), strength))
    return strokes
