"""Running a RoFormer: transformers along time and along frequency in turn, and then a complex mask for each band."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import ClassVar, Literal

import numpy as np

from studio.jobs import Job, blocks
from studio.models.architecture import BFLOAT16, Candidate, Graphs, Recognised, Size
from studio.models.architectures.roformer import graph
from studio.models.architectures.roformer.bands import adjoining_bands, mel_bands
from studio.models.building.graph import INT8, CompactBuilder, builder_for
from studio.models.building.segments import Chunked
from studio.models.building.spectra import CentredStft
from studio.models.building.weights import Weights

# This many tokens at a time keep the matrix products large, and their signals in the cache.
_TOKENS_AT_ONCE = 800
_BANDS_IN_A_GRAPH = 8


class RoFormer(Chunked, frozen=True, kw_only=True):
    dim: Size
    depth: Size
    # BS-RoFormer has the bins in each band. Mel-Band RoFormer has the number of bands, and the rate of their scale.
    widths: tuple[Size, ...] = ()
    mels: int = 0
    mel_rate: int = 44_100
    channels: Literal[1, 2] = 2
    fft_size: Size = 2048
    hop: Size = 512
    window: Size = 2048
    normalised: bool = False
    zero_dc: bool = True
    skip_connection: bool = False

    most_at_once: ClassVar[int] = 4
    bytes_for_a_run: ClassVar[float] = 500e6
    spreads_a_segment: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.hop < self.window <= self.fft_size < self.segment or self._frames > 2**14:
            raise ValueError("its hop, window, FFT and segment do not suit each other")

    @classmethod
    def recognise(cls, candidate: Candidate) -> Recognised | None:
        from studio.models.architectures.roformer.recognition import recognised

        return recognised(candidate) if candidate.has("band_split.to_features.") else None

    @property
    def description(self) -> str:
        return "Mel-Band RoFormer" if self.mels else "BS-RoFormer"

    @property
    def _bands(self) -> list[tuple[int, int]]:
        return mel_bands(self.mels, self.fft_size, self.mel_rate) if self.mels else adjoining_bands(list(self.widths))

    @property
    def _frames(self) -> int:
        return self.segment // self.hop + 1

    def _sequences_at_once(self, axis: int) -> int:
        """Of the bands for a transformer along time, which is axis 0, or else of the frames."""
        sequences, tokens = (len(self._bands), self._frames)[:: 1 - 2 * axis]
        return min(sequences, max(1, _TOKENS_AT_ONCE // tokens))

    def shortcuts(self) -> tuple[tuple[str, ...], ...]:
        return (INT8,), (BFLOAT16,)

    def graphs(self, files: Sequence[Path], shortcuts: Sequence[str]) -> Iterator[tuple[str, bytes]]:
        from studio.models.files.checkpoint import read_checkpoint

        weights, bands = Weights(read_checkpoint(files[0]).arrays), len(self._bands)
        yield "bands", graph.band_split(builder_for(shortcuts), weights, self._frames)
        for axis, tokens in enumerate((self._frames, bands)):
            # An axis's layers share one table, which a file may hold once or for each layer.
            names = [name for name in weights.arrays if name.endswith(".freqs") and name.split(".")[2] == str(axis)]
            frequencies = [weights[name] for name in names or ["layers.0.0.layers.0.0.rotary_embed.freqs"]][-1]
            for depth in range(self.depth):
                shape, layer = (self._sequences_at_once(axis), tokens, self.dim), weights / f"layers.{depth}.{axis}"
                yield f"{depth}.{axis}", graph.transformer(builder_for(shortcuts), layer, frequencies, shape)
        for output in self.outputs:
            for part in blocks(0, bands, _BANDS_IN_A_GRAPH):
                group, size = range(part.start, part.stop), (self._frames, self.dim)
                # The masks hold most of the weights.
                g = CompactBuilder() if BFLOAT16 in shortcuts else builder_for(shortcuts)
                yield f"mask{output}.{part.start}", graph.masks(g, weights, output, group, size)
        for output, estimator in enumerate(weights / "mask_estimators"):
            if output not in self.outputs:
                estimator.skip()
        weights.check_all_used()

    def separate(self, graphs: Graphs, segment: np.ndarray, stems: Sequence[int], job: Job) -> np.ndarray:
        if self.channels == 2:
            return self._masked(graphs, segment, stems, job)
        sides = 1 if np.array_equal(*segment.T) else 2
        parts = [
            self._masked(graphs, segment[:, [side]], stems, part) for side, part in enumerate(job.split(*[1] * sides))
        ]
        return np.concatenate(parts * (2 // sides), axis=2)

    def _masked(self, graphs: Graphs, segment: np.ndarray, stems: Sequence[int], job: Job) -> np.ndarray:
        stft = CentredStft(self.fft_size, self.hop, np.hanning(self.window + 1)[:-1], self.normalised)
        # A band's features are its bins in order, each with its channels' real and imaginary parts.
        spectra = np.ascontiguousarray(stft.forward(segment).transpose(1, 2, 0))
        features = [spectra[:, first : first + width].reshape(1, len(spectra), -1) for first, width in self._bands]
        norms = [np.linalg.norm(band, axis=2, keepdims=True).clip(graph.NORM_FLOOR) for band in features]
        x = graphs.run("bands", *((band / norm).view(np.float32) for band, norm in zip(features, norms, strict=True)))[
            0
        ]
        *layer_jobs, masking = job.split(*[1] * (2 * self.depth + 1))
        earlier = np.float32(0)
        for depth in range(self.depth):
            if self.skip_connection:
                x += earlier
            for axis in (0, 1):
                self._transform(graphs, depth, axis, x, layer_jobs[2 * depth + axis])
            if self.skip_connection:
                earlier = earlier + x
        masks = (self._mask(graphs, self.outputs[stem], x, masking.quiet()) for stem in masking.steps(stems))
        return np.stack([stft.inverse((spectra * mask).transpose(2, 0, 1), len(segment)) for mask in masks])

    def _transform(self, graphs: Graphs, depth: int, axis: int, x: np.ndarray, job: Job) -> None:
        """Put the (bands, frames, dim) `x` through one transformer, in place."""
        sequences, size = x.swapaxes(0, axis), self._sequences_at_once(axis)

        def through(part: slice) -> None:
            some = sequences[part]
            filled = some if len(some) == size else np.pad(some, ((0, size - len(some)), (0, 0), (0, 0)), "edge")
            some[:] = graphs.run(f"{depth}.{axis}", filled)[0][: len(some)]

        job.each(through, blocks(0, len(sequences), size))

    def _mask(self, graphs: Graphs, output: int, x: np.ndarray, job: Job) -> np.ndarray:
        """(frames, bins, channels). Where bands overlap, it is the mean of theirs."""
        bins = self.fft_size // 2 + 1
        total, count = np.zeros((self._frames, bins, self.channels), np.complex64), np.zeros((bins, 1), np.float32)
        groups = job.map(
            lambda part: graphs.run(f"mask{output}.{part.start}", *x[part]), blocks(0, len(x), _BANDS_IN_A_GRAPH)
        )
        for mask, (first, width) in zip((mask for group in groups for mask in group), self._bands, strict=True):
            total[:, first : first + width] += mask.view(np.complex64).reshape(self._frames, width, -1)
            count[first : first + width] += 1
        total /= count.clip(1)
        if self.zero_dc:
            total[:, 0] = 0
        return total


ARCHITECTURE = RoFormer
