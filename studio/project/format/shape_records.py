"""Shapes as JSON. docs/project-format.md describes each record."""

import base64
import math
from typing import Any

import numpy as np

from studio.editing.shapes import Box, Brush, Harmonics, Lasso, Region, Selection, Shape
from studio.project.fields import Malformed, field, whole

_PLAIN_FIELDS: dict[type, dict[str, type]] = {
    Box: {"start": float, "end": float, "low_hz": float, "high_hz": float},
    Brush: {"radius_s": float, "radius": float, "logarithmic": bool, "softness": float},
    Harmonics: {"count": int, "radius_hz": float, "softness": float},
    Lasso: {"logarithmic": bool},
    Region: {"start": float, "low_hz": float, "step_s": float, "step_hz": float},
    Selection: {"feather_s": float, "feather_octaves": float, "shift_s": float},
}
_KINDS = {kind.__name__.lower(): kind for kind in _PLAIN_FIELDS}
_DEEPEST = 8


def shape_record(shape: Shape) -> dict[str, Any]:
    kind = next(kind for kind in _PLAIN_FIELDS if isinstance(shape, kind))
    plain = {name: cast(getattr(shape, name)) for name, cast in _PLAIN_FIELDS[kind].items()}
    record = {"kind": kind.__name__.lower()} | {
        name: None if value == math.inf else value for name, value in plain.items()
    }
    if isinstance(shape, Brush | Harmonics | Lasso):
        return record | {"points": shape.points.tolist()}
    if isinstance(shape, Region):
        columns, rows = shape.cells.shape
        return record | {
            "columns": columns,
            "rows": rows,
            "cells": base64.b64encode(np.packbits(shape.cells).data).decode(),
        }
    if isinstance(shape, Selection):
        return record | {"parts": [{"adds": adds, "shape": shape_record(part)} for part, adds in shape.parts]}
    return record


def read_shape(record: Any, depth: int = 0) -> Shape:
    kind = _KINDS.get(field(record, "kind", str))
    if kind is None or depth > _DEEPEST:
        raise Malformed("it holds a shape of an unknown kind")
    if kind is Box:
        record = record | {name: math.inf for name in ("end", "high_hz") if record.get(name, 0) is None}
    values: dict[str, Any] = {name: field(record, name, cast) for name, cast in _PLAIN_FIELDS[kind].items()}
    if kind is Selection:
        parts = field(record, "parts", list)
        values["parts"] = tuple(
            (read_shape(field(part, "shape", dict), depth + 1), field(part, "adds", bool)) for part in parts
        )
    try:
        if kind in (Brush, Harmonics, Lasso):
            values["points"] = np.array(field(record, "points", list), np.float64)
        if kind is Region:
            size = whole(record, "columns", 1, 2**16), whole(record, "rows", 1, 2**16)
            bits = np.unpackbits(np.frombuffer(base64.b64decode(field(record, "cells", str)), np.uint8))
            values["cells"] = bits[: size[0] * size[1]].reshape(size).astype(bool)
    except (ValueError, TypeError, OverflowError):
        raise Malformed("the points or cells of a shape are wrong") from None
    return kind(**values)
