"""MDX-Net models in ONNX, as Ultimate Vocal Remover ships them: adding one, and running it."""

import re
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from studio.dsp.filters import convolved, low_cut_taps
from studio.dsp.signals import padded
from studio.errors import SettingError, StudioError, explained
from studio.jobs import Job
from studio.separators.chunks import Chunking
from studio.separators.method import Clip
from studio.separators.models import store
from studio.separators.models.runtime import Network, network

HOP = 1024
FFT_SIZES = (2048, 16384)
COMPENSATIONS = (0.5, 2.0)
_MOST_FRAMES = 4096
_USUAL_FRAMES = 256
_KNOWN = {"vocft": (7680, 1.021), "kimvocal2": (7680, 1.009), "kuielabbvocals": (6144, 1.035)}


@dataclass(frozen=True)
class Details:
    """What an ONNX file does not say about itself."""

    fft_size: int = 6144
    compensation: float = 1.035
    primary: str = "vocals"


def suggested_details(path: Path) -> Details:
    """The settings of a known model, going by the file's name."""
    name = re.sub("[^a-z0-9]", "", path.stem.lower())
    known = next((Details(*values) for key, values in _KNOWN.items() if key in name), None)
    return known or Details(primary="backing" if "inst" in name else "vocals")


def suggested_name(path: Path) -> str:
    return re.sub(r"[^\w .()+-]", "_", path.stem)[:100].strip(" .()+-") or "model"


def add_model(path: Path, name: str, details: Details, job: Job) -> store.Model:
    """Copy the file into the model folder, once it has run and given the right shape."""
    if not re.fullmatch(r"\w[\w .()+-]{0,99}(?<![ .])", name) or name.lower() in (store.SPLEETER, "htdemucs"):
        raise SettingError(f"{name!r} cannot name a model. Use letters, digits, spaces and dashes.")
    if not FFT_SIZES[0] <= details.fft_size <= FFT_SIZES[1] or details.fft_size % 2:
        raise SettingError(f"The FFT size must be an even number from {FFT_SIZES[0]} to {FFT_SIZES[1]}.")
    if not COMPENSATIONS[0] <= details.compensation <= COMPENSATIONS[1]:
        raise SettingError(f"The compensation factor must be from {COMPENSATIONS[0]} to {COMPENSATIONS[1]}.")
    if any(model.name.casefold() == name.casefold() for model in store.installed()):
        raise StudioError(f"There is already a model named {name}. Remove it first, or choose another name.")
    with explained(f"read {path}"):
        path.open("rb").close()
    bins, frames = _input_size(Network(path), path, details.fft_size, job.part(0, 0.8))
    model = store.Model(name, "mdx", details.fft_size, bins, frames, details.compensation, details.primary)
    with store.installing(model) as folder:
        shutil.copyfile(path, folder / store.FILES["mdx"][0])
        Network(folder / store.FILES["mdx"][0])  # A graph whose weights lie in other files does not survive the copy.
        job.report(1)
    return model


def _input_size(graph: Network, path: Path, fft_size: int, job: Job) -> tuple[int, int]:
    inputs = graph.session.get_inputs()
    shape = list(inputs[0].shape) if len(inputs) == 1 and inputs[0].type == "tensor(float)" else []
    wrong = f"{path.name} is not an MDX-Net model: its input and output must have the shape [batch, 4, dim_f, dim_t]"
    if len(shape) != 4 or shape[1] != 4 or not isinstance(shape[2], int):
        raise StudioError(f"{wrong}, and its input is {shape or 'not one array of floats'}.")
    bins = shape[2]
    frames = shape[3] if isinstance(shape[3], int) else _USUAL_FRAMES
    if bins > fft_size // 2 + 1:
        raise StudioError(f"{path.name} takes {bins} bins, so its FFT size must be at least {2 * bins - 2}.")
    if not 2 * fft_size <= HOP * (frames - 1) <= HOP * _MOST_FRAMES:
        raise StudioError(f"{wrong}, and a dim_t of {frames} does not suit an FFT of {fft_size}.")
    if (found := np.shape(graph.run([np.zeros((1, 4, bins, frames), np.float32)], job)[0])) != (1, 4, bins, frames):
        raise StudioError(f"{wrong}, and its output is {list(found)}.")
    return bins, frames


def _kept_samples(model: store.Model) -> int:
    """A chunk, less the half window at each end that lacks its neighbours."""
    return HOP * (model.frames - 1) - model.fft_size


def chunking(model: store.Model) -> Chunking:
    return Chunking(length_s=max(_kept_samples(model) / 44_100 - 0.2, 1.0), context_s=0.5)


def _through(graph: Network, model: store.Model, chunk: np.ndarray, job: Job, *, best: bool) -> np.ndarray:
    """The primary stem of one (2, samples) chunk. Frames are centred, as the models were trained."""
    size, half = model.fft_size, model.fft_size // 2
    window = np.hanning(size + 1)[:-1].astype(np.float32)
    frames = sliding_window_view(np.pad(chunk, ((0, 0), (half, half)), "reflect"), size, axis=1)[:, ::HOP]
    spectra = scipy.fft.rfft(frames * window)[..., : model.bins].transpose(0, 2, 1)
    planes = np.ascontiguousarray(np.stack([spectra.real, spectra.imag], axis=1).reshape(1, 4, *spectra.shape[1:]))
    planes[:, :, :3] = 0
    answer = graph.run([planes], job)[0][0]
    if best:  # What the network adds whatever the input's sign cancels out.
        answer = (answer - graph.run([-planes], job)[0][0]) / 2
    if not np.isfinite(answer).all():
        raise StudioError(f"The model {model.name} gave values that are not numbers. Check its settings.")
    windows = scipy.fft.irfft((answer[0::2] + 1j * answer[1::2]).transpose(0, 2, 1), size) * window
    total = np.zeros((2, chunk.shape[1] + size), np.float32)
    weight = np.zeros(chunk.shape[1] + size, np.float32)
    for frame in range(model.frames):
        total[:, frame * HOP : frame * HOP + size] += windows[:, frame]
        weight[frame * HOP : frame * HOP + size] += window**2
    return model.compensation * total[:, half:-half] / weight[half:-half]


def estimate_vocals(clip: Clip, model: store.Model, job: Job, *, best: bool) -> np.ndarray:
    graph = network(model.files[0])
    taps = low_cut_taps(clip.low_cut_hz, clip.rate)
    start = clip.wanted.start - len(taps) // 2
    stop = clip.wanted.stop + len(taps) // 2
    kept, edge = _kept_samples(model), model.fft_size // 2
    parts = []
    for first in job.steps(range(start, stop, kept)):
        chunk = np.broadcast_to(padded(clip.samples, first - edge, first + kept + edge).T, (2, kept + 2 * edge))
        parts.append(_through(graph, model, chunk, job, best=best)[:, edge:-edge].T)
    primary = np.concatenate(parts)[: stop - start]
    if clip.channels == 1:
        primary = primary.mean(axis=1, keepdims=True)
    return convolved(primary if model.primary == "vocals" else padded(clip.samples, start, stop) - primary, taps)
