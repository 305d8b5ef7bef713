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
        """Two products in place of one save splitting the wide signal."""
        g, rewrite = self.g, layer.dense("rewrite")
        value, gate = (g.dense(x, rewrite.columns(half)) for half in np.split(np.arange(len(rewrite.bias)), 2))
        return g("Mul", value, g("Sigmoid", gate))

    def _encode(self, convolved: Tensor, layer: Weights) -> Tensor:
        return self._gated(self._residuals(self.g("Gelu", convolved), layer), layer)

    def _planes(self, x: Tensor) -> Tensor:
        """ONNX's convolution has its channels first. OpenVINO has them last as we do, and drops the transposes."""
        return self.g("Transpose", self.g("Unsqueeze", x, [0]), perm=[0, 3, 1, 2])

    def _signal(self, planes: Tensor) -> Tensor:
        return self.g("Squeeze", self.g("Transpose", planes, perm=[0, 2, 3, 1]), [0])

    def _encode_wave(self, x: Tensor, layer: Weights, length: int) -> Tensor:
        kernel, bias = layer.pair("conv")
        x = self.g("Conv", self._planes(x), kernel[:, :, None], bias, strides=[1, 4], pads=[0, 2, 0, 2 + -length % 4])
        return self._encode(self._signal(x), layer)

    def _encode_spectrum(self, x: Tensor, layer: Weights, rows: int) -> Tensor:
        x = self.g("Conv", self._planes(x), *layer.pair("conv"), strides=[4, 1], pads=[2, 0, 2, 0])
        return self._encode(self._signal(x), layer)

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

    @staticmethod
    def _rewriting(layer: Weights) -> list[tuple[np.ndarray, np.ndarray]]:
        """The kernel and bias that give a decoder's values, and those that give its gates."""
        kernel, bias = layer.pair("rewrite")
        return list(zip(np.split(kernel.reshape(*kernel.shape[:2], -1, 3), 2), np.split(bias, 2), strict=True))

    def _decode(self, x: Tensor, layer: Weights, axis: int, *, last: bool) -> tuple[Tensor, int]:
        """Four places from each pair of places along `axis`, as channels side by side, and the channels of one."""
        g, planes = self.g, self._planes(x)
        value, gate = (g("Conv", planes, *half, pads=[1 - axis, 1] * 2) for half in self._rewriting(layer))
        x = self._residuals(self._signal(g("Mul", value, g("Sigmoid", gate))), layer)
        upsampling, channels = self._upsampling(layer, last=last)
        kernel = np.expand_dims(upsampling.weight.reshape(2, -1, 4 * channels).T, 3 - axis)
        return self._signal(g("Conv", self._planes(x), kernel, upsampling.bias, pads=[1 - axis, axis] * 2)), channels

    def _decode_wave(self, x: Tensor, layer: Weights, length: int, *, last: bool) -> Tensor:
        x, channels = self._decode(x, layer, 1, last=last)
        return self.g.slice(self.g.reshape(x, 1, -1, channels), 1, 2, 2 + length)

    def _decode_spectrum(self, x: Tensor, layer: Weights, rows: int, *, last: bool) -> Tensor:
        g, (x, channels) = self.g, self._decode(x, layer, 0, last=last)
        x = g("Transpose", g.reshape(x, 0, 0, 4, -1), perm=[0, 2, 1, 3])
        return g.slice(g.reshape(x, -1, self._shape.frames, channels), 0, 2, -2)
