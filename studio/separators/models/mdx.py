"""Running an MDX-Net model in ONNX as Ultimate Vocal Remover (UVR) does."""

import numpy as np

from studio.dsp.filters import convolved, low_cut_taps
from studio.dsp.signals import padded
from studio.dsp.stft import Stft
from studio.errors import StudioError
from studio.jobs import Job
from studio.models.store import Model
from studio.separators.chunks import Chunking
from studio.separators.method import Clip
from studio.separators.models.mdx_import import COMPENSATIONS, FFT_SIZES, add_model, suggested_details, suggested_name  # noqa: F401
from studio.separators.models.mdx_table import HOP, known_details
from studio.separators.models.runtime import Network, network

_RATE = 44_100
# UVR silences this many of the lowest bins.
_SILENCED_BINS = 3


def networks(model: Model, device: str) -> list[Network]:
    return [network(model.files[0], device=device)]


def _kept_samples(model: Model) -> int:
    """A segment, less the half window at each end that lacks its neighbours."""
    return HOP * (model.frames - 1) - model.fft_size


def chunking(model: Model) -> Chunking:
    return Chunking(length_s=max(_kept_samples(model) / _RATE - 0.2, 1.0), context_s=0.5)


def warnings(model: Model) -> tuple[str, ...]:
    """A warning if the model was added with settings that are known to be wrong for it."""
    known = known_details(model.files[0])
    if not known or (known.fft_size, known.primary) == (model.fft_size, model.primary):
        return ()
    return (f"{model.name} was added with the wrong settings: it needs {known}. Remove it, and add it again.",)


def _through(graph: Network, model: Model, segment: np.ndarray, job: Job, *, best: bool) -> np.ndarray:
    """The first stem over the kept samples of one stereo segment. Frames are centred, as the models were trained."""
    stft, half = Stft(_RATE, model.fft_size, HOP), model.fft_size // 2
    spectra = stft.transform(np.pad(segment, ((half, half), (0, 0)), "reflect"))[..., : model.bins].swapaxes(1, 2)
    planes = np.stack([spectra.real, spectra.imag], axis=1).reshape(1, 4, *spectra.shape[1:])
    planes[:, :, :_SILENCED_BINS] = 0
    answer = graph.run([planes], job)[0][0]
    if best:  # What the network adds whatever the input's sign cancels out.
        answer = (answer - graph.run([-planes], job)[0][0]) / 2
    if not np.isfinite(answer).all():
        raise StudioError(f"The model {model.name} gave values that are not numbers. Check its settings.")
    answer *= model.compensation
    if model.primary == "backing":  # Subtracting within the model's band leaves what it never saw in the backing.
        answer = planes[0] - answer
    return stft.overlap_add((answer[0::2] + 1j * answer[1::2]).swapaxes(1, 2))[2 * half : len(segment)]


def estimate_stem(clip: Clip, model: Model, job: Job, *, best: bool, device: str) -> np.ndarray:
    """The first of the model's stems over the clip's wanted samples. Only vocals get the low cut."""
    (graph,) = networks(model, device)
    taps = low_cut_taps(clip.low_cut_hz if model.stems[0] == "vocals" else 0, clip.rate)
    start = clip.wanted.start - len(taps) // 2
    stop = clip.wanted.stop + len(taps) // 2
    kept, edge = _kept_samples(model), model.fft_size // 2
    parts = []
    for first in job.steps(range(start, stop, kept)):
        segment = np.broadcast_to(padded(clip.samples, first - edge, first + kept + edge), (kept + 2 * edge, 2))
        parts.append(_through(graph, model, segment, job, best=best))
    stem = np.concatenate(parts)[: stop - start]
    return convolved(stem.mean(axis=1, keepdims=True) if clip.channels == 1 else stem, taps)
