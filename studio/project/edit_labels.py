"""An edit in words."""

from studio.editing.actions import Action, FromTake, Inpaint, Move
from studio.editing.history import Edit
from studio.editing.shapes import bounds
from studio.project.document import Document
from studio.timecode import clock


def action_label(action: Action, document: Document) -> str:
    names = document.names
    match action:
        case Move(to, sources):
            others = [key for key in names if key != to]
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
            return f"inpaint {names.name_of(stem)}"
    return "erase edits"


def edit_label(edit: Edit, document: Document) -> str:
    """Such as "Brush: other to vocals, 50%, at 1:02"."""
    strength = f", {edit.opacity:.0%}" * (edit.opacity < 1)
    return (
        f"{edit.tool}: {action_label(edit.action, document)}{strength}, at {clock(bounds(edit.strokes[0].shape).start)}"
    )
