"""Rebuilding a selection of one stem. The result is kept in the stroke, so it never has to be found again."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from studio.dsp.blas import single_threaded_blas
from studio.dsp.masks import TINY
from studio.dsp.medians import median_of_frames
from studio.dsp.nearest import smallest
from studio.dsp.signals import Computed, difference
from studio.dsp.stft import Stft
from studio.editing.render import EditedVocals
from studio.editing.shapes import Shape
from studio.editing.strokes import Patch, Stroke, cells_of, edit_stft
from studio.errors import StudioError
from studio.jobs import Job, blocks
from studio.limits import MAX_INPAINT_S

_NEIGHBOURS = 9
_FEWEST = 3
_TOLERANCE = 1.5
_SEARCH_S = 300
_COMPARE_BELOW_HZ = 8000
# A frame is matched together with those around it, which is all there is to go on in a hole of full height.
_CONTEXT_S = 0.25
_SURROUNDINGS = 3


def _cells(stroke: Stroke, edited: EditedVocals) -> tuple[slice, slice]:
    stft = edit_stft(edited.rate)
    frames, bins = cells_of(stroke.bounds, stft, edited.shape[0])
    if (frames.stop - frames.start) * stft.hop_s > MAX_INPAINT_S + 0.5:
        raise StudioError(f"Inpainting takes at most {MAX_INPAINT_S:g} s at a time. Select less.")
    if frames.start == frames.stop or bins.start == bins.stop or not stroke.coverage(stft, frames, bins).any():
        raise StudioError("The selection lies outside the song, so there is nothing to inpaint.")
    return frames, bins


def _selected(strokes: Sequence[Stroke], stft: Stft, frames: slice, length: int) -> np.ndarray:
    """Which bins of these frames any of the strokes covers."""
    selected = np.zeros((frames.stop - frames.start, stft.bins), bool)
    for stroke in strokes:
        reach, bins = cells_of(stroke.bounds, stft, length)
        first, last = max(reach.start, frames.start), min(reach.stop, frames.stop)
        if first < last and bins.start < bins.stop:
            selected[first - frames.start : last - frames.start, bins] |= (
                stroke.coverage(stft, slice(first, last), bins) > 0
            )
    return selected


def _features(edited: EditedVocals, stft: Stft, span: slice, around: slice, job: Job) -> np.ndarray:
    """The unedited backing's compressed magnitudes, from one channel that holds what the two have in common."""
    backing = difference(edited.mix, edited.unedited)
    sample = backing[slice(max(stft.samples_under(around).start, 0), stft.samples_under(around).stop)]
    sign = np.float32(-1 if np.sum(sample[:, 0] * sample[:, -1]) < 0 else 1)

    def common(start: int, stop: int) -> np.ndarray:
        samples = backing[start:stop]
        return (samples[:, 0] + sign * samples[:, -1])[:, None]

    mono = Computed((backing.shape[0], 1), common)
    bins = stft.bins_below(_COMPARE_BELOW_HZ)
    parts = blocks(span.start, span.stop, stft.block_frames)
    return np.concatenate(list(job.map(lambda part: np.sqrt(np.abs(stft.forward(mono, part)[0, :, :bins])), parts)))


def _along_diagonals(distances: np.ndarray, decay: float) -> np.ndarray:
    """Each distance plus those of the same pairing earlier and later, fading by `decay` a frame."""
    total = -distances
    for direction in (1, -1):
        running = distances.copy()
        view = running[::direction, ::direction]
        for row in range(1, len(view)):
            view[row, 1:] += decay * view[row - 1, :-1]
            view[row, 0] += decay * view[row - 1].mean()
        total += running
    return total


