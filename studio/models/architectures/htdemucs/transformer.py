"""HT Demucs's transformer, as nodes of a graph. Its spectral and waveform branches attend to each other in turn."""

from collections.abc import Callable

import numpy as np

from studio.models.architectures.htdemucs import pruning
from studio.models.architectures.htdemucs.pruning import Sizes, Tokens
from studio.models.architectures.htdemucs.shape import Shape
from studio.models.building.graph import GraphBuilder, Tensor
from studio.models.building.weights import Weights

_TOKENS_AT_ONCE = 336
_SUFFIXES = ("", "_t")
# What is kept of each layer, in the spectral and the waveform branch. It was chosen for the standard weights.
_KEPT = (
    (Sizes(32, 448), None),
    (Sizes(16, 576), Sizes(32, 2048)),
    (Sizes(32, 1728), None),
    (Sizes(48, 1728), Sizes(48, 2048)),
    (Sizes(48, 2048), None),
)


def can_be_pruned(shape: Shape) -> bool:
    return (shape.width, shape.heads, shape.layers, shape.hidden) == (512, 8, len(_KEPT), 2048)


class Transformer:
    """`tokens_of` is asked in turn about the input of each attention and feed-forward layer."""

    def __init__(
        self, g: GraphBuilder, weights: Weights, shape: Shape, tokens_of: Callable[[Tensor], Tokens], *, prunes: bool
    ) -> None:
        self._g, self._weights, self._shape, self._tokens_of, self._prunes = g, weights, shape, tokens_of, prunes

    def through(self, spectrum: Tensor, wave: Tensor) -> tuple[Tensor, Tensor]:
        g, inner, shape = self._g, self._weights / "crosstransformer", self._shape
        rows = shape.rows(shape.levels - 1)
        branches = [g.reshape(spectrum, 1, rows * shape.frames, -1), wave]
        for side, (suffix, positions) in enumerate(zip(_SUFFIXES, _positions(shape), strict=True)):
            x = self._resized(branches[side], f"channel_upsampler{suffix}")
            branches[side] = g("Add", g("LayerNormalization", x, *inner.pair(f"norm_in{suffix}")), positions)
        for depth in range(shape.layers):
            tokens = [self._tokens_of(x) for x in branches]
            inputs = [(self._normalised(x, each), each) for x, each in zip(branches, tokens, strict=True)]
            for side, suffix in enumerate(_SUFFIXES):
                layer, sizes = inner / f"layers{suffix}" / depth, _KEPT[depth][side] if self._prunes else None
                attended = self._attention(
                    inputs[side], inputs[1 - side if layer / "cross_attn" else side], layer, sizes
                )
                count = shape.length(shape.levels) if side else rows * shape.frames
                x = self._feed_forward(g("Add", branches[side], attended), layer, sizes, count)
                gain, offset = layer.pair("norm_out")
                branches[side] = g("Add", g("Mul", g.standardised(x), gain), offset)
        spectrum, wave = (
            self._resized(x, f"channel_downsampler{suffix}") for x, suffix in zip(branches, _SUFFIXES, strict=True)
        )
        return g.reshape(spectrum, rows, shape.frames, -1), wave

    def _resized(self, x: Tensor, name: str) -> Tensor:
        """A transformer that is as wide as the deepest level has no such layers."""
        return self._g.dense(x, self._weights.dense(name)) if self._weights / name else x

    def _normalised(self, x: Tensor, tokens: Tokens) -> Tensor:
        return self._g("LayerNormalization", x, 1 / tokens.spread, -tokens.mean / tokens.spread)

    def _attention(
        self, asking: tuple[Tensor, Tokens], asked: tuple[Tensor, Tokens], layer: Weights, sizes: Sizes | None
    ) -> Tensor:
        g, heads = self._g, self._shape.heads
        query, key, value, output = pruning.attention(layer, heads, sizes, asking[1], asked[1])
        # The softmax would magnify any rounding of the queries and keys.
        projected = g.dense(asking[0], query), g.dense(asked[0], key), g.dense(asked[0], value, int8=True)
        return g.dense(g.attention(*projected, heads), output, int8=True)

    def _feed_forward(self, x: Tensor, layer: Weights, sizes: Sizes | None, count: int) -> Tensor:
        g, tokens = self._g, self._tokens_of(x)
        first, second = pruning.feed_forward(layer, sizes, tokens)

        def through(some: Tensor) -> Tensor:
            hidden = g("Gelu", g.dense(self._normalised(some, tokens), first, int8=True))
            return g("Add", some, g.dense(hidden, second, int8=True))

        at_once = next((size for size in range(_TOKENS_AT_ONCE, _TOKENS_AT_ONCE // 2, -1) if not count % size), count)
        return g.reshape(g.mapped(through, g.reshape(x, -1, at_once, self._shape.width)), 1, count, -1)


def _positions(shape: Shape) -> tuple[np.ndarray, np.ndarray]:
    """The sinusoids that tell the transformer where each token of the spectrum and of the waveform lies."""

    def waves(count: int) -> np.ndarray:
        phase = np.outer(np.arange(count), shape.longest_period ** -np.linspace(0, 1, shape.width // 4, endpoint=False))
        return np.stack([np.sin(phase), np.cos(phase)], axis=-1).reshape(count, -1)

    rows, length = shape.rows(shape.levels - 1), shape.length(shape.levels)
    phase = np.outer(np.arange(length), shape.longest_period ** -np.linspace(0, 1, shape.width // 2))
    plane = np.hstack([np.tile(waves(shape.frames), (rows, 1)), np.repeat(waves(rows), shape.frames, axis=0)])
    return shape.position_gain * plane, shape.position_gain * np.hstack([np.cos(phase), np.sin(phase)])
