"""SCNet as one graph. Signals are (1, channels, rows, frames), but (rows, frames, channels) among the LSTMs."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from studio.errors import UnsuitableModel
from studio.models.building.graph import GraphBuilder, Tensor
from studio.models.building.weights import Weights

# PyTorch orders an LSTM's gates i, f, g, o, and ONNX i, o, f, g.
_GATES = [0, 3, 1, 2]


class Graph:
    def __init__(self, g: GraphBuilder, shares: Sequence[float], strides: Sequence[int], frames: int) -> None:
        """`shares` and `strides` are those of the low, middle and high band."""
        self._g, self._shares, self._strides, self._frames = g, shares, strides, frames

    def built(self, weights: Weights, bins: int, outputs: Sequence[int]) -> bytes:
        """From a spectrum's real and imaginary planes to those of each of the `outputs`, one after the other."""
        g, planes = self._g, weights.shape("encoder.0.SDlayer.convs.0.weight")[1]
        x, rows, levels = g.input("spectrum", (1, planes, bins, self._frames)), bins, []
        for block in weights / "encoder":
            skip, wide, narrow = self._compressed(x, block, rows)
            levels.append((skip, wide, narrow))
            x, rows = self._same_size(skip, *block.pair("globalconv")), sum(narrow)
        x = self._dual_paths(x, weights / "separation_net.dp_modules", rows)
        for block in weights / "decoder":
            skip, wide, narrow = levels.pop()
            kernel, bias = block.pair("0.conv")
            # The authors give this convolution its input twice over, so its two halves can be added up.
            x = g.gated(self._same_size(g("Add", x, skip), np.add(*np.split(kernel, 2, axis=1)), bias), axis=1)
            chosen = slice(None) if levels else (planes * np.array(outputs)[:, None] + np.arange(planes)).ravel()
            x = self._expanded(x, block / "1.convtrs", wide, narrow, chosen)
        return g.serialised(x)

    def _same_size(self, x: Tensor, kernel: np.ndarray, bias: np.ndarray, group: int = 1) -> Tensor:
        return self._g("Conv", x, kernel, bias, pads=[size // 2 for size in kernel.shape[2:]] * 2, group=group)

    def _compressed(self, x: Tensor, block: Weights, rows: int) -> tuple[Tensor, list[int], list[int]]:
        """The three bands, each shortened by its stride, with their rows before and after."""
        g, (low, middle, _) = self._g, self._shares
        edges = 0, math.ceil(rows * low), math.ceil(rows * (low + middle)), rows
        bands, narrow = [], []
        for band, ((start, stop), stride) in enumerate(zip(pairwise(edges), self._strides, strict=True)):
            kernel, bias = block.pair(f"SDlayer.convs.{band}")
            spare = kernel.shape[2] - 1 if stride == 1 else (start - stop) % stride
            narrow.append((stop - start + spare - kernel.shape[2]) // stride + 1)
            if narrow[-1] < 1:
                raise UnsuitableModel("its band_SR leaves one of its bands empty")
            pads = [spare // 2, 0, spare - spare // 2, 0]
            y = g("Conv", g.slice(x, 2, start, stop), kernel, bias, strides=[stride, 1], pads=pads)
            for layer in block / f"conv_modules.{band}.layers":
                y = g("Add", y, self._convolution_module(y, layer))
            bands.append(g("Gelu", y))
        return g("Concat", *bands, axis=2), list(map(int, np.diff(edges))), narrow

    def _row_norm(self, x: Tensor, gain: np.ndarray, offset: np.ndarray) -> Tensor:
        """Each row at zero mean and unit variance, over its channels and frames."""
        g = self._g
        x = g("Sub", x, g("ReduceMean", g("ReduceMean", x, axes=[3]), axes=[1]))
        variance = g("ReduceMean", g("ReduceMean", g("Mul", x, x), axes=[3]), axes=[1])
        scale = g("Div", gain[:, None, None], g("Sqrt", g("Add", variance, np.array(1e-5))))
        return g("Add", g("Mul", x, scale), offset[:, None, None])

    def _convolution_module(self, x: Tensor, layer: Weights) -> Tensor:
        """The authors treat each row as a signal of its own. Kernels one row high do that with no transposes."""
        g = self._g

        def along_time(x: Tensor, name: str, *, depthwise: bool = False) -> Tensor:
            kernel, bias = layer.pair(name)
            return self._same_size(x, kernel[:, :, None], bias, len(bias) if depthwise else 1)

        x = g.gated(along_time(self._row_norm(x, *layer.pair("0")), "1"), axis=1)
        x = self._row_norm(along_time(x, "3", depthwise=True), *layer.pair("4"))
        return along_time(g("Mul", x, g("Sigmoid", x)), "6")

    def _expanded(
        self, x: Tensor, layers: Weights, wide: list[int], narrow: list[int], chosen: slice | np.ndarray
    ) -> Tensor:
        g, bands = self._g, []
        for band, (rows, stride) in enumerate(zip(wide, self._strides, strict=True)):
            (kernel, bias), start = layers.pair(str(band)), sum(narrow[:band])
            spare = (narrow[band] - 1) * stride + kernel.shape[2] - rows
            if spare < 0:
                raise UnsuitableModel("its band_stride and band_kernel do not suit each other")
            part, pads = g.slice(x, 2, start, start + narrow[band]), [spare // 2, 0, spare - spare // 2, 0]
            bands.append(g("ConvTranspose", part, kernel[:, chosen], bias[chosen], strides=[stride, 1], pads=pads))
        return g("Concat", *bands, axis=2)

    def _dual_paths(self, x: Tensor, layers: Weights, rows: int) -> Tensor:
        """Every other layer works on the FFT over time, with the imaginary parts as further channels."""
        g, frames = self._g, self._frames
        terms = np.fft.rfft(np.eye(frames), axis=0, norm="ortho")
        forward = np.stack([terms.real, terms.imag], axis=1).reshape(-1, frames)
        units = np.eye(len(terms))
        inverse = np.stack([np.fft.irfft(each, axis=0, norm="ortho") for each in (units, 1j * units)], axis=2)
        x = g.reshape(g("Transpose", x, perm=[0, 2, 3, 1]), rows, frames, -1)
        for depth, layer in enumerate(layers):
            for path in (0, 1):
                x = g("Transpose", g("Add", x, self._recurrent(x, layer, path)), perm=[1, 0, 2])
            if depth % 2:
                x = g("MatMul", inverse.reshape(frames, -1), g.reshape(x, rows, 2 * len(terms), -1))
            else:
                x = g.reshape(g("MatMul", forward, x), rows, len(terms), -1)
        return g("Transpose", g.reshape(x, 1, rows, frames, -1), perm=[0, 3, 1, 2])

    def _recurrent(self, x: Tensor, layer: Weights, path: int) -> Tensor:
        """An LSTM in both directions along the first axis, between a norm of the whole signal and a dense layer."""
        g, lstm = self._g, layer / f"lstm_layers.{path}"
        gain, offset = layer.pair(f"norm_layers.{path}")

        def both_ways(name: str) -> np.ndarray:
            arrays = np.stack([lstm[f"{name}_l0"], lstm[f"{name}_l0_reverse"]])
            return arrays.reshape(2, 4, -1, *arrays.shape[2:])[:, _GATES].reshape(arrays.shape)

        inputs, hidden = both_ways("weight_ih"), both_ways("weight_hh")
        biases = np.hstack([both_ways("bias_ih") + inputs @ offset, both_ways("bias_hh")])
        whole = g("Squeeze", g.standardised(g("Unsqueeze", x, [0])), [0])
        states = g.lstm(whole, inputs * gain, hidden, biases)
        dense = layer.dense(f"linear_layers.{path}")
        return g.dense(g.reshape(g("Transpose", states, perm=[0, 2, 1, 3]), 0, 0, -1), dense, int8=True)
