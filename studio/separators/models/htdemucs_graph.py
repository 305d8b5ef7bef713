"""HT Demucs as a graph that suits a processor, built from the published weights.

Signals are (rows, time, channels). The spectral branch has a row for each frequency, and the waveform branch is one
row.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from studio.separators.models import htdemucs_transformer
from studio.separators.models.graph_builder import Affine, GraphBuilder, Tensor
from studio.separators.models.htdemucs_pruning import Tokens
from studio.separators.models.htdemucs_weights import Weights

SEGMENT = 343_980
BINS = 2048
FRAMES = 336
# Of drums, bass, other and vocals, `other` is the remainder and is not computed.
SOURCES = [0, 1, 3]
_LEVELS = 4
_FREQUENCY_EMBEDDING_GAIN = 0.2


def _rows(level: int) -> int:
    return BINS // 4 ** (level + 1)


def _length(level: int) -> int:
    """Of the waveform that goes into a level of the encoder."""
    return -(-SEGMENT // 4**level)


_GRID = htdemucs_transformer.Grid(_rows(_LEVELS - 1), FRAMES, _length(_LEVELS))


class Graph:
    """Builds one model, in standard operators unless `builder` has others.

    The encoders and decoders are never rounded to 8 bits, which cost them much and save little.
    """

    def __init__(self, weights: Weights, builder: GraphBuilder | None = None) -> None:
        self._weights, self.g = weights, builder or GraphBuilder()

    def probing(self) -> Any:
        """An `onnx.ModelProto` with the inputs of `tuned`, which gives the tokens that each layer is given."""
        return self.g.model(htdemucs_transformer.probes(self.g, self._weights, *self._encoded()[-1], _GRID))

    def tuned(self, tokens: Sequence[Tokens]) -> Any:
        """An `onnx.ModelProto` from a standardised waveform and spectrum to those of the drums, bass and vocals.

        It takes (1, SEGMENT, 2) and (BINS, FRAMES, 4), and gives the same with the three stems' channels side by side.
        `tokens` are made from what `probing` gave.
        """
        skips = self._encoded()
        spectrum, wave = htdemucs_transformer.pruned(self.g, self._weights, *skips[-1], _GRID, tokens)
        return self.g.model(self._decoded(spectrum, wave, skips))

    def _encoded(self) -> list[tuple[Tensor, Tensor]]:
        """The spectrum and the waveform after each level."""
        g, weights = self.g, self._weights
        wave, spectrum = g.input("wave", (1, SEGMENT, 2)), g.input("spectrum", (BINS, FRAMES, 4))
        skips = []
        for level in range(_LEVELS):
            wave = self._encode_wave(wave, weights / "tencoder" / level, _length(level))
            spectrum = self._encode_spectrum(spectrum, weights / "encoder" / level, _rows(level))
            if level == 0:
                spectrum = g("Add", spectrum, _FREQUENCY_EMBEDDING_GAIN * weights["Expand"][0].transpose(1, 2, 0))
            skips.append((spectrum, wave))
        return skips

    def _decoded(self, spectrum: Tensor, wave: Tensor, skips: list[tuple[Tensor, Tensor]]) -> list[Tensor]:
        g, weights = self.g, self._weights
        for step, level in enumerate(reversed(range(_LEVELS))):
            spectrum, wave = g("Add", spectrum, skips[level][0]), g("Add", wave, skips[level][1])
            wave = self._decode_wave(wave, weights / "tdecoder" / step, _length(level), last=not level)
            spectrum = self._decode_spectrum(spectrum, weights / "decoder" / step, _rows(level), last=not level)
            if level:
                wave, spectrum = g("Gelu", wave), g("Gelu", spectrum)
        return [wave, spectrum]

    def _gated(self, x: Tensor, layer: Weights) -> Tensor:
        g = self.g
        value, gate = g.split(g.dense(x, layer.convolution("rewrite")), 2)
        return g("Mul", value, g("Sigmoid", gate))

    def _with_next(self, x: Tensor, axis: int) -> Tensor:
        """Each place along `axis` with the next one's channels after its own."""
        g = self.g
        return g("Concat", g.slice(x, axis, 0, -1), g.slice(x, axis, 1), axis=-1)

    def _encode(self, taps: Tensor, layer: Weights) -> Tensor:
        x = self.g("Gelu", self.g.dense(taps, layer.convolution("conv")))
        return self._gated(self._residuals(x, layer), layer)

    def _encode_wave(self, x: Tensor, layer: Weights, length: int) -> Tensor:
        g = self.g
        x = g.reshape(g.pad(x, (0, 0), (2, 2 + -length % 4), (0, 0)), 1, -(-length // 4) + 1, -1)
        return self._encode(self._with_next(x, 1), layer)

    def _encode_spectrum(self, x: Tensor, layer: Weights, rows: int) -> Tensor:
        x = self._convolved(x, rows * 4, layer["conv.weight"], layer["conv.bias"], strides=[4, 1], pads=[2, 0, 2, 0])
        return self._gated(self._residuals(self.g("Gelu", self.g.reshape(x, rows, FRAMES, -1)), layer), layer)

    def _convolved(self, x: Tensor, rows: int, kernel: np.ndarray, bias: np.ndarray, **options: list[int]) -> Tensor:
        """ONNX's convolution has its channels first. OpenVINO has them last as we do, and drops both transposes."""
        g = self.g
        planes = g("Transpose", g.reshape(x, 1, rows, FRAMES, -1), perm=[0, 3, 1, 2])
        return g("Transpose", g("Conv", planes, kernel, bias, **options), perm=[0, 2, 3, 1])

    def _residuals(self, x: Tensor, layer: Weights) -> Tensor:
        """The two compressed residual branches of a layer. Their narrow signals are (rows, channels, time)."""
        g = self.g
        for depth in range(2):
            named, unnamed = layer / f"dconv.layers.{depth}", layer / f"dconv.layers.{depth}.layers.{depth}"
            kernel, reach = named["0.weight"], 2**depth
            products = g.projected(x, kernel.transpose(2, 0, 1).reshape(-1, kernel.shape[1]))
            early, now, late = g.split(g.pad(products, (0, 0), (0, 0), (reach, reach)), 3, axis=1)
            taps = g.slice(early, 2, 0, -2 * reach), g.slice(now, 2, reach, -reach), g.slice(late, 2, 2 * reach)
            hidden = g.standardised(g("Add", g("Add", g("Add", *taps[:2]), taps[2]), named["0.bias"][:, None]))
            hidden = g("Gelu", g("Add", g("Mul", hidden, unnamed["1.Mul"]), unnamed["1.Add"]))
            x = g("Add", x, self._widened(hidden, named.convolution("3"), *unnamed.norm("4"), unnamed["6.Mul"].ravel()))
        return x

    def _widened(
        self, hidden: Tensor, widen: Affine, gain: np.ndarray, offset: np.ndarray, scale: np.ndarray
    ) -> Tensor:
        """A dense layer to 16 times the channels, each row standardised, and a gate.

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

    @staticmethod
    def _upsampling(layer: Weights, *, last: bool) -> tuple[Affine, int]:
        """The transposed convolution, from two neighbouring places to four, and how many channels it gives."""
        kernel, bias = layer["conv_tr.weight"], layer["conv_tr.bias"]
        chosen = np.arange(len(bias)).reshape(4, -1)[SOURCES].ravel() if last else np.arange(len(bias))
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
        x = self._residuals(g.reshape(g("Mul", value, g("Sigmoid", gate)), rows, FRAMES, -1), layer)
        x = self._upsampled(self._with_next(g.pad(x, (1, 1), (0, 0), (0, 0)), 0), upsampling)
        return g.slice(g.reshape(x, -1, FRAMES, channels), 0, 2, -2)
