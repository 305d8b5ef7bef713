"""Running HT Demucs, one segment of the song at a time. A stem is a waveform plus the inverse of a spectrum."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import ClassVar

import numpy as np

from studio.dsp.chunking import Chunking
from studio.dsp.stft import Stft
from studio.jobs import THREADS, Job
from studio.models.architecture import BFLOAT16, Candidate, Graphs, Length, Recognised, Schedule, Segment, Size
from studio.models.architectures.htdemucs.export import state_of_export
from studio.models.architectures.htdemucs.graph import Graph
from studio.models.architectures.htdemucs.pruning import Tokens
from studio.models.architectures.htdemucs.recognition import recognised
from studio.models.architectures.htdemucs.shape import Shape
from studio.models.architectures.htdemucs.strips import GraphInStrips, has_strips
from studio.models.architectures.htdemucs.transformer import can_be_pruned
from studio.models.building.graph import INT8, builder_for
from studio.models.building.segments import Segmented
from studio.models.building.weights import Weights
from studio.models.probe import demo_passage
from studio.models.runtime.onnx_runtime import Session

_STRIPS, _PRUNING = "strips", "pruning"
# Shares of a segment: by how much neighbours overlap, and how far a pass of the best quality is moved.
# The edges of its segments are as good as their middles: on six songs, overlapping by 1.2 s gained at most 0.03 dB.
_OVERLAP, _BEST_OVERLAP, _SHIFT = 0.15 / 7.8, 1.2 / 7.8, 0.125 / 7.8
# Pruning and rounding are fitted to the demo from here, where the whole band plays and the voice sings.
_FITTED_FROM_S = 10


class HtDemucs(Segmented, frozen=True, kw_only=True):
    segment: Length = 343_980
    fft_size: Size = 4096
    heads: Size = 8
    embedding_gain: float = 2.0
    longest_period: float = 10_000.0
    position_gain: float = 1.0
    # Each stem has a file of its own, which was fine-tuned for it.
    file_for_each_stem: bool = False

    # Its stems score about 10 dB, so the same loss allows a larger error.
    harmless_db: ClassVar[float] = 30.0
    # More would take the program past 2.5 GB.
    most_at_once: ClassVar[int] = 3
    best_passes: ClassVar[tuple[tuple[float, int, int], ...]] = (
        (0, 1, 1),
        (-_SHIFT / 1.01, -1, 1),
        (_SHIFT / 1.01, 1, -1),
    )

    @classmethod
    def recognise(cls, candidate: Candidate) -> Recognised | None:
        return recognised(candidate)

    @property
    def description(self) -> str:
        return "HT Demucs"

    @property
    def stems_run_apart(self) -> bool:
        return self.file_for_each_stem

    def _sources(self, file: int) -> list[int]:
        """Those that a file's graph computes, in the network's order. The remainder is not among them."""
        return [self.outputs[file]] if self.file_for_each_stem else sorted(self.outputs)

    def shortcuts(self) -> tuple[tuple[str, ...], ...]:
        return (_STRIPS, _PRUNING, INT8), (BFLOAT16, _PRUNING)

    def graphs(self, files: Sequence[Path], shortcuts: Sequence[str]) -> Iterator[tuple[str, bytes]]:
        for index, file in enumerate(files):
            shape = _shape(self, file)
            prunes = _PRUNING in shortcuts and can_be_pruned(shape)
            kind = GraphInStrips if _STRIPS in shortcuts and has_strips(shape) else Graph
            graph = kind(builder_for(shortcuts), shape.weights, shape, self._sources(index))
            built = graph.built(
                _tokens(self, file) if shape.layers and (prunes or INT8 in shortcuts) else (), prunes=prunes
            )
            shape.weights.check_all_used()
            yield str(index), built

    def chunking(self, *, best: bool) -> Chunking:
        length_s = self.segment / self.rate
        room_s = length_s * _SHIFT * best
        overlap_s = length_s * (_BEST_OVERLAP if best else _OVERLAP)
        return Chunking(length_s - 2 * room_s, room_s, crossfade_s=overlap_s, fixed_length=True)

    def schedule(self, length: int) -> Schedule:
        """Demucs steps by three quarters of a segment, under triangles. It centres what is left at the end."""
        size, step = self.segment, int(0.75 * self.segment)
        triangle = np.minimum(np.arange(1, size + 1), np.arange(size, 0, -1)).astype(np.float32)

        def segment(index: int) -> Segment:
            used = min(size, length - index * step)
            before = (size - used) // 2
            start = index * step - before
            return Segment(np.arange(start, start + size), start, np.pad(triangle[:used], (before, 0)))

        return Schedule(0, step, size, -(-length // step), segment, standardises=True)

    def standardised(self, segment: np.ndarray) -> tuple[list[np.ndarray], list[tuple[float, float]]]:
        """The graph's inputs, a waveform and a spectrum, and the mean and spread that each had."""
        stft = self._stft
        ends = self._lead, self._lead + -self.segment % stft.hop
        spectrum = stft.transform(np.pad(segment, (ends, (0, 0)), "reflect"))[..., :-1]
        inputs = segment[None].copy(), np.ascontiguousarray(spectrum.T).view(np.float32)
        levels = []
        for each, scale in zip(inputs, (1, stft.size**0.5), strict=True):
            each -= (mean := each.mean())
            spread = float(np.sqrt(np.square(each).mean()))
            each /= spread + 1e-5 * scale
            levels.append((mean, spread))
        return list(inputs), levels

    @property
    def _stft(self) -> Stft:
        return Stft(self.rate, self.fft_size, self.fft_size // 4)

    @property
    def _lead(self) -> int:
        return self.fft_size // 8 * 3

    def separate(self, graphs: Graphs, segment: np.ndarray, stems: Sequence[int], job: Job) -> np.ndarray:
        inputs, ((wave_mean, wave_spread), (mean, spread)) = self.standardised(segment)
        results, answers = np.empty((len(stems), self.segment, 2), np.float32), {}
        for result, stem in zip(results, job.steps(stems), strict=True):
            if (file := stem if self.file_for_each_stem else 0) not in answers:
                answers[file] = graphs.run(str(file), *inputs)
            (waves, spectra), first = answers[file], 2 * self._sources(file).index(self.outputs[stem])
            spectrum = np.ascontiguousarray(spectra.view(np.complex64)[..., first : first + 2].T)
            spectrum *= spread
            spectrum += np.complex64(mean + 1j * mean)
            result[:] = self._stft.overlap_add(spectrum)[self._lead :][: self.segment]
            result += waves[0, :, first : first + 2] * wave_spread + wave_mean
        return results


@cache
def _shape(network: HtDemucs, file: Path) -> Shape:
    from studio.models.files.checkpoint import read_checkpoint

    weights = Weights(state_of_export(file) if Candidate(file, None, {}).is_graph else read_checkpoint(file).arrays)
    gains = network.embedding_gain, network.longest_period, network.position_gain
    return Shape(network.segment, network.fft_size, network.heads, *gains, weights)


@cache
def _tokens(network: HtDemucs, file: Path) -> list[Tokens]:
    """What each layer of the transformer is given on a segment of our own demo song."""
    shape, (passage, _) = _shape(network, file), demo_passage(network, _FITTED_FROM_S)
    probing = Session(Graph(builder_for(()), shape.weights, shape, ()).probing(), THREADS)
    return [Tokens.of(sample[0]) for sample in probing.run(*network.standardised(passage.samples)[0])]


ARCHITECTURE = HtDemucs
