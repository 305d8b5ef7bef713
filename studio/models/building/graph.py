"""Writing an ONNX graph as ordinary Python, one call for each node."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from studio.models.architecture import BFLOAT16

# The shortcut of rounding dense layers to 8 bits.
INT8 = "int8"
# The name of a value in the graph.
Tensor = str
_ONNX_RUNTIME_OWN = {
    "DynamicQuantizeLSTM",
    "DynamicQuantizeMatMul",
    "FusedMatMul",
    "Gelu",
    "MultiHeadAttention",
    "RotaryEmbedding",
}
# AVX2 adds pairs of 8-bit products in 16 bits, which overflows unless the weights keep to 7.
_LARGEST_WEIGHT = 63


@dataclass(frozen=True)
class Affine:
    """`x @ weight + bias`, with `weight` shaped (inputs, outputs)."""

    weight: np.ndarray
    bias: np.ndarray

    def after(self, gain: np.ndarray, offset: np.ndarray) -> "Affine":
        """This map of `x * gain + offset`."""
        return Affine(gain[:, None] * self.weight, offset @ self.weight + self.bias)

    def scaled(self, gain: np.ndarray) -> "Affine":
        return Affine(self.weight * gain, self.bias * gain)

    def columns(self, chosen: slice | np.ndarray) -> "Affine":
        return Affine(self.weight[:, chosen], self.bias[chosen])


class GraphBuilder:
    """Collects nodes. An array given as a node's input becomes a constant.

    Its layers are written plainly, for a runtime such as OpenVINO that fuses and rounds them itself.
    """

    def __init__(self) -> None:
        import onnx

        self._onnx = onnx
        self._names = (f"t{number}" for number in count())
        self._graph = onnx.GraphProto(name="main")

    def input(self, name: str, shape: Sequence[int] | None = None, dtype: type = np.float32) -> Tensor:
        helper = self._onnx.helper
        self._graph.input.append(
            helper.make_tensor_value_info(name, helper.np_dtype_to_tensor_dtype(np.dtype(dtype)), shape)
        )
        return name

    def constant(self, values: Tensor | np.ndarray | list[int]) -> Tensor:
        if isinstance(values, str):
            return values
        array = np.array(values, np.int64) if isinstance(values, list) else values
        array = array.astype(np.float32) if array.dtype == np.float64 else array
        self._graph.initializer.append(self._onnx.numpy_helper.from_array(array, name := next(self._names)))
        return name

    def outputs_of(self, kind: str, inputs: Sequence[Any], outputs: int, **attributes: Any) -> list[Tensor]:
        names = [next(self._names) for _ in range(outputs)]
        domain = "com.microsoft" if kind in _ONNX_RUNTIME_OWN else None
        inputs = [self.constant(each) for each in inputs]
        self._graph.node.append(self._onnx.helper.make_node(kind, inputs, names, domain=domain, **attributes))
        return names

    def __call__(self, kind: str, *inputs: Any, **attributes: Any) -> Tensor:
        return self.outputs_of(kind, inputs, 1, **attributes)[0]

    def reshape(self, x: Tensor, *shape: int) -> Tensor:
        return self("Reshape", x, list(shape))

    def slice(self, x: Tensor, axis: int, start: int, stop: int = 2**31) -> Tensor:
        return self("Slice", x, [start], [stop], [axis])

    def split(self, x: Tensor, parts: int, axis: int = -1) -> list[Tensor]:
        return self.outputs_of("Split", [x], parts, axis=axis)

    def pad(self, x: Tensor, *widths: tuple[int, int], value: float = 0.0) -> Tensor:
        """`widths` has a pair for each axis, as in numpy."""
        return self("Pad", x, [width[side] for side in (0, 1) for width in widths], np.array(value))

    def standardised(self, x: Tensor) -> Tensor:
        """Each item on the first axis of `x` at zero mean and unit variance."""
        flat = self("InstanceNormalization", self.reshape(x, 0, 1, -1), np.ones(1), np.zeros(1))
        return self("Reshape", flat, self("Shape", x))

    def dense(self, x: Tensor, affine: Affine, *, int8: bool = False) -> Tensor:
        """`int8` says that the layer bears rounding to 8 bits, where a builder can do that."""
        product = self("MatMul", x, affine.weight)
        return self("Add", product, affine.bias) if affine.bias.any() else product

    def lstm(self, x: Tensor, inputs: np.ndarray, hidden: np.ndarray, biases: np.ndarray) -> Tensor:
        """In both directions along the first axis. The arrays and the result are laid out as ONNX has them."""
        return self("LSTM", x, inputs, hidden, biases, direction="bidirectional", hidden_size=hidden.shape[2])

    def gated(self, x: Tensor, axis: int = -1) -> Tensor:
        """A gated linear unit: the first half of the channels, times the sigmoid of the second."""
        value, gate = self.split(x, 2, axis)
        return self("Mul", value, self("Sigmoid", gate))

    def projected(self, x: Tensor, matrix: np.ndarray) -> Tensor:
        """(rows, time, inputs) through an (outputs, inputs) matrix, as (rows, outputs, time)."""
        return self("Transpose", self("MatMul", x, matrix.T), perm=[0, 2, 1])

    def transposed_product(self, a: Tensor, b: Tensor) -> Tensor:
        """Each matrix of the stack `a`, transposed, times its own of `b`."""
        return self("MatMul", self("Transpose", a, perm=[0, 2, 1]), b)

    def attention(self, query: Tensor, key: Tensor, value: Tensor, heads: int) -> Tensor:
        """Each is (batch, tokens, channels), with the heads side by side. The query is already scaled."""
        key = self._by_head(key, heads, (0, 2, 3, 1))
        return self._attended(self._by_head(query, heads), key, self._by_head(value, heads))

    def rotary_attention(self, query: Tensor, key: Tensor, value: Tensor, heads: int, angles: np.ndarray) -> Tensor:
        """`attention`, once each head's two halves are turned by the (tokens, half a head) `angles`."""
        cosine, sine = np.tile(np.cos(angles), 2)[None, None], np.tile(np.sin(angles), 2)[None, None]
        query, key, value = (self._by_head(x, heads) for x in (query, key, value))

        def turned(x: Tensor) -> Tensor:
            first, second = self.slice(x, 3, 0, angles.shape[1]), self.slice(x, 3, angles.shape[1])
            swapped = self("Concat", self("Mul", second, np.array(-1.0)), first, axis=-1)
            return self("Add", self("Mul", x, cosine), self("Mul", swapped, sine))

        return self._attended(turned(query), self("Transpose", turned(key), perm=[0, 1, 3, 2]), value)

    def _by_head(self, x: Tensor, heads: int, order: Sequence[int] = (0, 2, 1, 3)) -> Tensor:
        return self("Transpose", self.reshape(x, 0, 0, heads, -1), perm=order)

    def _attended(self, query: Tensor, key: Tensor, value: Tensor) -> Tensor:
        attended = self("MatMul", self("Softmax", self("MatMul", query, key), axis=3), value)
        return self.reshape(self("Transpose", attended, perm=[0, 2, 1, 3]), 0, 0, -1)

    def mapped(self, layer: Callable[[Tensor], Tensor], x: Tensor) -> Tensor:
        """`x` through a layer that treats each item on its first axis alone."""
        return layer(x)

    def scan(
        self, body: Callable[..., list[Tensor]], over: Tensor | np.ndarray, carried: Sequence[np.ndarray] = ()
    ) -> list[Tensor]:
        """Run `body(*carried, item)` for each item on the first axis of `over`.

        It returns the next carried values and then its result. So does this, with the results stacked.
        """
        outer, self._graph = self._graph, self._onnx.GraphProto(name=next(self._names))
        inputs = [self.input(next(self._names)) for _ in carried]
        inputs.append(self.input(next(self._names), dtype=np.float32 if isinstance(over, str) else over.dtype.type))
        self._finish(outputs := body(*inputs))
        inner, self._graph = self._graph, outer
        return self.outputs_of("Scan", [*carried, over], len(outputs), body=inner, num_scan_inputs=1)

    def _finish(self, outputs: Sequence[Tensor]) -> None:
        floats = self._onnx.TensorProto.FLOAT
        self._graph.output.extend(self._onnx.helper.make_tensor_value_info(name, floats, None) for name in outputs)

    def serialised(self, *outputs: Tensor) -> bytes:
        """The finished graph, as an ONNX file holds it."""
        self._finish(outputs)
        helper = self._onnx.helper
        opsets = [helper.make_opsetid("", 17), helper.make_opsetid("com.microsoft", 1)]
        return helper.make_model(self._graph, opset_imports=opsets, ir_version=8).SerializeToString()


