"""Running Spleeter's two networks (Hennequin, Khlif, Voituret and Moussallam, Deezer)."""

import numpy as np

from studio.dsp.separation.masks import extended, low_cut, wiener_mask
from studio.dsp.stft import Stft
from studio.jobs import THREADS, Job
from studio.models.store import Model
from studio.separators.chunks import Chunking
from studio.separators.method import Clip
from studio.separators.models.runtime import Network, network
from studio.separators.models.spleeter_graph import BINS, FRAMES

STFT = Stft(44_100, 4096, 1024)
# A chunk with its context and its joins is at most FRAMES long.
# Two at a time keep the cores busy while one is being transformed.
CHUNKING = Chunking(length_s=11.1, context_s=0.28, together=2)


def networks(model: Model, device: str) -> list[Network]:
    return [network(path, max(1, THREADS // CHUNKING.together), device=device) for path in model.files]


def estimate_vocals(clip: Clip, model: Model, job: Job, *, best: bool, device: str) -> np.ndarray:
    spectra = STFT.forward(clip.samples, STFT.frames_over(0, len(clip.samples)))
    count = spectra.shape[1]
    magnitude = np.zeros((2, FRAMES, BINS), np.float32)
    magnitude[:, :count] = np.abs(spectra[..., :BINS])
    # The networks halve time six times, so a shift of a few frames, like a swap of sides, gives a second opinion.
    views = [(0, 1), (21, -1), (43, 1), (10, -1)] if best else [(0, 1)]
    mask = np.zeros_like(magnitude)
    for shift, sides in job.steps(views):
        seen = np.ascontiguousarray(np.roll(magnitude[::sides], shift, axis=1)[None])
        vocals, backing = (each.run([seen], job)[0][0] for each in networks(model, device))
        mask += np.roll(wiener_mask(vocals, backing), -shift, axis=1)[::sides]
    share = mask[:, :count] / len(views)
    spectra *= extended(share if clip.channels == 2 else share.mean(axis=0), STFT.bins)
    low_cut(spectra, STFT.bins_below(clip.low_cut_hz))
    return STFT.synthesise(lambda frames: spectra[:, frames], clip.wanted, clip.channels, job.part(1, 1))
