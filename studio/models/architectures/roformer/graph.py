"""A RoFormer's graphs. Each transformer is one, so that it can be run on a few bands or frames at a time.

Those then stay in the cache, the cores can share them out, and the working memory stays small.
"""

from collections.abc import Sequence

import numpy as np

from studio.models.building.graph import Affine, GraphBuilder, Tensor
from studio.models.building.weights import Weights

# The floor under the L2 norm by which a RoFormer's RMSNorm divides.
NORM_FLOOR = 1e-12


def _gain(norm: Weights) -> np.ndarray:
    gamma = norm["gamma"]
    return gamma * np.float32(len(gamma) ** 0.5)


def _after(norm: Weights, affine: Affine) -> Affine:
    """The layer with the gain of the RMSNorm before it folded in, for an input of unit length."""
    return Affine(_gain(norm)[:, None] * affine.weight, affine.bias)


def _unit(g: GraphBuilder, x: Tensor) -> Tensor:
    return g("Div", x, g("Max", g("ReduceL2", x, axes=[-1]), np.array(NORM_FLOOR)))


def band_split(g: GraphBuilder, weights: Weights, frames: int) -> bytes:
    """From each band's (frames, features) at unit length to (bands, frames, dim)."""
    layers = [_after(band / 0, band.dense("1")) for band in weights / "band_split.to_features"]
    features = [g.dense(g.input(f"band{at}", (1, frames, len(layer.weight))), layer) for at, layer in enumerate(layers)]
    return g.serialised(g("Concat", *features, axis=0))


def _attention(g: GraphBuilder, x: Tensor, layer: Weights, angles: np.ndarray) -> Tensor:
    joint, gates = (_after(layer / "norm", layer.dense(name)) for name in ("to_qkv", "to_gates"))
    heads, size = len(gates.bias), 2 * angles.shape[1]
    query, key, value = np.arange(len(joint.bias)).reshape(3, heads, size)
    # The authors turn neighbouring pairs. Sorting queries and keys alike into halves changes no product of theirs.
    halves = np.arange(size).reshape(-1, 2).T.ravel()
    x = _unit(g, x)
    attended = g.rotary_attention(
        g.dense(x, joint.columns(query[:, halves].ravel()).scaled(np.array(size**-0.5, np.float32))),
        g.dense(x, joint.columns(key[:, halves].ravel())),
        g.dense(x, joint.columns(value.ravel()), int8=True),
        heads,
        angles,
    )
    opened = g(
        "Mul", g.reshape(attended, 0, 0, heads, size), g.reshape(g("Sigmoid", g.dense(x, gates)), 0, 0, heads, 1)
    )
    return g.dense(g.reshape(opened, 0, 0, -1), layer.dense("to_out.0"), int8=True)


def _feed_forward(g: GraphBuilder, x: Tensor, net: Weights) -> Tensor:
    hidden = g("Gelu", g.dense(_unit(g, x), _after(net / 0, net.dense("1")), int8=True))
    return g.dense(hidden, net.dense("4"), int8=True)


def transformer(g: GraphBuilder, weights: Weights, frequencies: np.ndarray, shape: tuple[int, int, int]) -> bytes:
    """From (sequences, tokens, dim) to the same."""
    x = g.input("x", shape)
    # PyTorch rounds the angles to float32, which late in a long segment is worth a thousandth of a radian.
    angles = np.outer(np.arange(shape[1], dtype=np.float32), frequencies).astype(np.float64)
    for layer in weights / "layers":
        x = g("Add", x, _attention(g, x, layer / 0, angles))
        x = g("Add", x, _feed_forward(g, x, layer / "1.net"))
    return g.serialised(g("Mul", _unit(g, x), _gain(weights / "norm")) if weights / "norm" else x)


def masks(g: GraphBuilder, weights: Weights, output: int, bands: Sequence[int], shape: tuple[int, int]) -> bytes:
    """From each of these bands' (frames, dim) to its mask, as (frames, features)."""
    results = []
    for band in bands:
        net, x = weights / f"mask_estimators.{output}.to_freqs.{band}.0", g.input(f"band{band}", shape)
        if weights / "final_norm":
            x = g.dense(_unit(g, x), _after(weights / "final_norm", net.dense("0")))
        else:
            x = g.dense(x, net.dense("0"))
        layer = 2
        while f"{layer}.weight" in net:
            x, layer = g.dense(g("Tanh", x), net.dense(str(layer))), layer + 2
        results.append(g.gated(x))
    return g.serialised(*results)
