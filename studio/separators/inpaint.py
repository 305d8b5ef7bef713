"""The `inpaint` finishing step: FitzGerald and Jaiswal's median nearest-neighbour inpainting."""

import numpy as np

from studio.dsp.separation.masks import TINY
from studio.dsp.separation.medians import median_of_frames
from studio.dsp.separation.nearest import nearest_frames
from studio.dsp.stft import Stft
from studio.jobs import Job, blocks, within
from studio.separators.method import Clip

NEIGHBOURS = 64
_APART_S = 1.0
_COMPARE_BELOW_HZ = 5500


def returned_to_backing(clip: Clip, vocals: np.ndarray, job: Job) -> np.ndarray:
    """The part of `vocals`, over the clip's wanted samples, that the backing's own repeats account for."""
    holing, searching, filling = job.split(2, 2, 6)
    stft = Stft.from_duration(0.093, clip.rate)
    count = stft.frames_over(0, len(clip.samples)).stop
    holed = np.empty((clip.channels, count, stft.bins), np.float32)

    def punch(frames: slice) -> None:
        taken = stft.forward(vocals, frames)
        backing = np.abs(stft.forward(clip.samples, frames) - taken)
        holed[:, frames] = backing * (backing >= np.abs(taken))

    holing.each(punch, blocks(0, count, stft.block_frames))
    wanted = stft.frames_over(clip.wanted.start, clip.wanted.stop)
    features = holed[..., : stft.bins_below(_COMPARE_BELOW_HZ)].mean(axis=0)
    neighbours = nearest_frames(features, wanted, count=NEIGHBOURS, apart=round(_APART_S / stft.hop_s), job=searching)

    def change(frames: slice) -> np.ndarray:
        mix = stft.forward(clip.samples, frames)
        backing = mix - stft.forward(vocals, frames)
        nearest = neighbours[within(frames, wanted)]
        level = np.abs(mix)
        fill = np.minimum(median_of_frames(holed, nearest, skip_zeros=True), level)  # eqs. 4 and 3
        mix *= fill / (level + TINY)
        mix -= backing
        mix *= (holed[:, frames] == 0) & (fill > np.abs(backing))
        return mix

    return stft.synthesise(change, clip.wanted, clip.channels, filling)
