"""HT Demucs's weights, read from the published graph."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from studio.separators.models.graph_builder import Affine


@dataclass(frozen=True)
class Weights:
    """The arrays whose names begin with `prefix`. `weights / "encoder.0"` narrows it."""

    arrays: dict[str, np.ndarray]
    prefix: str = ""

    def __truediv__(self, part: object) -> "Weights":
        return Weights(self.arrays, f"{self.prefix}{part}.")

    def __getitem__(self, name: str) -> np.ndarray:
        return self.arrays[self.prefix + name]

    def __contains__(self, name: str) -> bool:
        return self.prefix + name in self.arrays

    def convolution(self, name: str) -> Affine:
        """A convolution along one axis, for inputs that have its taps side by side."""
        weight = self[f"{name}.weight"]
        weight = weight.reshape(*weight.shape[:2], -1)
        return Affine(weight.T.reshape(-1, len(weight)), self[f"{name}.bias"])

    def norm(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """A normalisation's gain and offset."""
        parts = ("weight", "bias") if f"{name}.weight" in self else ("Mul", "Add")
        return self[f"{name}.{parts[0]}"].ravel(), self[f"{name}.{parts[1]}"].ravel()


def read_weights(path: Path) -> Weights:
    """The export lost some arrays' names. Those are called after the node that uses them."""
    import onnx

    graph = onnx.load(path).graph
    arrays = {each.name: onnx.numpy_helper.to_array(each) for each in graph.initializer}
    for node in graph.node:
        for name in node.input:
            if name.startswith("onnx::") and name in arrays:
                arrays[node.name.strip("/").replace("/", ".")] = arrays[name]
    return Weights(arrays)
