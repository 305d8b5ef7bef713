"""Spleeter's networks, cut down to a short window of which only the newest frames are estimated.

The installed graphs take 512 frames. They are all convolutions, so the same weights serve any multiple of 64.
"""

import math
import threading
from functools import lru_cache
from pathlib import Path

import numpy as np

from studio.errors import explained
from studio.models.runtime.onnx_runtime import Session

# The networks halve time six times, so this is the shortest window that they take.
WINDOW_FRAMES = 64
# The last layer reaches three frames back, and each layer that doubles time reaches one row back.
_LAST_REACH = 3
_loading = threading.Lock()


def _shortened(path: Path) -> bytes:
    """The graph for one window. Each decoder layer keeps only its rows from `start0`, `start1`... outermost first."""
    import onnx

    model = onnx.load_model_from_string(path.read_bytes())
    graph = model.graph
    graph.input[0].type.tensor_type.shape.dim[2].dim_value = WINDOW_FRAMES
    graph.output[0].type.tensor_type.ClearField("shape")
    for name, value in (("end", WINDOW_FRAMES), ("time_axis", 2)):
        graph.initializer.append(onnx.numpy_helper.from_array(np.array([value], np.int64), name))
    nodes = list(graph.node)
    for depth, join in enumerate([node for node in reversed(nodes) if node.op_type == "Concat"]):
        start = f"start{depth}"
        graph.input.append(onnx.helper.make_tensor_value_info(start, onnx.TensorProto.INT64, [1]))
        for index, whole in enumerate(join.input):
            join.input[index] = cut = f"{whole}.newest"
            nodes.insert(nodes.index(join), onnx.helper.make_node("Slice", [whole, start, "end", "time_axis"], [cut]))
    del graph.node[:]
    graph.node.extend(nodes)
    return model.SerializeToString()


class WindowNetwork:
    """One of Spleeter's two networks, on one core. Any thread may call it."""

    def __init__(self, path: Path) -> None:
        self._session = Session(_shortened(path))

    def share(self, magnitude: np.ndarray, newest: int) -> np.ndarray:
        """Its stem's share of the `newest` frames, given a window shaped (2, WINDOW_FRAMES, bins)."""
        starts, rows = [], newest + _LAST_REACH
        for _ in self._session.inputs[1:]:
            rows = math.ceil(rows / 2) + 1
            starts.append(np.array([-rows], np.int64))
        return self._session.run(magnitude[None], *starts)[0][0, :, -newest:]


@lru_cache(maxsize=2)
def _kept(path: Path, modified: int) -> WindowNetwork:
    return WindowNetwork(path)


def window_network(path: Path) -> WindowNetwork:
    """The loaded network, which streams share, so that a change of settings need not load it again."""
    with _loading, explained(f"read the model {path}"):
        return _kept(path, path.stat().st_mtime_ns)
