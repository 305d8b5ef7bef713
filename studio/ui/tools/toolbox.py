"""Every tool, with its key, its hint and the options that it uses."""

from typing import NamedTuple

from studio.project.edit_labels import TOOL_TITLES
from studio.ui.tools.brush import BrushTool, Eraser
from studio.ui.tools.hand import Hand
from studio.ui.tools.harmonics import HarmonicsTool
from studio.ui.tools.marquee import BandTool, BoxTool, LassoTool, TimeTool
from studio.ui.tools.tool import Tool, Toolkit
from studio.ui.tools.wand import Wand


class Entry(NamedTuple):
    kind: type[Tool]
    key: str
    hint: str
    options: tuple[str, ...]


_SELECTING = ("feather", "opacity", "actions")
_MODIFIERS = "Shift adds, Alt subtracts."

TOOLS = {
    "hand": Entry(
        Hand,
        "H",
        "Drag to pan, click to seek or to pick an edit. The wheel zooms time; with Ctrl, frequency.",
        ("display",),
    ),
    "brush": Entry(BrushTool, "B", "Paint over a sound to move it.", ("mode", "size", "softness", "opacity")),
    "harmonics": Entry(
        HarmonicsTool,
        "N",
        "Trace a note's lowest line; its harmonics follow.",
        ("mode", "partials", "softness", "opacity"),
    ),
    "eraser": Entry(Eraser, "E", "Paint back to the separator's own result.", ("size", "softness", "opacity")),
    "box": Entry(BoxTool, "M", f"Drag a box. {_MODIFIERS}", _SELECTING),
    "time": Entry(TimeTool, "T", f"Drag across a stretch of time. {_MODIFIERS}", _SELECTING),
    "band": Entry(BandTool, "F", f"Drag across a band of frequencies. {_MODIFIERS}", _SELECTING),
    "lasso": Entry(LassoTool, "O", f"Draw round a sound. {_MODIFIERS}", _SELECTING),
    "wand": Entry(
        Wand,
        "W",
        f"Click a sound to select what is as loud and joined to it. {_MODIFIERS}",
        ("tolerance_db", *_SELECTING),
    ),
}


def tool_title(name: str) -> str:
    """The hand makes no edits, so it has no title among theirs."""
    return TOOL_TITLES.get(name, "Hand")


def make_tools(kit: Toolkit) -> dict[str, Tool]:
    return {name: entry.kind(kit, name) for name, entry in TOOLS.items()}
