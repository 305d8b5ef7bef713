"""Checkpoints without PyTorch: `.safetensors`, and the zip of `.ckpt` and `.th`. The weights are mapped, not read."""

import json
import math
import struct
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from studio.errors import StudioError, explained
from studio.limits import MAX_MODEL_BYTES, MAX_MODEL_WEIGHTS
from studio.models.files.pickles import Call, Name, Persistent, read_pickle

_MOST_INDEX_BYTES = 16 * 2**20
_MOST_ARGUMENTS = 1000
_CUT_SHORT = "it is cut short, and may be an unfinished download"
# Each type by its names in safetensors and in PyTorch.
_TYPES = {
    ("F64", "Double"): "<f8",
    ("F32", "Float"): "<f4",
    ("F16", "Half"): "<f2",
    ("BF16", "BFloat16"): "bfloat16",
    ("I64", "Long"): "<i8",
    ("I32", "Int"): "<i4",
    ("I16", "Short"): "<i2",
    ("I8", "Char"): "i1",
    ("U8", "Byte"): "u1",
    ("BOOL", "Bool"): "?",
}
_DTYPES = {name: kind for (short, long), kind in _TYPES.items() for name in (short, f"torch.{long}Storage")}
_NESTS = ("state", "state_dict", "model_state_dict", "best_state")
_ARGUMENTS = ("klass", "args", "kwargs")
_OLD_PYTORCH = b"\x80\x02\x8a\x0al\xfc\x9cF\xf9 j\xa8P\x19"
# What reading contents that are not as they should be can raise, apart from our own `ValueError`.
_MALFORMED = (LookupError, TypeError, AttributeError, ArithmeticError, RuntimeError, EOFError, struct.error, zlib.error)


@dataclass(frozen=True)
class Checkpoint:
    path: Path
    # Read-only views of the file, in the types that it has.
    arrays: dict[str, np.ndarray]
    # The class and the arguments of the network, where the file gives them, as plain values.
    about: dict[str, Any]


def read_checkpoint(path: Path) -> Checkpoint:
    """It goes by the file's contents, whatever its name. Anything that is no sound checkpoint is a `StudioError`."""
    with explained(f"read {path}"):
        size = path.stat().st_size
        if size > MAX_MODEL_BYTES:
            raise StudioError(f"{path.name} is larger than {MAX_MODEL_BYTES // 2**30} GB, the limit for a model.")
        data = np.memmap(path, np.uint8, "r").view(np.ndarray) if size else np.zeros(0, np.uint8)
    try:
        arrays, about = _reader(bytes(data[:64]))(path, data)
        if not arrays:
            raise ValueError("it holds no weights")
        if sum(array.size for array in arrays.values()) > MAX_MODEL_WEIGHTS:
            raise ValueError(f"it has more than {MAX_MODEL_WEIGHTS:,} weights, which is the limit")
    except (ValueError, OSError, zipfile.BadZipFile, *_MALFORMED) as error:
        reason = error if type(error) is ValueError else "it is damaged"
        raise StudioError(f"{path.name} cannot be read as a model: {reason}.") from error
    return Checkpoint(path, {name.removeprefix("module."): array for name, array in arrays.items()}, about)


def _reader(head: bytes) -> Callable[[Path, np.ndarray], tuple[dict[str, np.ndarray], dict[str, Any]]]:
    if head.startswith(b"PK\x03\x04"):
        return _from_zip
    if head[8:9] == b"{" and head[5:8] == bytes(3):
        return _from_safetensors
    if head.startswith(_OLD_PYTORCH):
        raise ValueError("it has the format of PyTorch before 1.6. Save it again with a later one")
    if head.startswith(b"version https://git-lfs"):
        raise ValueError("it is only Git LFS's pointer to one. Download the file itself")
    raise ValueError("it is neither a PyTorch checkpoint nor a safetensors file" if head else "it is empty")


def _dtype(name: str) -> np.dtype:
    if _DTYPES[name] == "bfloat16":
        import ml_dtypes  # It takes half a second to import.

        return np.dtype(ml_dtypes.bfloat16)
    return np.dtype(_DTYPES[name])


def _sizes(values: Any) -> tuple[int, ...]:
    if len(values) > 8 or not all(type(value) is int and 0 <= value < 2**40 for value in values):
        raise TypeError("These are not sizes.")
    return tuple(values)


