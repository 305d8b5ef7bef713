"""HT Demucs's graph for ONNX Runtime, which works through the spectrum in strips of rows that stay in the cache."""

import numpy as np

from studio.models.architectures.htdemucs.graph import Graph
from studio.models.architectures.htdemucs.shape import Shape
from studio.models.building import winograd
from studio.models.building.graph import Tensor
from studio.models.building.weights import Weights

_ROWS_AT_ONCE = 8


def has_strips(shape: Shape) -> bool:
    """Whether every level divides into strips, and those into Winograd's tiles."""
    return not (shape.rows(shape.levels - 1) % _ROWS_AT_ONCE or shape.frames % 4)


class GraphInStrips(Graph):
    def _encode_spectrum(self, x: Tensor, layer: Weights, rows: int) -> Tensor:
        g = self.g
        x = g.pad(x, (2, 2), (0, 0), (0, 0))

        def encode(places: Tensor) -> list[Tensor]:
            taps = g("Transpose", g("Gather", x, places), perm=[0, 2, 1, 3])
            return [self._encode(g.reshape(taps, 0, 0, -1), layer)]

        places = (4 * np.arange(rows)[:, None] + np.arange(8)).reshape(-1, _ROWS_AT_ONCE, 8)
        return g.reshape(g.scan(encode, places)[0], rows, self._shape.frames, -1)

    def _decode_spectrum(self, x: Tensor, layer: Weights, rows: int, *, last: bool) -> Tensor:
        g = self.g
        upsampling, channels = self._upsampling(layer, last=last)
        inputs = len(upsampling.weight) // 2
        pixels = g.reshape(g.pad(x, (1, 1), (1, 1), (0, 0)), -1, inputs)

        def decode(previous: Tensor, places: Tensor) -> list[Tensor]:
            tiles = winograd.transformed(g, pixels, places)
            value, gate = (winograd.convolved(g, tiles, *half) for half in self._rewriting(layer))
            y = winograd.untiled(g, g("Mul", value, g("Sigmoid", gate)), _ROWS_AT_ONCE, self._shape.frames)
            y = self._residuals(y, layer)
            return [
                g.slice(y, 0, -1),
                self._upsampled(self._with_next(g("Concat", previous, y, axis=0), 0), upsampling),
            ]

        places = winograd.tile_places(rows, self._shape.frames, _ROWS_AT_ONCE)
        final, body = g.scan(decode, places, [np.zeros((1, self._shape.frames, inputs), np.float32)])
        tail = self._upsampled(g.pad(final, (0, 0), (0, 0), (0, inputs)), upsampling)
        whole = g("Concat", *(g.reshape(part, -1, self._shape.frames, channels) for part in (body, tail)), axis=0)
        return g.slice(whole, 0, 2, -2)
