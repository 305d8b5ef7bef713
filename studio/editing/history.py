"""The undo history: named steps, each the strokes of one gesture."""

from dataclasses import dataclass

from studio.editing.strokes import Stroke


@dataclass(frozen=True, eq=False)
class Step:
    name: str
    strokes: tuple[Stroke, ...]


@dataclass(frozen=True)
class History:
    """The first `position` steps are in force. The rest can be redone."""

    steps: tuple[Step, ...] = ()
    position: int = 0

    @property
    def strokes(self) -> list[Stroke]:
        return [stroke for step in self.steps[: self.position] for stroke in step.strokes]

    def after(self, step: Step) -> "History":
        return History((*self.steps[: self.position], step), self.position + 1)

    def at(self, position: int) -> "History":
        return History(self.steps, min(max(position, 0), len(self.steps)))