def _from_safetensors(path: Path, data: np.ndarray) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    start = 8 + int.from_bytes(bytes(data[:8]), "little")
    if start > min(len(data), _MOST_INDEX_BYTES):
        raise ValueError(_CUT_SHORT if start <= _MOST_INDEX_BYTES else "its header is too large")
    header = json.loads(bytes(data[8:start]))
    notes, arrays = header.pop("__metadata__", None) or {}, {}
    for name, entry in header.items():
        (first, last), shape, dtype = _sizes(entry["data_offsets"]), _sizes(entry["shape"]), _dtype(entry["dtype"])
        if start + last > len(data):
            raise ValueError(_CUT_SHORT)
        if last - first != math.prod(shape) * dtype.itemsize:
            raise ValueError("its header is damaged")
        arrays[name] = data[start + first : start + last].view(dtype).reshape(shape)
    about = {key: notes[key] if key == "klass" else json.loads(notes[key]) for key in _ARGUMENTS if key in notes}
    return arrays, _plain(about, [_MOST_ARGUMENTS])


def _from_zip(path: Path, data: np.ndarray) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    if not zipfile.is_zipfile(path):
        raise ValueError(_CUT_SHORT)
    with zipfile.ZipFile(path) as archive:
        members = {member.filename.partition("/")[2]: member for member in archive.infolist()}
        if "data.pkl" not in members:
            raise ValueError("it is a zip archive, and no checkpoint. Unpack it first")
        if members["data.pkl"].file_size > _MOST_INDEX_BYTES:
            raise ValueError("its list of contents is too large")
        root = _entries(read_pickle(archive.read(members["data.pkl"])))

    def storage(key: str) -> np.ndarray:
        member = members[f"data/{key if type(key) is str else ''}"]
        if member.compress_type != zipfile.ZIP_STORED:
            raise ValueError("it has been compressed again. Use the file as its author gave it")
        lengths = struct.unpack("<HH", bytes(data[member.header_offset + 26 :][:4]))
        return data[member.header_offset + 30 + sum(lengths) :][: member.file_size]

    state = next((nested for key in _NESTS if (nested := _entries(root.get(key)))), root)
    if state.get("__quantized"):
        raise ValueError("its weights are packed by DiffQ, which we do not unpack")
    arrays = {name: array for name, value in state.items() if (array := _array(value, storage)) is not None}
    return arrays, _plain({key: root[key] for key in _ARGUMENTS if key in root}, [_MOST_ARGUMENTS])


def _entries(value: Any) -> dict[str, Any]:
    return value.entries if isinstance(value, Call) else value if isinstance(value, dict) else {}


def _array(value: Any, storage: Callable[[str], np.ndarray]) -> np.ndarray | None:
    if isinstance(value, Call) and value.path.startswith("torch._utils._rebuild_parameter"):
        value = value.arguments[0]
    if not (isinstance(value, Call) and value.path == "torch._utils._rebuild_tensor_v2"):
        return None
    reference, offset, shape, strides = value.arguments[:4]
    if not isinstance(reference, Persistent):
        raise TypeError("A tensor has no storage.")
    (offset,), shape, strides = _sizes([offset]), _sizes(shape), _sizes(strides)
    _, kind, key, *_ = reference.identity
    items = storage(key).view(_dtype(kind.path))
    if not math.prod(shape):
        return np.zeros(shape, items.dtype)
    last = offset + sum((size - 1) * stride for size, stride in zip(shape, strides, strict=True))
    if last >= len(items) or math.prod(shape) > len(items):
        raise ValueError("one of its tensors reaches past its storage")
    steps = [stride * items.itemsize for stride in strides]
    return np.ndarray(shape, items.dtype, items.view(np.uint8), offset * items.itemsize, steps)


def _plain(value: Any, budget: list[int]) -> Any:
    """Arguments as JSON has them, with a `Fraction` for a fraction. `budget` stops a nest that never ends."""
    budget[0] -= 1
    if budget[0] < 0:
        raise ValueError("it gives its network too many arguments")
    if isinstance(value, Name):
        return value.path
    if isinstance(value, Call):
        if value.path == "fractions.Fraction":
            # Before Python 3.12 a fraction was pickled as text, such as "39/5".
            parts = value.arguments[0][:40].split("/") if type(value.arguments[0]) is str else _sizes(value.arguments)
            return Fraction(*map(int, parts))
        if value.path.endswith("multiarray.scalar"):
            return numpy_array(*value.arguments).item()
        value = value.entries or value.items or None
    if isinstance(value, dict):
        if value.get("_type") == "fraction":
            return Fraction(*_sizes([value["numerator"], value["denominator"]]))
        return {key: _plain(item, budget) for key, item in value.items()}
    return [_plain(item, budget) for item in value] if isinstance(value, list | tuple) else value


def numpy_array(dtype: Call, data: Call | bytes) -> np.ndarray:
    """The flat array that NumPy pickled as these. The second protocol writes bytes as Latin-1 text."""
    kind = {name: f"<{name}" for name in ("f2", "f4", "f8", "i4", "i8", "b1")}[dtype.arguments[0][:2].lower()]
    return np.frombuffer(data.arguments[0].encode("latin-1") if isinstance(data, Call) else data, kind)
