"""The edits, each of which can be changed on its own, and the undo history of those changes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from studio.editing.actions import Action, new_id
from studio.editing.strokes import Stroke


@dataclass(frozen=True, eq=False)
class Edit:
    """The strokes of one gesture, of which there is at least one. A changed edit keeps its `id`."""

    # The id of what made it, such as "brush".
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


@dataclass(frozen=True, eq=False)
class Change:
    """A step that is no edit, such as moving a marker: the values of some of the document's fields, by name."""

    before: Mapping[str, Any]
    after: Mapping[str, Any]
    id: str = field(default_factory=new_id)


def _replayed(steps: tuple[Step | Change, ...]) -> dict[str, Edit | None]:
    return {step.id: step.edit for step in steps if isinstance(step, Step)}


@dataclass(frozen=True)
class History:
    """The first `position` steps are in force, and the rest can be redone."""

    steps: tuple[Step | Change, ...] = ()
    position: int = 0
    # Undone edits that a later step cut off from Redo. Each can be put back.
    shelved: tuple[Edit, ...] = ()

    @cached_property
    def _latest(self) -> dict[str, Edit | None]:
        return _replayed(self.steps[: self.position])

    @cached_property
    def edits(self) -> dict[str, Edit]:
        """By id, in the order in which they apply, with those that are switched off."""
        return {key: edit for key, edit in self._latest.items() if edit}

    @cached_property
    def strokes(self) -> tuple[Stroke, ...]:
        return tuple(stroke for edit in self.edits.values() if edit.enabled for stroke in edit.strokes)

    @cached_property
    def filled(self) -> tuple[str, ...]:
        """The keys of the stems that the edits may put sound in."""
        return tuple(dict.fromkeys(key for edit in self.edits.values() for key in edit.action.fills))

    @cached_property
    def undone(self) -> dict[str, Edit]:
        """The edits that are not in force, but that Redo or the shelf still holds."""
        later = _replayed(self.steps[self.position :])
        ahead = {key: edit for key, edit in later.items() if edit and key not in self.edits}
        return {edit.id: edit for edit in self.shelved if edit.id not in self.edits} | ahead

    def with_edit(self, edit: Edit) -> "History":
        """Add an edit, or replace the one with its id."""
        history = self.after(Step(edit.id, edit))
        if edit.id not in self._latest:  # It goes on the end, so the steps before it need not be replayed.
            vars(history).update(
                _latest=self._latest | {edit.id: edit},
                edits=self.edits | {edit.id: edit},
                strokes=self.strokes + edit.strokes if edit.enabled else self.strokes,
                filled=tuple(dict.fromkeys(self.filled + edit.action.fills)),
            )
        return history

    def added_since(self, before: "History") -> Edit | None:
        """The edit that has gone on the end, if that is the only difference between the edits in force."""
        step = self.steps[self.position - 1] if self.position == before.position + 1 else None
        if not isinstance(step, Step) or step.id in before._latest:
            return None
        return step.edit if self.steps[: before.position] == before.steps[: before.position] else None

    def without(self, edit: Edit) -> "History":
        """Removing an edit that is in force can be undone. One that was already undone is gone for good."""
        history = replace(self, shelved=tuple(other for other in self.shelved if other.id != edit.id))
        if edit.id in self.edits:
            return history.after(Step(edit.id, None))
        ahead = (step for step in self.steps[self.position :] if step.id != edit.id)
        return replace(history, steps=(*self.steps[: self.position], *ahead))

    def after(self, step: Step | Change) -> "History":
        """One undone edit is a change of mind, and is dropped. Several may be a slip, so they are shelved."""
        shelf = {edit.id: edit for edit in self.shelved}
        cut_off = {key: edit for key, edit in self.undone.items() if key not in shelf}
        shelved = (*self.shelved, *cut_off.values()) if len(cut_off) > 1 else self.shelved
        return History((*self.steps[: self.position], step), self.position + 1, shelved)

    def at(self, position: int) -> "History":
        return replace(self, position=min(max(position, 0), len(self.steps)))
