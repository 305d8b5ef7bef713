"""A checkpoint's arrays by name, as a graph is built from them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import count, takewhile

import numpy as np

from studio.errors import UnsuitableModel
from studio.models.building.graph import Affine


@dataclass(frozen=True)
class Weights:
    """The arrays whose names begin with `prefix`. `weights / "encoder.0"` narrows it."""

    arrays: Mapping[str, np.ndarray]
    prefix: str = ""
    used: set[str] = field(default_factory=set)

    def __truediv__(self, part: object) -> "Weights":
        return replace(self, prefix=f"{self.prefix}{part}.")

    def __getitem__(self, name: str) -> np.ndarray:
        """A float32 copy."""
        self.shape(name)
        self.used.add(self.prefix + name)
        array = self.arrays[self.prefix + name].astype(np.float32)
        if not np.isfinite(array).all():
            raise UnsuitableModel(f"its weights {self.prefix}{name} are not all numbers")
        return array

    def __contains__(self, name: str) -> bool:
        return self.prefix + name in self.arrays

    def __bool__(self) -> bool:
        return any(name.startswith(self.prefix) for name in self.arrays)

    def __iter__(self) -> Iterator["Weights"]:
        """The layers of a list, which are numbered from 0."""
        return takewhile(bool, (self / index for index in count()))

    def shape(self, name: str) -> tuple[int, ...]:
        if name not in self:
            raise UnsuitableModel(f"it lacks the weights {self.prefix}{name}")
        return self.arrays[self.prefix + name].shape

    def dense(self, name: str) -> Affine:
        """A linear layer, or a convolution along one axis for inputs that have its taps side by side."""
        weight = self[f"{name}.weight"]
        weight = weight if weight.ndim == 2 else weight.reshape(*weight.shape[:2], -1)
        bias = self[f"{name}.bias"] if f"{name}.bias" in self else np.zeros(len(weight), np.float32)
        return Affine(weight.T.reshape(-1, len(weight)), bias)

    def pair(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """A layer's weight and bias, or a normalisation's gain and offset."""
        return self[f"{name}.weight"], self[f"{name}.bias"]

    def skip(self) -> None:
        """Count these as used, though nothing needs them."""
        self.used.update(name for name in self.arrays if name.startswith(self.prefix))

    def check_all_used(self) -> None:
        """Weights that are left over belong to layers that the graph lacks, so its answers would be wrong."""
        if left := [name for name in self.arrays if name not in self.used]:
            raise UnsuitableModel(f"it is a variant with layers that we do not build, such as {left[0][:80]}")
