"""HT Demucs as a graph that suits a processor, built from its state dict.

Signals are (rows, time, channels). The spectral branch has a row for each frequency, and the waveform branch is one
row.
"""

from collections.abc import Sequence

import numpy as np

from studio.models.architectures.htdemucs.pruning import Tokens
from studio.models.architectures.htdemucs.shape import Shape
from studio.models.architectures.htdemucs.transformer import Transformer
from studio.models.building.graph import Affine, GraphBuilder, Tensor
from studio.models.building.weights import Weights


class Graph:
    """Builds one model, which gives the `sources` of these indices, in standard operators unless `g` has others.

    The encoders and decoders are never rounded to 8 bits, which cost them much and save little.
    """

    def __init__(self, g: GraphBuilder, weights: Weights, shape: Shape, sources: Sequence[int]) -> None:
        self.g, self._weights, self._shape, self._sources = g, weights, shape, list(sources)

    def probing(self) -> bytes:
        """A graph with the inputs of `built`, which gives the standardised tokens that each layer is given."""
        seen, width = [], self._shape.width

        def note(x: Tensor) -> Tokens:
            seen.append(self.g("LayerNormalization", x, np.ones(width)))
            return Tokens.white(width)

        Transformer(self.g, self._weights, self._shape, note, prunes=False).through(*self._encoded()[-1])
        return self.g.serialised(*seen)

    def built(self, tokens: Sequence[Tokens] = (), *, prunes: bool = False) -> bytes:
        """A graph from a standardised waveform and spectrum to those of the sources.

        It takes (1, segment, 2) and (bins, frames, 4), and gives the same with the sources' channels side by side.
        `tokens` are made from what `probing` gave. Pruning needs them, and rounding to 8 bits gains by them.
        """
        skips, known, white = self._encoded(), iter(tokens), Tokens.white(self._shape.width)
        transformer = Transformer(self.g, self._weights, self._shape, lambda x: next(known, white), prunes=prunes)
        spectrum, wave = transformer.through(*skips[-1]) if self._shape.layers else skips[-1]
        return self.g.serialised(*self._decoded(spectrum, wave, skips))

    def _encoded(self) -> list[tuple[Tensor, Tensor]]:
        """The spectrum and the waveform after each level."""
        g, weights, shape = self.g, self._weights, self._shape
        wave, spectrum = g.input("wave", (1, shape.segment, 2)), g.input("spectrum", (shape.bins, shape.frames, 4))
        skips = []
        for level in range(shape.levels):
            wave = self._encode_wave(wave, weights / "tencoder" / level, shape.length(level))
            spectrum = self._encode_spectrum(spectrum, weights / "encoder" / level, shape.rows(level))
            if level == 0 and weights / "freq_emb":
                spectrum = g("Add", spectrum, shape.embedding_gain * weights["freq_emb.embedding.weight"][:, None])
            skips.append((spectrum, wave))
        return skips

    def _decoded(self, spectrum: Tensor, wave: Tensor, skips: list[tuple[Tensor, Tensor]]) -> list[Tensor]:
        g, weights, shape = self.g, self._weights, self._shape
        for step, level in enumerate(reversed(range(shape.levels))):
            spectrum, wave = g("Add", spectrum, skips[level][0]), g("Add", wave, skips[level][1])
            wave = self._decode_wave(wave, weights / "tdecoder" / step, shape.length(level), last=not level)
            spectrum = self._decode_spectrum(spectrum, weights / "decoder" / step, shape.rows(level), last=not level)
            if level:
                wave, spectrum = g("Gelu", wave), g("Gelu", spectrum)
        return [wave, spectrum]

    def _gated(self, x: Tensor, layer: Weights) -> Tensor:
        return self.g.gated(self.g.dense(x, layer.dense("rewrite")))

    def _with_next(self, x: Tensor, axis: int) -> Tensor:
        """Each place along `axis` with the next one's channels after its own."""
        g = self.g
        return g("Concat", g.slice(x, axis, 0, -1), g.slice(x, axis, 1), axis=-1)

    def _encode(self, taps: Tensor, layer: Weights) -> Tensor:
        x = self.g("Gelu", self.g.dense(taps, layer.dense("conv")))
        return self._gated(self._residuals(x, layer), layer)

    def _encode_wave(self, x: Tensor, layer: Weights, length: int) -> Tensor:
        g = self.g
        x = g.reshape(g.pad(x, (0, 0), (2, 2 + -length % 4), (0, 0)), 1, -(-length // 4) + 1, -1)
        return self._encode(self._with_next(x, 1), layer)

    def _encode_spectrum(self, x: Tensor, layer: Weights, rows: int) -> Tensor:
        x = self._convolved(x, rows * 4, layer["conv.weight"], layer["conv.bias"], strides=[4, 1], pads=[2, 0, 2, 0])
        return self._gated(
            self._residuals(self.g("Gelu", self.g.reshape(x, rows, self._shape.frames, -1)), layer), layer
        )

    def _convolved(self, x: Tensor, rows: int, kernel: np.ndarray, bias: np.ndarray, **options: list[int]) -> Tensor:
        """ONNX's convolution has its channels first. OpenVINO has them last as we do, and drops both transposes."""
        g = self.g
        planes = g("Transpose", g.reshape(x, 1, rows, self._shape.frames, -1), perm=[0, 3, 1, 2])
        return g("Transpose", g("Conv", planes, kernel, bias, **options), perm=[0, 2, 3, 1])

    def _residuals(self, x: Tensor, layer: Weights) -> Tensor:
        """The compressed residual branches of a layer. Their narrow signals are (rows, channels, time)."""
        g = self.g
        for depth, branch in enumerate(layer / "dconv.layers"):
            kernel, reach = branch["0.weight"], 2**depth
            products = g.projected(x, kernel.transpose(2, 0, 1).reshape(-1, kernel.shape[1]))
            early, now, late = g.split(g.pad(products, (0, 0), (0, 0), (reach, reach)), 3, axis=1)
            taps = g.slice(early, 2, 0, -2 * reach), g.slice(now, 2, reach, -reach), g.slice(late, 2, 2 * reach)
            hidden = g.standardised(g("Add", g("Add", g("Add", *taps[:2]), taps[2]), branch["0.bias"][:, None]))
            hidden = g("Gelu", g("Add", g("Mul", hidden, branch["1.weight"][:, None]), branch["1.bias"][:, None]))
            x = g("Add", x, self._widened(hidden, branch.dense("3"), *branch.pair("4"), branch["6.scale"]))
        return x

    def _widened(
        self, hidden: Tensor, widen: Affine, gain: np.ndarray, offset: np.ndarray, scale: np.ndarray
    ) -> Tensor:
        """A dense layer to many times the channels, each row standardised, and a gate.

        The wide signal's mean and variance follow from the narrow one's, so its normalisation is applied to the
        weights, and never passes over it.
        """
        g = self.g
        hidden = g.pad(hidden, (0, 0), (0, 1), (0, 0), value=1.0)
        weight = np.vstack([widen.weight, widen.bias]).astype(np.float64)
        channels = weight.shape[1]
        mean = g("ReduceMean", g("MatMul", weight.mean(axis=1)[None], hidden), axes=[1, 2])
        roots = g("MatMul", np.linalg.qr(weight.T, "r") * np.sqrt(len(weight) / channels), hidden)
        variance = g("Sub", g("ReduceMean", g("Mul", roots, roots), axes=[1, 2]), g("Mul", mean, mean))
        deviation = g("Sqrt", g("Add", g("Relu", variance), np.array(1e-5)))
        bias_row = np.eye(len(weight))[:, -1:]
        halves = []
        for half, factor in ((slice(0, channels // 2), scale), (slice(channels // 2, None), 1)):
            centred = g("Sub", (weight * gain)[:, half] * factor, g("Mul", mean, bias_row * gain[half] * factor))
            normalised = g("Add", g("Div", centred, deviation), bias_row * offset[half] * factor)
            halves.append(g.transposed_product(hidden, normalised))
        return g("Mul", halves[0], g("Sigmoid", halves[1]))

    def _upsampling(self, layer: Weights, *, last: bool) -> tuple[Affine, int]:
        """The transposed convolution, from two neighbouring places to four, and how many channels it gives."""
        kernel, bias = layer["conv_tr.weight"], layer["conv_tr.bias"]
        chosen = (
            np.arange(len(bias)).reshape(self._shape.sources, -1)[self._sources].ravel()
            if last
            else np.arange(len(bias))
        )
        taps = kernel.reshape(len(kernel), len(bias), 2, 4)[:, chosen, ::-1].transpose(2, 0, 3, 1)
        return Affine(taps.reshape(2 * len(kernel), -1), np.tile(bias[chosen], 4)), len(chosen)

    def _decode_wave(self, x: Tensor, layer: Weights, length: int, *, last: bool) -> Tensor:
        g = self.g
        upsampling, channels = self._upsampling(layer, last=last)
        wider = g.pad(x, (0, 0), (1, 1), (0, 0))
        x = self._gated(g("Concat", g.slice(wider, 1, 0, -2), x, g.slice(wider, 1, 2), axis=-1), layer)
        pairs = self._with_next(g.pad(self._residuals(x, layer), (0, 0), (1, 1), (0, 0)), 1)
        return g.slice(g.reshape(g.dense(pairs, upsampling), 1, -1, channels), 1, 2, 2 + length)

    @staticmethod
    def _rewriting(layer: Weights) -> list[tuple[np.ndarray, np.ndarray]]:
        """The kernel and bias that give a spectral decoder's values, and those that give its gates."""
        return list(zip(np.split(layer["rewrite.weight"], 2), np.split(layer["rewrite.bias"], 2), strict=True))

    def _upsampled(self, pairs: Tensor, upsampling: Affine) -> Tensor:
        """Four rows from each pair of rows, as (pairs, 4, frames, channels)."""
        g = self.g
        return g("Transpose", g.reshape(g.dense(pairs, upsampling), 0, 0, 4, -1), perm=[0, 2, 1, 3])

    def _decode_spectrum(self, x: Tensor, layer: Weights, rows: int, *, last: bool) -> Tensor:
        g = self.g
        upsampling, channels = self._upsampling(layer, last=last)
        value, gate = (self._convolved(x, rows, *half, pads=[1, 1, 1, 1]) for half in self._rewriting(layer))
        x = self._residuals(g.reshape(g("Mul", value, g("Sigmoid", gate)), rows, self._shape.frames, -1), layer)
        x = self._upsampled(self._with_next(g.pad(x, (1, 1), (0, 0), (0, 0)), 0), upsampling)
        return g.slice(g.reshape(x, -1, self._shape.frames, channels), 0, 2, -2)
