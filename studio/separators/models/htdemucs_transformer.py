"""HT Demucs's transformer, as nodes of a graph. Its spectral and waveform branches attend to each other in turn."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from studio.separators.models import htdemucs_pruning
from studio.separators.models.graph_builder import GraphBuilder, Tensor
from studio.separators.models.htdemucs_pruning import HEADS, WHOLE, Sizes, Tokens
from studio.separators.models.htdemucs_weights import Weights

_WIDTH = 512
_TOKENS_AT_ONCE = 336
_SUFFIXES = ("", "_t")
# What is kept of each layer, in the spectral and the waveform branch.
_KEPT = (
    (Sizes(32, 448), WHOLE),
    (Sizes(16, 576), Sizes(32, 2048)),
    (Sizes(32, 1728), WHOLE),
    (Sizes(48, 1728), Sizes(48, 2048)),
    (Sizes(48, 2048), WHOLE),
)


class Grid(NamedTuple):
    """The tokens: rows by frames of the spectrum, and the waveform's length."""

    rows: int
    frames: int
    length: int


def probes(g: GraphBuilder, weights: Weights, spectrum: Tensor, wave: Tensor, grid: Grid) -> list[Tensor]:
    """The standardised input of each attention and feed-forward layer, with nothing pruned or rounded."""
    seen = []

    def note(x: Tensor) -> Tokens:
        seen.append(g("LayerNormalization", x, np.ones(_WIDTH)))
        return Tokens.white(_WIDTH)

    _Transformer(g, weights, note, prunes=False).through(spectrum, wave, grid)
    return seen


def pruned(
    g: GraphBuilder, weights: Weights, spectrum: Tensor, wave: Tensor, grid: Grid, tokens: Sequence[Tokens]
) -> list[Tensor]:
    """The spectrum and the waveform after the transformer. `tokens` are in the order of `probes`."""
    remaining = iter(tokens)
    spectrum, wave = _Transformer(g, weights, lambda x: next(remaining), prunes=True).through(spectrum, wave, grid)
    spectrum = g.dense(spectrum, weights.convolution("channel_downsampler"))
    return [
        g.reshape(spectrum, grid.rows, grid.frames, -1),
        g.dense(wave, weights.convolution("channel_downsampler_t")),
    ]


class _Transformer:
    def __init__(
        self, g: GraphBuilder, weights: Weights, tokens_of: Callable[[Tensor], Tokens], *, prunes: bool
    ) -> None:
        self._g, self._weights, self._tokens_of, self._prunes = g, weights, tokens_of, prunes

    def through(self, spectrum: Tensor, wave: Tensor, grid: Grid) -> list[Tensor]:
        g, inner = self._g, self._weights / "crosstransformer"
        branches = [g.reshape(spectrum, 1, grid.rows * grid.frames, -1), wave]
        for side, (suffix, positions) in enumerate(zip(_SUFFIXES, _positions(grid), strict=True)):
            x = g.dense(branches[side], self._weights.convolution(f"channel_upsampler{suffix}"))
            branches[side] = g("Add", g("LayerNormalization", x, *inner.norm(f"norm_in{suffix}")), positions)
        for depth, kept in enumerate(_KEPT):
            tokens = [self._tokens_of(x) for x in branches]
            inputs = [(self._normalised(x, each), each) for x, each in zip(branches, tokens, strict=True)]
            for side, suffix in enumerate(_SUFFIXES):
                layer, sizes = inner / f"layers{suffix}" / depth, kept[side] if self._prunes else WHOLE
                attended = self._attention(inputs[side], inputs[1 - side if depth % 2 else side], layer, sizes)
                x = self._feed_forward(g("Add", branches[side], attended), layer, sizes)
                gain, offset = layer.norm("norm_out")
                branches[side] = g("Add", g("Mul", g.standardised(x), gain), offset)
        return branches

    def _normalised(self, x: Tensor, tokens: Tokens) -> Tensor:
        return self._g("LayerNormalization", x, 1 / tokens.spread, -tokens.mean / tokens.spread)

    def _attention(
        self, asking: tuple[Tensor, Tokens], asked: tuple[Tensor, Tokens], layer: Weights, sizes: Sizes
    ) -> Tensor:
        g = self._g
        query, key, value, output = htdemucs_pruning.attention(layer, sizes, asking[1], asked[1])
        # The softmax would magnify any rounding of the queries and keys.
        projected = g.dense(asking[0], query), g.dense(asked[0], key), g.dense(asked[0], value, int8=self._prunes)
        return g.dense(g.attention(*projected, HEADS), output, int8=self._prunes)

    def _feed_forward(self, x: Tensor, layer: Weights, sizes: Sizes) -> Tensor:
        g, tokens = self._g, self._tokens_of(x)
        first, second = htdemucs_pruning.feed_forward(layer, sizes, tokens)

        def through(some: Tensor) -> Tensor:
            hidden = g("Gelu", g.dense(self._normalised(some, tokens), first, int8=self._prunes))
            return g("Add", some, g.dense(hidden, second, int8=self._prunes))

        return g.reshape(g.mapped(through, g.reshape(x, -1, _TOKENS_AT_ONCE, _WIDTH)), 1, -1, _WIDTH)


def _positions(grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """The sinusoids that tell the transformer where each token of the spectrum and of the waveform lies."""

    def waves(count: int) -> np.ndarray:
        phase = np.outer(np.arange(count), 10_000.0 ** -np.linspace(0, 1, _WIDTH // 4, endpoint=False))
        return np.stack([np.sin(phase), np.cos(phase)], axis=-1).reshape(count, -1)

    phase = np.outer(np.arange(grid.length), 10_000.0 ** -np.linspace(0, 1, _WIDTH // 2))
    plane = np.hstack([np.tile(waves(grid.frames), (grid.rows, 1)), np.repeat(waves(grid.rows), grid.frames, axis=0)])
    return plane, np.hstack([np.cos(phase), np.sin(phase)])
