"""Bringing the manifest of an earlier format up to date, one version at a time."""

import re
from collections.abc import Callable
from typing import Any

from studio.project.fields import Malformed, field, items

Manifest = dict[str, Any]

# Format 1's targets as format 2's actions. Its two stems are the key "vocals" and the remainder, whose key is empty.
_ACTIONS: dict[str, dict[str, Any]] = {
    "vocals": {"kind": "move", "to": "vocals", "sources": [], "inverted": True},
    "backing": {"kind": "move", "to": "", "sources": ["vocals"], "inverted": False},
    "erase": {"kind": "erase"},
    "take": {"kind": "take", "stems": ["vocals"]},
    "inpaint-backing": {"kind": "inpaint", "stem": "backing", "partner": "vocals"},
    "inpaint-vocals": {"kind": "inpaint", "stem": "vocals", "partner": ""},
}

# Format 3's ids, by the titles that earlier formats stored.
_TOOLS = {"Frequency band": "band", "Harmonics brush": "harmonics", "Magic wand": "wand", "Time range": "time"} | {
    title: title.lower() for title in ("Box", "Brush", "Eraser", "Lasso", "Repeat", "Review", "Selection")
}


def _stroke_to_2(stroke: Any) -> dict[str, Any]:
    action = _ACTIONS.get(field(stroke, "target", str))
    if action is None:
        raise Malformed("a stroke has an unknown target")
    return {name: value for name, value in stroke.items() if name not in ("target", "take", "patch")} | {
        "known": ["vocals"],
        "action": action | {name: stroke[name] for name in ("take", "patch") if name in stroke},
    }


def _step_to_2(number: int, step: Any) -> dict[str, Any]:
    """Each step added one edit. Its name was "Brush: to vocals, at 1:02", or from the API "Box to vocals"."""
    tool, colon, _ = field(step, "name", str).partition(": ")
    tool = "Box" if not colon and tool.startswith(("Box to ", "Inpaint the ")) else tool
    strokes = list(map(_stroke_to_2, field(step, "strokes", list)))
    return {"id": f"edit{number}", "edit": {"tool": tool, "enabled": True, "strokes": strokes} if strokes else None}


def _to_2(manifest: Manifest) -> Manifest:
    """A take was its vocals alone, as raw samples stored under the take's id."""
    takes = field(manifest, "takes", list)
    ids = [field(take, "id", str) for take in takes]
    two_stems: Manifest = {
        "remainder": "backing",
        "final": None,
        "origin": "",
        "parents": {},
        "lineage": "",
        "remarks": [],
    }
    return manifest | {
        "audio": [{"id": id, "step": None} for id in ids],
        "takes": [take | two_stems | {"stems": [{"key": "vocals", "audio": take["id"]}]} for take in takes],
        "steps": [_step_to_2(*each) for each in enumerate(field(manifest, "steps", list))],
        "shelved": [],
        "added": [],
        "labels": {},
        "markers": [],
        "reviewed": [],
        "beats": None,
    }


def _step_to_3(step: Any) -> Any:
    """An edit held its tool's title. One that no release wrote stays, and is shown as it is."""
    if not isinstance(step, dict) or step.get("edit") is None:
        return step
    title = field(step["edit"], "tool", str)
    tool = "repeat" if re.fullmatch(r"\d+ repeats?", title) else _TOOLS.get(title, title)
    return step | {"edit": step["edit"] | {"tool": tool}}


def _to_3(manifest: Manifest) -> Manifest:
    """Release 1.1.0 read every song plainly, and left the choice of track to FFmpeg."""
    return manifest | {
        "song": {"plain": True, "track": None, "fingerprint": None, "cover": None} | field(manifest, "song", dict),
        "takes": [take | {"warnings": []} for take in items(manifest, "takes", dict)],
        **{name: list(map(_step_to_3, field(manifest, name, list))) for name in ("steps", "shelved")},
    }


# By the version that each one reads.
_MIGRATIONS: dict[int, Callable[[Manifest], Manifest]] = {1: _to_2, 2: _to_3}


def migrated(manifest: Manifest, version: int) -> Manifest:
    """The manifest of this version as the present one would have it. Raises `Malformed`."""
    while version in _MIGRATIONS:
        manifest, version = _MIGRATIONS[version](manifest), version + 1
    return manifest