class CompactBuilder(GraphBuilder):
    """Writes dense layers in bfloat16 itself. Given them in float32, OpenVINO holds nearly twice the memory."""

    def dense(self, x: Tensor, affine: Affine, *, int8: bool = False) -> Tensor:
        import ml_dtypes

        kinds, weight = self._onnx.TensorProto, self("Transpose", affine.weight.T.astype(ml_dtypes.bfloat16))
        product = self("MatMul", self("Cast", x, to=kinds.BFLOAT16), weight)
        return self("Add", self("Cast", product, to=kinds.FLOAT), affine.bias)


class FusingBuilder(GraphBuilder):
    """Writes attention with ONNX Runtime's fused operators, which never hold all of its scores."""

    def attention(self, query: Tensor, key: Tensor, value: Tensor, heads: int) -> Tensor:
        return self("MultiHeadAttention", query, key, value, num_heads=heads, scale=1.0)

    def rotary_attention(self, query: Tensor, key: Tensor, value: Tensor, heads: int, angles: np.ndarray) -> Tensor:
        tables = self.constant([0]), self.constant(np.cos(angles)), self.constant(np.sin(angles))
        query, key = (self("RotaryEmbedding", x, *tables) for x in (query, key))
        return self.attention(query, key, value, heads)


class ProcessorBuilder(FusingBuilder):
    """Also uses the loops and the 8-bit kernels that suit only a processor."""

    def __init__(self, *, rounds: bool) -> None:
        """Unless it `rounds`, no layer is in 8 bits."""
        super().__init__()
        self._rounds = rounds

    def dense(self, x: Tensor, affine: Affine, *, int8: bool = False) -> Tensor:
        """With `int8`, each column of the weight has its own step, and `x` is rounded as it comes."""
        if not (int8 and self._rounds):
            return super().dense(x, affine)
        return self("DynamicQuantizeMatMul", x, *_rounded(affine.weight), "", affine.bias)

    def lstm(self, x: Tensor, inputs: np.ndarray, hidden: np.ndarray, biases: np.ndarray) -> Tensor:
        if not self._rounds:
            return super().lstm(x, inputs, hidden, biases)
        (first, first_step), (second, second_step) = (_rounded(each.swapaxes(1, 2)) for each in (inputs, hidden))
        zero, options = (
            np.zeros(first_step.shape, np.int8),
            {"direction": "bidirectional", "hidden_size": hidden.shape[2]},
        )
        return self(
            "DynamicQuantizeLSTM", x, first, second, biases, *[""] * 4, first_step, zero, second_step, zero, **options
        )

    def projected(self, x: Tensor, matrix: np.ndarray) -> Tensor:
        return self("FusedMatMul", matrix, x, transB=1)

    def transposed_product(self, a: Tensor, b: Tensor) -> Tensor:
        return self("FusedMatMul", a, b, transA=1)

    def mapped(self, layer: Callable[[Tensor], Tensor], x: Tensor) -> Tensor:
        """One item at a time, so that the layer's inner signals stay in the cache."""
        return self.scan(lambda item: [layer(item)], x)[0]


