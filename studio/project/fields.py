"""Reading JSON that may be damaged: each value is checked as it is taken."""

import json
import math
from typing import Any, NoReturn, TypeVar

from studio.limits import MAX_HOURS
from studio.separators.settings import Value

Kind = TypeVar("Kind")


class Malformed(ValueError):
    """The message says which field is wrong, as the end of a sentence."""


def _no_constant(word: str) -> NoReturn:
    raise ValueError(f"{word} is not a number")


def _finite(text: str) -> float:
    return number if math.isfinite(number := float(text)) else _no_constant(text)


def parse_json(data: bytes) -> dict[str, Any]:
    """An object, in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        found = json.loads(data, parse_constant=_no_constant, parse_float=_finite)
    except UnicodeDecodeError:
        raise Malformed("its text is not UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise Malformed(f"it is not valid JSON ({str(error)[:80]})") from None
    if not isinstance(found, dict):
        raise Malformed("it does not hold a JSON object")
    return found


def field(record: Any, name: str, kind: type[Kind]) -> Kind:
    value = record.get(name) if isinstance(record, dict) else None
    if kind is float and type(value) is int and abs(value) < 2**53:
        value = float(value)
    if not isinstance(value, kind) or type(value) is not kind:
        raise Malformed(f"its field {name!r} is missing or wrong")
    return value


def whole(record: Any, name: str, low: int, high: int) -> int:
    value = field(record, name, int)
    if not low <= value <= high:
        raise Malformed(f"its field {name!r} is out of range")
    return value


def plain_values(record: Any, name: str) -> dict[str, Value]:
    values = field(record, name, dict)
    if not all(isinstance(value, Value) for value in values.values()):
        raise Malformed(f"its field {name!r} holds something other than numbers and words")
    return values


def items(record: Any, name: str, kind: type[Kind]) -> list[Kind]:
    """A list whose items are all of one kind."""
    return [field({name: item}, name, kind) for item in field(record, name, list)]


def identifier(record: Any, name: str = "id") -> str:
    """An id, which may become part of a member's name."""
    text = field(record, name, str)
    if not (text.isascii() and text.isalnum() and len(text) <= 64):
        raise Malformed("an id is not a plain word")
    return text


def seconds(record: Any, name: str) -> float:
    value = field(record, name, float)
    if not abs(value) <= MAX_HOURS * 3600 + 60:
        raise Malformed(f"its field {name!r} is out of range")
    return value
