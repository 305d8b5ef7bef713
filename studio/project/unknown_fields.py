"""What a later release put in a project and this one does not know, kept so that a save drops none of it."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

# The keys of these objects are data, and not the names of fields.
_MAPS = ("labels", "parents", "settings", "tags")
_IDENTIFYING = ("id", "key", "shape", "seconds")


@dataclass(frozen=True, eq=False)
class Unknown:
    """The unknown part of one JSON value."""

    # An object's own unknown fields.
    fields: Mapping[str, Any] = field(default_factory=dict)
    # What is unknown deeper down: by a field's name for an object, and by an item's identity for a list.
    within: Mapping[str, "Unknown"] = field(default_factory=dict)
    # For the whole manifest, the bytes of the members that only unknown fields can name.
    members: Mapping[str, np.ndarray] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.fields or self.within)

    @classmethod
    def between(cls, read: Any, ours: Any) -> "Unknown":
        """What `read` holds beyond `ours`, which is the same value as this release would write it."""
        fields: dict[str, Any] = {}
        pairs: Iterable[tuple[str, Any, Any]] = ()
        if isinstance(read, dict) and isinstance(ours, dict):
            fields = {name: value for name, value in read.items() if name not in ours}
            pairs = ((name, read[name], ours[name]) for name in ours if name in read and name not in _MAPS)
        elif isinstance(read, list) and _is_list_of_objects(ours):
            pairs = _paired(read, ours)
        found = ((name, cls.between(*values)) for name, *values in pairs if isinstance(values[0], dict | list))
        return cls(fields, {name: unknown for name, unknown in found if unknown})

    def added_to(self, ours: Any) -> Any:
        """What belonged to an item that has since been removed goes with it."""
        if not self:
            return ours
        if isinstance(ours, dict):
            known = {name: self.at(name).added_to(value) for name, value in ours.items()}
            return known | {name: value for name, value in self.fields.items() if name not in known}
        return [self.at(_identity(item)).added_to(item) for item in ours] if _is_list_of_objects(ours) else ours

    def at(self, name: str) -> "Unknown":
        return self.within.get(name, NOTHING)


NOTHING = Unknown()


def _is_list_of_objects(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _identity(item: dict[str, Any]) -> str:
    """What an item of a list is known by when its place, or its other fields, have changed."""
    value = next((item[name] for name in _IDENTIFYING if name in item), item)
    return value if isinstance(value, str) else json.dumps(value)


def _paired(read: list[Any], ours: list[dict[str, Any]]) -> Iterable[tuple[str, Any, Any]]:
    """Items are paired by id where each has its own, and otherwise by their places."""
    by_id = {item["id"]: item for item in read if isinstance(item, dict) and isinstance(item.get("id"), str)}
    if len(by_id) == len(read):
        read = [by_id.get(item.get("id")) for item in ours]
    pairs = zip(read, ours, strict=False)
    return ((_identity(item), other, item) for other, item in pairs if other != item)
