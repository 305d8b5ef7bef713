"""Spleeter's U-Net as an ONNX graph."""

import numpy as np

from studio.dsp.stft import Stft
from studio.models.architectures.spleeter.weights import LEVELS, Layers
from studio.models.building.graph import GraphBuilder, Tensor

STFT = Stft(44_100, 4096, 1024)
FRAMES = 512
BINS = 1024


def _as_phases(transposed: np.ndarray) -> np.ndarray:
    """A transposed 5x5 convolution of stride 2, cropped 1 and 2, as a plain 3x3 one for each of its four phases.

    ONNX Runtime has a much quicker kernel for the plain kind. Output `2m + p` takes input `m + d` through
    tap `p + 1 - 2d`, and a tap of -1 is nothing.
    """
    taps = np.pad(transposed, ((0, 0), (0, 0), (0, 1), (0, 1))).swapaxes(0, 1)
    phases = ([3, 1, -1], [4, 2, 0])
    return np.concatenate([taps[:, :, rows][..., columns] for rows in phases for columns in phases])


def build_graph(layers: Layers) -> bytes:
    """From magnitudes `[1, 2, FRAMES, BINS]` to that stem's share of each."""
    g, convolutions, norms = GraphBuilder(), iter(layers.convolutions), iter(layers.norms)

    def halved(x: Tensor) -> Tensor:
        return g("Conv", x, *next(convolutions), strides=[2, 2], pads=[1, 1, 2, 2])

    def normalised(x: Tensor) -> Tensor:
        return g("BatchNormalization", x, *next(norms), epsilon=1e-3)

    skips = [halved(g.input("magnitude", (1, 2, FRAMES, BINS)))]
    for _ in range(1, LEVELS):
        skips.append(halved(g("LeakyRelu", normalised(skips[-1]), alpha=0.2)))
    x = skips.pop()
    for _ in range(LEVELS):
        kernel, bias = next(convolutions)
        doubled = g("DepthToSpace", g("Conv", x, _as_phases(kernel), np.tile(bias, 4), pads=[1, 1, 1, 1]), blocksize=2)
        x = normalised(g("Relu", doubled))
        if skips:
            x = g("Concat", skips.pop(), x, axis=1)
    return g.serialised(g("Sigmoid", g("Conv", x, *next(convolutions), dilations=[2, 2], pads=[3, 3, 3, 3])))
