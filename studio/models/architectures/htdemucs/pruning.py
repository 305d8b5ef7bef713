"""The transformer's layers, with what training left nearly unused taken out.

Weight decay has left many attention heads with few large singular values, and many hidden units with next to no
weight. Which directions matter depends on the tokens too, so each function is given a sample of its input.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from studio.models.building.graph import Affine
from studio.models.building.weights import Weights

# One sample does not show every direction that music takes, so each is given this share of the mean variance.
_UNSEEN = 0.2
_RIDGE = 0.02


class Sizes(NamedTuple):
    """A layer's dimensions for each head, and its hidden units.

    Keys and values share a size, since ONNX Runtime otherwise holds all of the attention's scores at once.
    """

    head: int
    units: int


@dataclass(frozen=True)
class Tokens:
    """A sample of a layer's standardised input, (tokens, channels).

    The graph gives the layer `(x - mean) / spread`, which uses the range of 8 bits better than `x` does.
    """

    sample: np.ndarray
    mean: np.ndarray
    spread: np.ndarray
    # `root @ weight` has the singular values that the weight has on such tokens, once they are centred and spread.
    root: np.ndarray

    @classmethod
    def white(cls, channels: int) -> "Tokens":
        """Stands in where nothing is known of the input, and leaves it as it is."""
        identity = np.eye(channels, dtype=np.float32)
        return cls(identity, np.zeros(channels, np.float32), np.ones(channels, np.float32), identity)

    @classmethod
    def of(cls, sample: np.ndarray) -> "Tokens":
        mean = sample.mean(axis=0)
        covariance = (sample - mean).T @ (sample - mean) / len(sample)
        covariance += _UNSEEN * covariance.diagonal().mean() * np.eye(len(mean), dtype=np.float32)
        spread = covariance.diagonal() ** 0.25
        return cls((sample - mean) / spread, mean, spread, np.linalg.cholesky(covariance).T / spread)


def _factors(left: np.ndarray, right: np.ndarray, rank: int) -> tuple[np.ndarray, np.ndarray]:
    """`a` and `b` of `rank` columns, for which `left @ a @ (right @ b).T` is nearest to `left @ right.T`."""
    left_r, right_r = (np.asarray(np.linalg.qr(each.astype(np.float64), "r")) for each in (left, right))
    u, sizes, vt = np.linalg.svd(left_r @ right_r.T)
    root = np.sqrt(sizes[:rank])
    return np.linalg.solve(left_r, u[:, :rank] * root), np.linalg.solve(right_r, vt[:rank].T * root)


def _projections(layer: Weights, asking: Tokens, asked: Tokens) -> list[Affine]:
    """The query, key, value and output maps, with the layer's norms and its gain folded in."""
    crosses = "cross_attn.out_proj.bias" in layer
    own = layer / ("cross_attn" if crosses else "self_attn")
    joint = Affine(own["in_proj_weight"].T, own["in_proj_bias"])
    inputs = [("norm1", asking), *[("norm2" if crosses else "norm1", asked)] * 2]
    maps = [
        joint.columns(columns).after(*layer.pair(norm)).after(tokens.spread, tokens.mean)
        for columns, (norm, tokens) in zip(np.arange(len(joint.bias)).reshape(3, -1), inputs, strict=True)
    ]
    return [*maps, own.dense("out_proj").scaled(layer["gamma_1.scale"])]


def attention(layer: Weights, count: int, sizes: Sizes | None, asking: Tokens, asked: Tokens) -> tuple[Affine, ...]:
    """A layer's query, key, value and output maps for `count` heads, cut to `sizes`. The scale is folded in.

    A head uses its maps only as the products query-key and value-output, so those are what is approximated.
    """
    query, key, value, output = _projections(layer, asking, asked)
    head_size = len(query.bias) // count
    query = query.scaled(np.array(head_size**-0.5, np.float32))
    if sizes is None or sizes.head == head_size:
        return query, key, value, output
    # The softmax ignores the key's bias, and passes the value's on whole.
    maps = np.vstack([query.weight, query.bias]), key.weight, value.weight, output.weight.T
    seen = np.vstack([asking.root @ query.weight, query.bias]), *(asked.root @ each for each in maps[1:3]), maps[3]
    heads = []
    for head in np.arange(len(query.bias)).reshape(count, -1):
        q, k, v, o = (each[:, head] for each in seen)
        mixes = *_factors(q, k, sizes.head), *_factors(v, o, sizes.head)
        heads.append([each[:, head] @ mix for each, mix in zip(maps, mixes, strict=True)])
    q, k, v, o = map(np.hstack, zip(*heads, strict=True))
    passed_on = value.bias @ output.weight + output.bias
    return Affine(q[:-1], q[-1]), Affine(k, 0 * k[0]), Affine(v, 0 * v[0]), Affine(o.T, passed_on)


def feed_forward(layer: Weights, sizes: Sizes | None, tokens: Tokens) -> tuple[Affine, Affine]:
    """A layer's two dense maps, with only its strongest hidden units.

    What the others gave is made up from these by least squares.
    """
    first = layer.dense("linear1").after(*layer.pair("norm3" if "norm3.weight" in layer else "norm2"))
    second = layer.dense("linear2").scaled(layer["gamma_2.scale"])
    order = np.argsort(-np.linalg.norm(first.weight, axis=0) * np.linalg.norm(second.weight, axis=1), kind="stable")
    first = first.after(tokens.spread, tokens.mean)
    if sizes is None or sizes.units == len(order):
        return first, second
    kept, dropped = order[: sizes.units], order[sizes.units :]
    hidden = tokens.sample @ first.weight + first.bias
    hidden *= scipy.special.ndtr(hidden)
    means = hidden.mean(axis=0)
    hidden -= means
    left, lost = hidden[:, kept], hidden[:, dropped] @ second.weight[dropped]
    gram = left.T @ left
    gram += _RIDGE * gram.diagonal().mean() * np.eye(sizes.units, dtype=np.float32)
    made_up = np.linalg.solve(gram, left.T @ lost)
    bias = second.bias + means[dropped] @ second.weight[dropped] - means[kept] @ made_up
    return first.columns(kept), Affine(second.weight[kept] + made_up, bias)
