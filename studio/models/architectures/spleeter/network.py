"""Running Spleeter's two networks."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import ClassVar

import numpy as np

from studio.dsp.chunking import Chunking
from studio.dsp.separation.masks import extended, low_cut, wiener_mask
from studio.dsp.streaming import Stage
from studio.jobs import Job
from studio.models.architecture import Architecture, Graphs, Passage
from studio.models.architectures.spleeter.graph import BINS, FRAMES, STFT, build_graph
from studio.models.architectures.spleeter.live import SpleeterStream
from studio.models.architectures.spleeter.weights import from_graph, from_wheel

_NETWORKS = ("vocals", "backing")
# The networks halve time six times, so a shift of a few frames, like a swap of sides, gives a second opinion.
_VIEWS = ((0, 1), (21, -1), (43, 1), (10, -1))


class Spleeter(Architecture, frozen=True, kw_only=True):
    is_quick: ClassVar[bool] = True
    # Two at a time keep the cores busy while one is being transformed.
    most_at_once: ClassVar[int] = 2
    bytes_for_a_run: ClassVar[float] = 100e6

    @property
    def description(self) -> str:
        return "Spleeter"

    def graphs(self, files: Sequence[Path], shortcuts: Sequence[str]) -> Iterator[tuple[str, bytes]]:
        for index, name in enumerate(_NETWORKS):
            yield name, build_graph(from_wheel(files[0], index) if len(files) == 1 else from_graph(files[index]))

    def chunking(self, *, best: bool) -> Chunking:
        """A chunk with its context and its joins is at most `FRAMES` long."""
        return Chunking(length_s=11.1, context_s=0.28)

    def passes(self, *, best: bool) -> int:
        return len(_VIEWS) if best else 1

    def estimate(self, graphs: Graphs, passage: Passage, job: Job) -> np.ndarray:
        spectra = STFT.forward(passage.samples, STFT.frames_over(0, len(passage.samples)))
        count, views = spectra.shape[1], _VIEWS[: self.passes(best=passage.best)]
        magnitude = np.zeros((2, FRAMES, BINS), np.float32)
        magnitude[:, :count] = np.abs(spectra[..., :BINS])
        mask = np.zeros_like(magnitude)
        for shift, sides in job.steps(views):
            seen = np.roll(magnitude[::sides], shift, axis=1)[None]
            vocals, backing = (graphs.run(name, seen)[0][0] for name in _NETWORKS)
            mask += np.roll(wiener_mask(vocals, backing), -shift, axis=1)[::sides]
        spectra *= extended(mask[:, :count] / len(views), STFT.bins)
        low_cut(spectra, STFT.bins_below(passage.low_cut_hz))
        return STFT.synthesise(lambda frames: spectra[:, frames], passage.wanted, 2, job.quiet())[None]

    def stream(self, files: Mapping[str, Path], delay_s: float, low_cut_hz: float, rate: int, channels: int) -> Stage:
        return SpleeterStream(files, delay_s, low_cut_hz, rate, channels)


ARCHITECTURE = Spleeter
