"""The edits, each of which can be changed on its own, and the undo history of those changes."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from studio.editing.actions import Action, new_id
from studio.editing.strokes import Stroke


@dataclass(frozen=True, eq=False)
class Edit:
    """The strokes of one gesture, of which there is at least one. A changed edit keeps its `id`."""

    # What made it, such as "Brush".
    tool: str
    strokes: tuple[Stroke, ...]
    enabled: bool = True
    id: str = field(default_factory=new_id)

    @property
    def action(self) -> Action:
        return self.strokes[0].action

    @property
    def opacity(self) -> float:
        return self.strokes[0].opacity

    def with_opacity(self, opacity: float) -> "Edit":
        return replace(self, strokes=tuple(replace(stroke, opacity=opacity) for stroke in self.strokes))

    def with_action(self, action: Action) -> "Edit":
        return replace(self, strokes=tuple(replace(stroke, action=action) for stroke in self.strokes))


@dataclass(frozen=True, eq=False)
class Step:
    """One thing that can be undone: the edit with this id becomes `edit`, or with None is removed."""

    id: str
    edit: Edit | None


def _replayed(steps: tuple[Step, ...]) -> dict[str, Edit]:
    latest = {step.id: step.edit for step in steps}
    return {key: edit for key, edit in latest.items() if edit}


@dataclass(frozen=True)
class History:
    """The first `position` steps are in force, and the rest can be redone."""

    steps: tuple[Step, ...] = ()
    position: int = 0
    # Undone edits that a later step cut off from Redo. Each can be put back.
    shelved: tuple[Edit, ...] = ()

    @cached_property
    def edits(self) -> dict[str, Edit]:
        """By id, in the order in which they apply, with those that are switched off."""
        return _replayed(self.steps[: self.position])

    @cached_property
    def strokes(self) -> tuple[Stroke, ...]:
        return tuple(stroke for edit in self.edits.values() if edit.enabled for stroke in edit.strokes)

    @cached_property
    def undone(self) -> dict[str, Edit]:
        """The edits that are not in force, but that Redo or the shelf still holds."""
        ahead = {key: edit for key, edit in _replayed(self.steps).items() if key not in self.edits}
        return {edit.id: edit for edit in self.shelved if edit.id not in self.edits} | ahead

    def with_edit(self, edit: Edit) -> "History":
        """Add an edit, or replace the one with its id."""
        return self._after(Step(edit.id, edit))

    def without(self, edit: Edit) -> "History":
        """Removing an edit that is in force can be undone. One that was already undone is gone for good."""
        history = replace(self, shelved=tuple(other for other in self.shelved if other.id != edit.id))
        if edit.id in self.edits:
            return history._after(Step(edit.id, None))
        ahead = (step for step in self.steps[self.position :] if step.id != edit.id)
        return replace(history, steps=(*self.steps[: self.position], *ahead))

    def _after(self, step: Step) -> "History":
        """One undone edit is a change of mind, and is dropped. Several may be a slip, so they are shelved."""
        shelf = {edit.id: edit for edit in self.shelved}
        cut_off = {key: edit for key, edit in self.undone.items() if key not in shelf}
        shelved = (*self.shelved, *cut_off.values()) if len(cut_off) > 1 else self.shelved
        return History((*self.steps[: self.position], step), self.position + 1, shelved)

    def at(self, position: int) -> "History":
        return replace(self, position=min(max(position, 0), len(self.steps)))