def _like_frames(edited: EditedVocals, holes: Sequence[Stroke], frames: slice, job: Job) -> np.ndarray:
    """For each of `frames`, the frames elsewhere that are most like it outside the holes. -1 is no frame."""
    stft = edit_stft(edited.rate)
    length, context = stft.frames_over(0, edited.shape[0]).stop, round(3 * _CONTEXT_S / stft.hop_s)
    size = round(_SEARCH_S / stft.hop_s)
    first = max(0, min((frames.start + frames.stop - size) // 2, length - size))
    span = slice(first, min(first + size, length))
    around = slice(max(frames.start - context, 0), min(frames.stop + context, length))
    features = _features(edited, stft, span, around, job)
    known = ~_selected(holes, stft, around, edited.shape[0])[:, : features.shape[1]]
    ours = features[around.start - first : around.stop - first] * known
    with single_threaded_blas():
        weights, squares = known.astype(np.float32), np.square(features)
        parts = blocks(0, len(features), 2048)
        products = job.quiet().map(lambda part: weights @ squares[part].T - 2 * ours @ features[part].T, parts)
        distances = np.concatenate(list(products), axis=1) + np.square(ours).sum(axis=1, keepdims=True)
    distances = _along_diagonals(distances, np.exp(-stft.hop_s / _CONTEXT_S).item())
    distances = distances[frames.start - around.start : frames.stop - around.start]
    # Only the best-aligned frame of each passage counts: its neighbours would smear a drum hit.
    edged = np.pad(distances, ((0, 0), (1, 1)), constant_values=np.inf)
    usable = (distances <= edged[:, :-2]) & (distances <= edged[:, 2:])
    distances = np.where(usable, distances, distances + 2 * np.abs(distances).max(axis=1, keepdims=True))
    barred = slice(max(frames.start - first, 0), frames.stop - first)
    distances[:, barred] = np.inf
    count = min(_NEIGHBOURS, len(features) - (barred.stop - barred.start))
    if count < 1:
        return np.zeros((len(distances), 0), np.int32)
    nearest = smallest(distances, count)
    # A few true repeats must not be outvoted by many that are only somewhat alike.
    found = np.take_along_axis(distances, nearest, axis=1)
    bar = np.sort(found, axis=1)[:, [min(_FEWEST, count) - 1]]
    return np.where(found <= np.maximum(bar, _TOLERANCE * found.min(axis=1, keepdims=True)), nearest + first, -1)


def inpaint_backing(edited: EditedVocals, shape: Shape, job: Job, *, avoid: Sequence[Shape] = ()) -> Stroke:
    """The median of the frames most like each selected one. No value comes from inside any inpainted selection."""
    stft, length = edit_stft(edited.rate), edited.shape[0]
    stroke = Stroke(shape, "inpaint-backing")
    frames, bins = _cells(stroke, edited)
    holes = [stroke, *(Stroke(other, stroke.target) for other in avoid)]
    holes += [earlier for earlier in edited.strokes if earlier.target == stroke.target]
    neighbours = _like_frames(edited, holes, frames, job.part(0, 0.7))
    needed, rows = np.unique(neighbours, return_inverse=True)
    backing = difference(edited.mix, edited.unedited)

    def magnitudes(run: np.ndarray) -> np.ndarray:
        part = slice(run[0], run[-1] + 1)
        if part.start < 0:
            return np.zeros((edited.shape[1], 1, bins.stop - bins.start), np.float32)
        return (np.abs(stft.forward(backing, part)) * ~_selected(holes, stft, part, length))[..., bins]

    runs = [run for run in np.split(needed, np.flatnonzero((np.diff(needed) > 1) | (needed[:-1] < 0)) + 1) if len(run)]
    values = list(job.part(0.7, 1).map(magnitudes, runs))
    if not any(value.any() for value in values):
        raise StudioError("There is nothing to draw on: the backing has no sound like this outside the selection.")
    rebuilt = median_of_frames(np.concatenate(values, axis=1), rows.reshape(neighbours.shape), skip_zeros=True)
    return replace(stroke, patch=Patch(rebuilt, frames.start, bins.start))


def _bridged(values: np.ndarray, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fill (channels, rows, columns) values down each column from the known cells on each side of a gap.

    Also gives each cell's weight, which falls with the square of its distance from those cells.
    """
    rows = np.arange(len(known))[:, None]
    total, weight, trust = np.zeros_like(values), np.zeros(known.shape, np.float32), np.zeros(known.shape, np.float32)
    before = np.maximum.accumulate(np.where(known, rows, -1))
    after = np.minimum.accumulate(np.where(known, rows, len(known))[::-1])[::-1]
    for nearest, outward in ((before, -1), (after, 1)):
        closeness = ((nearest >= 0) & (nearest < len(known))) / np.maximum(np.abs(nearest - rows), 1)
        for step in range(_SURROUNDINGS):
            source = np.clip(nearest + outward * step, 0, len(known) - 1)
            share = (closeness * np.take_along_axis(known, source, axis=0)).astype(np.float32)
            total += share * np.take_along_axis(values, source[None], axis=1)
            weight += share
        trust += closeness**2
    return total / (weight + TINY), trust


def inpaint_vocals(edited: EditedVocals, shape: Shape, job: Job) -> Stroke:
    """Carry the vocals' level across the selection in time, and their share of the mix across it in frequency."""
    stft, length = edit_stft(edited.rate), edited.shape[0]
    stroke = Stroke(shape, "inpaint-vocals")
    frames, bins = _cells(stroke, edited)
    margin = stft.overlap + _SURROUNDINGS
    around = slice(max(frames.start - margin, 0), min(frames.stop + margin, stft.frames_over(0, length).stop))
    band = slice(max(bins.start - margin, 0), bins.stop + margin)
    # The frames just outside overlap the selection, so they are no guide to what should be in it.
    known = ~_selected([Stroke(shape, "inpaint-backing")], stft, around, length)[:, band]
    parts = blocks(around.start, around.stop, stft.block_frames)
    mix, vocals = (
        np.concatenate([np.abs(stft.forward(signal, part)[..., band]) for part in job.steps(parts)], axis=1)
        for signal in (edited.mix, edited)
    )
    if not (vocals * known).max() > 1e-5 * mix.max():
        raise StudioError("There is nothing to draw on: there are no vocals around the selection.")
    in_time, time_trust = _bridged(vocals, known)
    share, frequency_trust = _bridged(np.minimum(vocals / (mix + TINY), 1).transpose(0, 2, 1), known.T)
    in_frequency, frequency_trust = share.transpose(0, 2, 1) * mix, frequency_trust.T
    rebuilt = (in_time * time_trust + in_frequency * frequency_trust) / (time_trust + frequency_trust + TINY)
    return replace(stroke, patch=Patch(rebuilt.astype(np.float32), around.start, band.start))
