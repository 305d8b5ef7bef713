"""Spleeter's U-Net as an ONNX graph, built from a checkpoint's arrays."""

import io
import pickle
import zipfile
from typing import Any

import numpy as np

FRAMES = 512
BINS = 1024
_LEVELS = 6
_PICKLED = {
    ("numpy.core.multiarray", "_reconstruct"): ("numpy._core.multiarray", "_reconstruct"),
    ("numpy", "ndarray"): ("numpy", "ndarray"),
    ("numpy", "dtype"): ("numpy", "dtype"),
    ("_codecs", "encode"): ("_codecs", "encode"),
}


class _ArraysOnly(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if (module, name) not in _PICKLED:
            raise pickle.UnpicklingError(f"{module}.{name} has no place in a checkpoint")
        return super().find_class(*_PICKLED[module, name])


def read_checkpoint(data: bytes) -> dict[str, np.ndarray]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        name = next(name for name in archive.namelist() if name.endswith("data.pkl"))
        return _ArraysOnly(io.BytesIO(archive.read(name))).load()


def _as_phases(transposed: np.ndarray) -> np.ndarray:
    """A transposed 5x5 convolution of stride 2, cropped 1 and 2, as a plain 3x3 one for each of its four phases.

    ONNX Runtime has a much quicker kernel for the plain kind. Output `2m + p` takes input `m + d` through
    tap `p + 1 - 2d`, and a tap of -1 is nothing.
    """
    taps = np.pad(transposed, ((0, 0), (0, 0), (0, 1), (0, 1))).swapaxes(0, 1)
    phases = ([3, 1, -1], [4, 2, 0])
    return np.concatenate([taps[:, :, rows][..., columns] for rows in phases for columns in phases])


def build_graph(weights: dict[str, np.ndarray]) -> bytes:
    """A model from magnitudes `[1, 2, FRAMES, BINS]` to that stem's share of each."""
    from onnx import TensorProto, helper, numpy_helper

    nodes: list[Any] = []
    weights = dict(weights)

    def node(kind: str, *inputs: str, **attributes: Any) -> str:
        nodes.append(helper.make_node(kind, inputs, [f"{kind}{len(nodes)}"], **attributes))
        return nodes[-1].output[0]

    def convolve(kind: str, source: str, layer: str, **attributes: Any) -> str:
        return node(kind, source, f"{layer}.weight", f"{layer}.bias", **attributes)

    def normalise(source: str, layer: str) -> str:
        parts = (f"{layer}.{part}" for part in ("weight", "bias", "running_mean", "running_var"))
        return node("BatchNormalization", source, *parts, epsilon=1e-3)

    def double(source: str, layer: str) -> str:
        weights[f"{layer}.weight"] = _as_phases(weights[f"{layer}.weight"])
        weights[f"{layer}.bias"] = np.tile(weights[f"{layer}.bias"], 4)
        return node("DepthToSpace", convolve("Conv", source, layer, pads=[1, 1, 1, 1]), blocksize=2)

    halving = {"strides": [2, 2], "pads": [1, 1, 2, 2]}
    skips = [convolve("Conv", "magnitude", "down1_conv.1", **halving)]
    for level in range(1, _LEVELS):
        active = node("LeakyRelu", normalise(skips[-1], f"down{level}_act.0"), alpha=0.2)
        skips.append(convolve("Conv", active, f"down{level + 1}_conv.1", **halving))
    signal = skips.pop()
    for level in range(1, _LEVELS + 1):
        signal = normalise(node("Relu", double(signal, f"up{level}.0")), f"up{level}.3")
        if skips:
            signal = node("Concat", skips.pop(), signal, axis=1)
    share = node("Sigmoid", convolve("Conv", signal, "up7.0", dilations=[2, 2], pads=[3, 3, 3, 3]))

    used = sorted({name for each in nodes for name in each.input} & weights.keys())
    ends = [
        [helper.make_tensor_value_info(name, TensorProto.FLOAT, [1, 2, FRAMES, BINS])] for name in ("magnitude", share)
    ]
    constants = [numpy_helper.from_array(np.asarray(weights[name], np.float32), name) for name in used]
    graph = helper.make_graph(nodes, "spleeter", ends[0], ends[1], constants)
    return helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8).SerializeToString()
