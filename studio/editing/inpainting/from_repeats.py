"""Rebuilding a stem in a selection from the moments of the song most like it."""

from collections.abc import Sequence

import numpy as np

from studio.dsp.blas import single_threaded_blas
from studio.dsp.separation.medians import median_of_frames
from studio.dsp.separation.nearest import smallest
from studio.dsp.signals import AudioSource, Computed
from studio.dsp.stft import Stft
from studio.editing.actions import Inpaint, Patch
from studio.editing.inpainting.holes import hole_cells, selected
from studio.editing.inpainting.matching import matched
from studio.editing.render import EditedStems
from studio.editing.shapes import Shape
from studio.editing.strokes import Stroke, edit_stft
from studio.errors import StudioError
from studio.jobs import Job, blocks, within

_NEIGHBOURS = 9
_FEWEST = 3
_TOLERANCE = 1.5
_SEARCH_S = 300
_COMPARE_BELOW_HZ = 8000
# A frame is matched together with those around it, which is all there is to go on in a hole of full height.
_CONTEXT_S = 0.25
# The fill is carried on this far to each side of the hole, to be compared with what is really there.
_OVERLAP_S = 0.37
# A patch is heard with the phase of the damaged mix, so its windows partly cancel. This makes up the level.
_MAKE_UP_GAIN = 1.2


def _features(stem: AudioSource, stft: Stft, span: slice, around: slice, job: Job) -> np.ndarray:
    """The stem's compressed magnitudes, from one channel that holds what the two have in common."""
    sample = stem[slice(max(stft.samples_under(around).start, 0), stft.samples_under(around).stop)]
    sign = np.float32(-1 if np.sum(sample[:, 0] * sample[:, -1]) < 0 else 1)

    def common(start: int, stop: int) -> np.ndarray:
        samples = stem[start:stop]
        return (samples[:, 0] + sign * samples[:, -1])[:, None]

    mono = Computed((stem.shape[0], 1), common)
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


def _like_frames(stem: AudioSource, stft: Stft, holes: Sequence[Stroke], frames: slice, job: Job) -> np.ndarray:
    """For each of `frames`, the frames elsewhere that are most like it outside the holes. -1 is no frame."""
    length = stft.frames_over(0, stem.shape[0]).stop
    context = round(3 * _CONTEXT_S / stft.hop_s)
    size = round(_SEARCH_S / stft.hop_s)
    first = max(0, min((frames.start + frames.stop - size) // 2, length - size))
    span = slice(first, min(first + size, length))
    around = slice(max(frames.start - context, 0), min(frames.stop + context, length))
    features = _features(stem, stft, span, around, job)
    known = ~selected(holes, stft, around, stem.shape[0])[:, : features.shape[1]]
    ours = features[around.start - first : around.stop - first] * known
    with single_threaded_blas():
        weights, squares = known.astype(np.float32), np.square(features)
        parts = blocks(0, len(features), 2048)
        products = job.quiet().map(lambda part: weights @ squares[part].T - 2 * ours @ features[part].T, parts)
        distances = np.concatenate(list(products), axis=1) + np.square(ours).sum(axis=1, keepdims=True)
    distances = _along_diagonals(distances, np.exp(-stft.hop_s / _CONTEXT_S).item())
    distances = distances[within(frames, around)]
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


def _carried_on(neighbours: np.ndarray, frames: slice, around: slice, length: int) -> np.ndarray:
    """`neighbours` of `frames` for all of `around`, by following the first and last frames' repeats outward."""
    index = np.arange(around.start, around.stop)
    nearest = np.clip(index, frames.start, frames.stop - 1)
    rows = neighbours[nearest - frames.start]
    moved = rows + (index - nearest)[:, None]
    return np.where((rows >= 0) & (moved >= 0) & (moved < length), moved, -1)


def patch_from_repeats(
    edited: EditedStems, shape: Shape, action: Inpaint, job: Job, *, avoid: Sequence[Shape] = ()
) -> Patch:
    """The median of the frames most like each selected one, matched to the hole's surroundings.

    No value comes from inside any inpainted selection.
    """
    stft, length = edit_stft(edited.rate), edited.shape[0]
    stroke = Stroke(shape, action)
    frames, bins = hole_cells(stroke, edited)
    holes = [stroke, *(Stroke(other, action) for other in avoid)]
    holes += [
        earlier
        for earlier in edited.strokes
        if isinstance(earlier.action, Inpaint) and earlier.action.stem == action.stem
    ]
    # A stem that only painting has filled has no unedited sound to draw on.
    painted = action.stem in edited.keys and action.stem not in edited.unedited
    stem = (edited if painted else edited.with_strokes(())).stem(action.stem)
    count, overlap = stft.frames_over(0, length).stop, round(_OVERLAP_S / stft.hop_s)
    around = slice(max(frames.start - overlap, 0), min(frames.stop + overlap, count))
    neighbours = _carried_on(_like_frames(stem, stft, holes, frames, job.part(0, 0.7)), frames, around, count)
    needed, rows = np.unique(neighbours, return_inverse=True)

    def magnitudes(run: np.ndarray) -> np.ndarray:
        part = slice(run[0], run[-1] + 1)
        if part.start < 0:
            return np.zeros((edited.shape[1], 1, bins.stop - bins.start), np.float32)
        return (np.abs(stft.forward(stem, part)) * ~selected(holes, stft, part, length))[..., bins]

    runs = [run for run in np.split(needed, np.flatnonzero((np.diff(needed) > 1) | (needed[:-1] < 0)) + 1) if len(run)]
    values = list(job.part(0.7, 1).map(magnitudes, runs))
    if not any(value.any() for value in values):
        raise StudioError("There is nothing to draw on: the stem has no sound like this outside the selection.")
    rebuilt = median_of_frames(np.concatenate(values, axis=1), rows.reshape(neighbours.shape), skip_zeros=True)
    known = ~selected(holes, stft, around, length)[:, bins]
    rebuilt = matched(rebuilt, np.abs(stft.forward(stem, around)[..., bins]), known, stft.hop_s, bins.start)
    return Patch((_MAKE_UP_GAIN * rebuilt[:, within(frames, around)]).astype(np.float32), frames.start, bins.start)
