"""The cells of the edit grid that an inpainting is to fill."""

from collections.abc import Sequence

import numpy as np

from studio.dsp.stft import Stft
from studio.editing.render import EditedStems
from studio.editing.strokes import Stroke, cells_of, edit_stft
from studio.errors import StudioError
from studio.jobs import within
from studio.limits import MAX_INPAINT_S


def hole_cells(stroke: Stroke, edited: EditedStems) -> tuple[slice, slice]:
    stft = edit_stft(edited.rate)
    frames, bins = cells_of(stroke.bounds, stft, edited.shape[0])
    if (frames.stop - frames.start) * stft.hop_s > MAX_INPAINT_S + 0.5:
        raise StudioError(f"Inpainting takes at most {MAX_INPAINT_S:g} s at a time. Select less.")
    if frames.start == frames.stop or bins.start == bins.stop or not stroke.coverage(stft, frames, bins).any():
        raise StudioError("The selection lies outside the song, so there is nothing to inpaint.")
    return frames, bins


def selected(strokes: Sequence[Stroke], stft: Stft, frames: slice, length: int) -> np.ndarray:
    """Which bins of these frames any of the strokes covers."""
    covered = np.zeros((frames.stop - frames.start, stft.bins), bool)
    for stroke in strokes:
        reach, bins = cells_of(stroke.bounds, stft, length)
        first = max(reach.start, frames.start)
        last = min(reach.stop, frames.stop)
        if first < last and bins.start < bins.stop:
            covered[within(slice(first, last), frames), bins] |= stroke.coverage(stft, slice(first, last), bins) > 0
    return covered
