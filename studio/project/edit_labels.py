"""An edit in words."""

from studio.editing.actions import Action, FromTake, Inpaint, Move, Remove
from studio.editing.history import Edit
from studio.editing.shapes import bounds
from studio.editing.stems import REMOVED
from studio.project.document import Document
from studio.timecode import clock

# What an edit is called, by the id of the tool that made it.
TOOL_TITLES = {
    "band": "Frequency band",
    "box": "Box",
    "brush": "Brush",
    "eraser": "Eraser",
    "harmonics": "Harmonics brush",
    "lasso": "Lasso",
    "refine": "Refine",
    "repeat": "Repeat",
    "review": "Review",
    "selection": "Selection",
    "time": "Time range",
    "wand": "Magic wand",
}


def action_label(action: Action, document: Document) -> str:
    names = document.names
    match action:
        case Move(to, sources):
            others = [key for key in names if key != to and (key != REMOVED or key in sources)]
            emptied = [names[key] for key in others if key in sources]
            start = (
                ""
                if len(emptied) in (0, len(others))
                else f"{emptied[0]} "
                if len(emptied) == 1
                else f"{len(emptied)} stems "
            )
            return f"{start}to {names.name_of(to)}"
        case FromTake(take, _):
            return f"from {(document.find_take(take.id) or take).name}"
        case Inpaint(stem, _, _):
            return f"rebuild {names.name_of(stem)}"
        case Remove():
            return "remove the sound"
    return "erase edits"


def edit_label(edit: Edit, document: Document) -> str:
    """Such as "Brush: other to vocals, 50%, at 1:02"."""
    tool = TOOL_TITLES.get(edit.tool, edit.tool)
    if edit.tool == "repeat" and len(edit.strokes) > 1:
        tool = f"{len(edit.strokes)} repeats"
    strength = f", {edit.opacity:.0%}" if edit.opacity < 1 else ""
    return f"{tool}: {action_label(edit.action, document)}{strength}, at {clock(bounds(edit.strokes[0].shape).start)}"
