"""Running Hybrid Transformer Demucs (Rouard, Massa and Défossez, 2023), one segment of the song at a time."""

import numpy as np
import psutil

from studio.dsp.filters import convolved, low_cut_taps
from studio.dsp.signals import padded
from studio.dsp.stft import Stft
from studio.errors import StudioError
from studio.jobs import THREADS, Job
from studio.models.store import Model
from studio.separators.chunks import Chunking
from studio.separators.method import LEVEL, Clip
from studio.separators.models.bfloat16 import Bfloat16Network, bfloat16_network
from studio.separators.models.htdemucs_graph import BINS, FRAMES, SEGMENT, SOURCES
from studio.separators.models.runtime import CPU_WITHOUT_BFLOAT16, GPU, Network, gpu_providers, network

STFT = Stft(44_100, 4096, 1024)
OVERLAP_S = 1.2
# Only a model that was installed on a processor with bfloat16 has this file.
BFLOAT16_GRAPH = "bfloat16.onnx"
_REFLECTED = (1536, 1620)
_SPECTRUM_SCALE = 64
# Each pass moves the segment by some samples, and may swap its sides or its sign, as training did.
_PASSES = ((0, 1, 1), (-5461, -1, 1), (5461, 1, -1))
_SHIFT_ROOM_S = 0.125
# A segment 80 dB below the song holds nothing to hear, and stays in the remainder.
_SILENT = LEVEL * 1e-4
_BYTES_FOR_A_SEGMENT = 500e6
# More would take the program past 2.5 GB.
_MOST_AT_ONCE = 3

AnyNetwork = Network | Bfloat16Network


def segments_at_once() -> int:
    """One for each core, as far as they fit in a quarter of the machine's memory."""
    return max(1, min(THREADS, _MOST_AT_ONCE, int(psutil.virtual_memory().total / 4 / _BYTES_FOR_A_SEGMENT)))


def chunking(*, best: bool, device: str) -> Chunking:
    room_s = _SHIFT_ROOM_S * best
    together = 1 if device == GPU and gpu_providers() else segments_at_once()
    return Chunking(
        SEGMENT / STFT.rate - 2 * room_s, room_s, together=together, crossfade_s=OVERLAP_S, fixed_length=True
    )


def networks(model: Model, device: str) -> list[AnyNetwork]:
    """The graph as it was published where a GPU takes it, and else the quickest that this processor can run."""
    published, tuned = model.files
    if device == GPU and gpu_providers() and (graph := network(published, device=GPU)).gpu:
        return [graph]
    if device != CPU_WITHOUT_BFLOAT16 and (
        quick := bfloat16_network(tuned.with_name(BFLOAT16_GRAPH), segments_at_once())
    ):
        return [quick]
    return [network(tuned, -(-THREADS // segments_at_once()))]


def _as_published(graph: AnyNetwork, wave: np.ndarray, spectrum: np.ndarray, job: Job) -> list[np.ndarray]:
    """The published graph, which has its channels first and gives four stems, in the tuned one's layout."""
    spectra, waves = graph.run([wave.swapaxes(1, 2), spectrum.transpose(2, 0, 1)[None]], job)
    spectra = spectra[0, SOURCES].reshape(-1, BINS, FRAMES).transpose(1, 2, 0)
    return [waves[:, SOURCES].reshape(1, -1, SEGMENT).swapaxes(1, 2), np.ascontiguousarray(spectra)]


def graph_inputs(segment: np.ndarray) -> tuple[list[np.ndarray], list[tuple[float, float]]]:
    """The standardised waveform and spectrum of (SEGMENT, 2) samples, and the mean and spread that each had."""
    spectrum = STFT.transform(np.pad(segment, (_REFLECTED, (0, 0)), "reflect"))[..., :BINS]
    inputs = segment[None], np.ascontiguousarray(spectrum.T).view(np.float32) / _SPECTRUM_SCALE
    levels = [(each.mean(), each.std()) for each in inputs]
    return [(each - mean) / (spread + 1e-5) for each, (mean, spread) in zip(inputs, levels, strict=True)], levels


def separate_segment(graph: AnyNetwork, segment: np.ndarray, job: Job) -> np.ndarray:
    """The vocals, drums and bass of (SEGMENT, 2) samples. A stem is a waveform plus the inverse of a spectrum."""
    standard, levels = graph_inputs(segment)
    is_tuned = graph.input_names[0] == "wave"
    waves, spectra = outputs = (
        graph.run(standard, job) if is_tuned else _as_published(graph, standard[0], standard[1], job)
    )
    for output, (mean, spread) in zip(outputs, levels, strict=True):
        output *= spread
        output += mean
    stems = np.empty((len(SOURCES), SEGMENT, 2), np.float32)
    for stem, first in zip(stems, (4, 0, 2), strict=True):
        inverse = STFT.overlap_add(spectra.view(np.complex64)[..., first : first + 2].T)
        stem[:] = waves[0, :, first : first + 2] + _SPECTRUM_SCALE * inverse[_REFLECTED[0] :][:SEGMENT]
    return stems


def estimate_stems(clip: Clip, model: Model, job: Job, *, best: bool, device: str) -> np.ndarray:
    """The vocals, drums and bass over the clip's wanted samples, shaped (3, frames, channels)."""
    start, stop = clip.wanted.start, clip.wanted.stop
    total = np.zeros((len(SOURCES), stop - start, 2), np.float32)
    if max(channel.std() for channel in clip.samples.T) < _SILENT:
        return total[..., : clip.channels]
    passes = _PASSES if best else _PASSES[:1]
    for shift, sides, sign in job.steps(passes):
        first = min(max((len(clip.samples) - SEGMENT) // 2 + shift, stop - SEGMENT), start)
        segment = np.broadcast_to(padded(clip.samples, first, first + SEGMENT), (SEGMENT, 2))
        stems = separate_segment(networks(model, device)[0], sign * segment[:, ::sides], job)
        for summed, stem in zip(total, stems, strict=True):
            summed += padded(stem, start - first, stop - first)[:, ::sides] * (sign / len(passes))
    if not np.isfinite(total).all():
        raise StudioError("HT Demucs gave values that are not numbers. Remove the model, and install it again.")
    taps = low_cut_taps(clip.low_cut_hz, clip.rate)
    total[0] = convolved(padded(total[0], -(len(taps) // 2), stop - start + len(taps) // 2), taps)
    return total.mean(axis=2, keepdims=True) if clip.channels == 1 else total
