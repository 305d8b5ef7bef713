"""FitzGerald (2012), "Vocal separation using nearest neighbours and median filtering"."""

from dataclasses import dataclass

import numpy as np

from studio.dsp.separation.masks import gaussian_mask, leaned, wiener_mask
from studio.dsp.separation.medians import median_of_frames
from studio.dsp.separation.nearest import nearest_frames
from studio.dsp.stft import Stft
from studio.jobs import Job, within
from studio.separators import adaptation
from studio.separators.method import Clip, Method
from studio.separators.settings import Settings, leaning, setting, window

WEIGHTS = adaptation.Weights(2.33, -0.52, -0.95, 1.11, 0.29, 0.65, -0.58, 0.56, 0.18, 1.04, (0.16,))


@dataclass(frozen=True, kw_only=True)
class NeighbourSettings(Settings):
    lean: float = leaning()
    neighbours: int = setting(
        80,
        "Moments to compare",
        "How many like moments of the song model the backing (the nearest neighbours).",
        limits=(1, 400),
    )
    mask: str = setting(
        "gaussian",
        "Mask",
        "Binary separates hardest and sounds roughest.",
        advanced=True,
        choices=("gaussian", "wiener", "binary"),
    )
    tolerance: float = setting(
        1.0,
        "Mask tolerance",
        "How far the mix may rise above its model and still count as backing.",
        advanced=True,
        limits=(0.05, 5),
        needs=("mask", ("gaussian", "binary")),
    )
    apart_s: float = setting(
        1.0,
        "Skip within",
        "Frames this close hold the same vocal, so skip them.",
        advanced=True,
        unit="s",
        limits=(0, 20),
    )
    adapt: bool = adaptation.adapting()
    compare_below_hz: float = setting(
        5500.0, "Compare below", "Frames are compared up to here.", unit="Hz", limits=(500, 24000), advanced=True
    )
    window_s: float = window(0.093)


def vocal_mask(mix: np.ndarray, backing: np.ndarray, settings: NeighbourSettings) -> np.ndarray:
    """A mask that will be adapted is leaned afterwards."""
    lean = 0 if settings.adapt else settings.lean
    if settings.mask == "wiener":
        return leaned(wiener_mask(mix - backing, backing), lean)
    soft = leaned(1 - gaussian_mask(mix, backing, tolerance=settings.tolerance), lean)  # eqs. 4 and 6
    return soft > 0.5 if settings.mask == "binary" else soft


def estimate_vocals(clip: Clip, settings: NeighbourSettings, job: Job) -> np.ndarray:
    """The backing in each frame is the median of the frames most like it."""
    transforming, searching, modelling, filtering = job.split(1, 3, 2 * settings.adapt, 2 if settings.adapt else 6)
    stft = Stft.from_duration(settings.window_s, clip.rate)
    if settings.adapt:
        known, bins = adaptation.frames_to_learn_from(clip, stft), stft.bins_below(adaptation.BELOW_HZ)
    else:
        known, bins = stft.frames_over(clip.wanted.start, clip.wanted.stop), stft.bins
    compared = stft.bins_below(settings.compare_below_hz)
    mix = stft.magnitude(clip.samples, transforming, bins=max(bins, compared))
    neighbours = nearest_frames(  # eq. 1
        mix[..., :compared].mean(axis=0),
        known,
        count=settings.neighbours,
        apart=round(settings.apart_s / stft.hop_s),
        job=searching,
    )
    mix = np.ascontiguousarray(mix[..., :bins])

    def mask(frames: slice) -> np.ndarray:
        nearest = neighbours[within(frames, known)]
        backing = np.minimum(median_of_frames(mix, nearest), mix[:, frames])  # eqs. 2 and 3
        return vocal_mask(mix[:, frames], backing, settings)

    if not settings.adapt:
        return clip.masked(stft, lambda _, frames: mask(frames), filtering)
    plain = adaptation.collected(mask, known, mix[:, known].shape, stft, modelling)
    adapted = adaptation.Adaptation.of_mask(mix[:, known].mean(axis=0), plain, stft, job)
    return adapted.vocals(clip, known, WEIGHTS.leaning(settings.lean), filtering, binary=settings.mask == "binary")


METHOD = Method(
    "neighbours",
    "Neighbours",
    "For a backing that repeats anywhere in the song, with or without a steady beat.",
    NeighbourSettings,
    estimate_vocals,
)
