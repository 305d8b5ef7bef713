"""Running wav2vec 2.0 on one piece of a voice."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import ClassVar

import numpy as np

from studio.dsp.chunking import Chunking
from studio.jobs import Job
from studio.models.architecture import BFLOAT16, Graphs, Passage, Size, Speller
from studio.models.architectures.wav2vec2.graph import build_graph
from studio.models.building.graph import INT8, builder_for
from studio.models.building.weights import Weights

# A frame hears this many samples more than its hop.
_OVERHANG = 80


class Wav2Vec2(Speller, frozen=True, kw_only=True):
    heads: Size = 12

    most_at_once: ClassVar[int] = 2
    # Its answer is logits, of which only the order matters much.
    harmless_db: ClassVar[float] = 20.0

    @property
    def description(self) -> str:
        return "wav2vec 2.0"

    def shortcuts(self) -> tuple[tuple[str, ...], ...]:
        return (INT8,), (BFLOAT16,)

    def chunking(self, *, best: bool) -> Chunking:
        return Chunking(length_s=15, context_s=1)

    @property
    def _samples(self) -> int:
        chunking = self.chunking(best=False)
        return round((chunking.length_s + 2 * chunking.context_s) * self.rate) + _OVERHANG

    def graphs(self, files: Sequence[Path], shortcuts: Sequence[str]) -> Iterator[tuple[str, bytes]]:
        from studio.models.files.checkpoint import read_checkpoint

        weights = Weights(read_checkpoint(files[0]).arrays)
        yield "model", build_graph(builder_for(shortcuts), weights, self._samples, self.heads)

    def estimate(self, graphs: Graphs, passage: Passage, job: Job) -> np.ndarray:
        wave = passage.samples.mean(axis=1)
        wave = np.pad((wave - wave.mean()) / np.sqrt(wave.var() + 1e-12), (_OVERHANG // 2, self._samples))
        logits = graphs.run("model", wave[: self._samples].astype(np.float32))[0]
        return logits[:, passage.wanted.start // self.hop : passage.wanted.stop // self.hop]


ARCHITECTURE = Wav2Vec2
