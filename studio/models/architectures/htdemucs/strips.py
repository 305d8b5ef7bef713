"""HT Demucs's graph for ONNX Runtime, which works through the spectrum in strips of rows that stay in the cache."""

import numpy as np

from studio.models.architectures.htdemucs.graph import Graph
from studio.models.architectures.htdemucs.shape import Shape
from studio.models.building import winograd
from studio.models.building.graph import Affine, Tensor
from studio.models.building.weights import Weights

_ROWS_AT_ONCE = 8


def has_strips(shape: Shape) -> bool:
    """Whether every level divides into strips, and those into Winograd's tiles."""
    return not (shape.rows(shape.levels - 1) % _ROWS_AT_ONCE or shape.frames % 4)


class GraphInStrips(Graph):
    """Its convolutions are all matrix products, which ONNX Runtime runs without reordering the signal."""

    def _with_next(self, x: Tensor, axis: int) -> Tensor:
        """Each place along `axis` with the next one's channels after its own."""
        g = self.g
        return g("Concat", g.slice(x, axis, 0, -1), g.slice(x, axis, 1), axis=-1)

    def _upsampled(self, pairs: Tensor, upsampling: Affine) -> Tensor:
        """Four rows from each pair of rows, as (pairs, 4, frames, channels)."""
        g = self.g
        return g("Transpose", g.reshape(g.dense(pairs, upsampling), 0, 0, 4, -1), perm=[0, 2, 1, 3])

    def _encode_wave(self, x: Tensor, layer: Weights, length: int) -> Tensor:
        g = self.g
        x = g.reshape(g.pad(x, (0, 0), (2, 2 + -length % 4), (0, 0)), 1, -(-length // 4) + 1, -1)
        return self._encode(g.dense(self._with_next(x, 1), layer.dense("conv")), layer)

    def _decode_wave(self, x: Tensor, layer: Weights, length: int, *, last: bool) -> Tensor:
        g = self.g
        upsampling, channels = self._upsampling(layer, last=last)
        wider = g.pad(x, (0, 0), (1, 1), (0, 0))
        x = self._gated(g("Concat", g.slice(wider, 1, 0, -2), x, g.slice(wider, 1, 2), axis=-1), layer)
        pairs = self._with_next(g.pad(self._residuals(x, layer), (0, 0), (1, 1), (0, 0)), 1)
        return g.slice(g.reshape(g.dense(pairs, upsampling), 1, -1, channels), 1, 2, 2 + length)

    def _encode_spectrum(self, x: Tensor, layer: Weights, rows: int) -> Tensor:
        g = self.g
        x = g.pad(x, (2, 2), (0, 0), (0, 0))

        def encode(places: Tensor) -> list[Tensor]:
            taps = g("Transpose", g("Gather", x, places), perm=[0, 2, 1, 3])
            return [self._encode(g.dense(g.reshape(taps, 0, 0, -1), layer.dense("conv")), layer)]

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
