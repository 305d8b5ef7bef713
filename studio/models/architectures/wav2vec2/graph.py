"""wav2vec 2.0 with its CTC head, as one graph. Signals are (1, time, channels)."""

import numpy as np

from studio.models.building.graph import Affine, GraphBuilder, Tensor
from studio.models.building.weights import Weights

_FIRST_STRIDE = 5


def _first_layer(g: GraphBuilder, wave: Tensor, layer: Weights) -> Tensor:
    """A convolution of ten taps, with each channel standardised over time.

    Each channel's variance follows from the taps' covariance, so the norm is applied to the weights.
    """
    fives = g.reshape(wave, -1, _FIRST_STRIDE)
    taps = g("Concat", g.slice(fives, 0, 0, -1), g.slice(fives, 0, 1), axis=1)
    taps = g("Sub", taps, g("ReduceMean", taps, axes=[0]))
    kernel, (gain, offset) = layer.dense("conv").weight, layer.pair("layer_norm")
    products = g("MatMul", g("Transpose", taps), taps)
    count = g("Cast", g.slice(g("Shape", taps), 0, 0, 1), to=1)
    variance = g("Div", g("ReduceSum", g("Mul", g("MatMul", products, kernel), kernel), [0]), count)
    scaled = g("Div", kernel * gain, g("Sqrt", g("Add", g("Relu", variance), np.array(1e-5))))
    return g("Gelu", g("Add", g("MatMul", g("Unsqueeze", taps, [0]), scaled), offset))


def _halved(g: GraphBuilder, x: Tensor, layer: Weights, length: int) -> tuple[Tensor, int]:
    """A convolution of two or three taps and a stride of two, as products with pairs of places."""
    channels, _, size = layer.shape("conv.weight")
    whole, length = layer.dense("conv"), (length - size) // 2 + 1
    pairs = g.reshape(g.slice(x, 1, 0, 2 * length), 1, length, -1)
    y = g.dense(pairs, Affine(whole.weight[: 2 * channels], whole.bias))
    if size == 3:
        thirds = g("Slice", x, [2], [2 * length + 1], [1], [2])
        y = g("Add", y, g.dense(thirds, Affine(whole.weight[2 * channels :], 0 * whole.bias)))
    return g("Gelu", y), length


def _positions(g: GraphBuilder, x: Tensor, layer: Weights) -> Tensor:
    direction = layer["weight_v"]
    kernel = layer["weight_g"] * direction / np.linalg.norm(direction, axis=(0, 1))
    reach, groups = kernel.shape[2] // 2, len(kernel) // kernel.shape[1]
    y = g("Conv", g("Transpose", x, perm=[0, 2, 1]), kernel, layer["bias"], pads=[reach, reach - 1], group=groups)
    return g("Gelu", g("Transpose", y, perm=[0, 2, 1]))


def _transformer_layer(g: GraphBuilder, x: Tensor, layer: Weights, heads: int) -> Tensor:
    query, key, value, output = (layer.dense(f"attention.{name}_proj") for name in ("q", "k", "v", "out"))
    query = query.scaled(np.array((len(query.bias) / heads) ** -0.5, np.float32))
    queries, keys, values = (g.dense(x, each, int8=True) for each in (query, key, value))
    attended = g.attention(queries, keys, values, heads)
    x = g("LayerNormalization", g("Add", x, g.dense(attended, output, int8=True)), *layer.pair("layer_norm"))
    hidden = g("Gelu", g.dense(x, layer.dense("feed_forward.intermediate_dense"), int8=True))
    x = g("Add", x, g.dense(hidden, layer.dense("feed_forward.output_dense")))
    return g("LayerNormalization", x, *layer.pair("final_layer_norm"))


def build_graph(g: GraphBuilder, weights: Weights, samples: int, heads: int) -> bytes:
    """From this many samples to (1, frames, letters) logits."""
    inner, length = weights / "wav2vec2", samples // _FIRST_STRIDE - 1
    first, *others = inner / "feature_extractor.conv_layers"
    x = _first_layer(g, g.input("wave", (samples,)), first)
    for layer in others:
        x, length = _halved(g, x, layer, length)
    x = g("LayerNormalization", x, *inner.pair("feature_projection.layer_norm"))
    x = g.dense(x, inner.dense("feature_projection.projection"))
    x = g("Add", x, _positions(g, x, inner / "encoder.pos_conv_embed.conv"))
    x = g("LayerNormalization", x, *inner.pair("encoder.layer_norm"))
    for layer in inner / "encoder.layers":
        x = _transformer_layer(g, x, layer, heads)
    return g.serialised(g.dense(x, weights.dense("lm_head")))