def _rounded(weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(..., inputs, outputs) as whole numbers, and the step of each column."""
    step = np.abs(weight).max(axis=-2).clip(1e-20) / _LARGEST_WEIGHT
    return np.rint(weight / step[..., None, :]).astype(np.int8), step


def with_plain_attention(data: bytes) -> bytes:
    """The graph with each fused attention written out in standard operators."""
    if b"MultiHeadAttention" not in data:
        return data
    g = GraphBuilder()
    model, g._names = g._onnx.load_model_from_string(data), (f"plain{number}" for number in count())
    for node in model.graph.node:
        if node.op_type == "MultiHeadAttention":
            (query, key, value), heads = node.input, g._onnx.helper.get_node_attr_value(node, "num_heads")
            g.attention(query, key, value, heads)
            g._graph.node[-1].output[0] = node.output[0]
        else:
            g._graph.node.append(node)
    del model.graph.node[:]
    model.graph.node.extend(g._graph.node)
    model.graph.initializer.extend(g._graph.initializer)
    return model.SerializeToString()


def builder_for(shortcuts: Sequence[str]) -> GraphBuilder:
    if BFLOAT16 in shortcuts:
        return GraphBuilder()
    return ProcessorBuilder(rounds=INT8 in shortcuts) if shortcuts else FusingBuilder()
