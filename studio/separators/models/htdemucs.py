"""Running Hybrid Transformer Demucs (Rouard, Massa and Défossez, 2023) on one segment of a song."""

import numpy as np

from studio.dsp.filters import convolved, low_cut_taps
from studio.dsp.signals import padded
from studio.dsp.stft import Stft
from studio.jobs import THREADS, Job
from studio.separators.chunks import Chunking
from studio.separators.method import Clip
from studio.separators.models.runtime import Network, network
from studio.separators.models.store import Model

STEMS = ("vocals", "drums", "bass", "other")
STFT = Stft(44_100, 4096, 1024)
SEGMENT = 343_980
_REFLECTED = (1536, 1620)
_SOURCES = [3, 0, 1]
CHUNKING = Chunking(length_s=7.8, context_s=0, crossfade_s=1.95, together=min(THREADS, 2), fixed_length=True)


def load(model: Model) -> Network:
    return network(model.files[0], max(1, THREADS // CHUNKING.together))


def _through(graph: Network, segment: np.ndarray, job: Job) -> np.ndarray:
    spectra = STFT.transform(np.pad(segment, (_REFLECTED, (0, 0)), "reflect"))[..., :-1].transpose(0, 2, 1) / 64
    planes = np.stack([spectra.real, spectra.imag], axis=1).reshape(1, 4, *spectra.shape[1:])
    planes, waves = (each[0, _SOURCES] for each in graph.run([segment.T[None], planes], job))
    spectra = 64 * (planes[:, 0::2] + 1j * planes[:, 1::2]).swapaxes(2, 3)
    inverses = [STFT.overlap_add(stem)[_REFLECTED[0] :][:SEGMENT] for stem in spectra]
    return waves.swapaxes(1, 2) + inverses


def estimate_stems(clip: Clip, model: Model, job: Job, *, best: bool) -> np.ndarray:
    """The vocals, drums and bass of the clip's wanted samples, shaped (3, frames, channels)."""
    segment = np.broadcast_to(padded(clip.samples, 0, SEGMENT), (SEGMENT, 2))
    stems = _through(load(model), segment, job)
    if clip.channels == 1:
        stems = stems.mean(axis=2, keepdims=True)
    taps = low_cut_taps(clip.low_cut_hz, clip.rate)
    stems[0] = convolved(padded(stems[0], -(len(taps) // 2), SEGMENT + len(taps) // 2), taps)
    return np.stack([padded(stem, clip.wanted.start, clip.wanted.stop) for stem in stems])
