"""Rebuilding the vocals in a selection from what surrounds it."""

import numpy as np

from studio.dsp.separation.masks import TINY
from studio.editing.actions import Inpaint, Patch
from studio.editing.inpainting.holes import hole_cells, selected
from studio.editing.render import EditedStems
from studio.editing.shapes import Shape
from studio.editing.stems import BACKING
from studio.editing.strokes import Stroke, edit_stft
from studio.errors import StudioError
from studio.jobs import Job, blocks

_SURROUNDINGS = 3


def _bridged(values: np.ndarray, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fill (channels, rows, columns) values down each column from the known cells on each side of a gap.

    Also gives each cell's weight, which falls with the square of its distance from those cells.
    """
    rows = np.arange(len(known))[:, None]
    total = np.zeros_like(values)
    weight = np.zeros(known.shape, np.float32)
    trust = np.zeros(known.shape, np.float32)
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


def patch_from_surroundings(edited: EditedStems, shape: Shape, action: Inpaint, job: Job) -> Patch:
    """Carry the vocals' level across the selection in time, and their share of the mix across it in frequency."""
    stft, length = edit_stft(edited.rate), edited.shape[0]
    stroke = Stroke(shape, action)
    frames, bins = hole_cells(stroke, edited)
    margin = stft.overlap + _SURROUNDINGS
    around = slice(max(frames.start - margin, 0), min(frames.stop + margin, stft.frames_over(0, length).stop))
    band = slice(max(bins.start - margin, 0), bins.stop + margin)
    # The frames just outside overlap the selection, so they are no guide to what should be in it.
    known = ~selected([Stroke(shape, Inpaint.of(BACKING))], stft, around, length)[:, band]
    parts = blocks(around.start, around.stop, stft.block_frames)
    mix, vocals = (
        np.concatenate([np.abs(stft.forward(signal, part)[..., band]) for part in job.steps(parts)], axis=1)
        for signal in (edited.mix, edited.stem(action.stem))
    )
    if not (vocals * known).max() > 1e-5 * mix.max():
        raise StudioError("There is nothing to draw on: there are no vocals around the selection.")
    in_time, time_trust = _bridged(vocals, known)
    share, frequency_trust = _bridged(np.minimum(vocals / (mix + TINY), 1).transpose(0, 2, 1), known.T)
    in_frequency, frequency_trust = share.transpose(0, 2, 1) * mix, frequency_trust.T
    rebuilt = (in_time * time_trust + in_frequency * frequency_trust) / (time_trust + frequency_trust + TINY)
    return Patch(rebuilt.astype(np.float32), around.start, band.start)
