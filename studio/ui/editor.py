"""Turning shapes into steps of the history, and the options that the tools share."""

import math
from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from studio.dsp import signals
from studio.editing.shapes import Box, Selection, Shape, bounds
from studio.editing.strokes import Stroke, Target
from studio.errors import StudioError
from studio.log import explain
from studio.project.document import inpainted
from studio.project.takes import Take, clock
from studio.ui.listening import Listening
from studio.ui.session import Session
from studio.ui.worker import Task

ACTIONS: dict[Target, str] = {
    "backing": "To backing",
    "vocals": "To vocals",
    "take": "From another take",
    "inpaint-backing": "Inpaint backing",
    "inpaint-vocals": "Inpaint vocals",
    "erase": "Erase edits",
}
SIZES = (3, 200)
# What a feather of 100% reaches, in seconds and in octaves.
_FEATHER = (0.25, 0.5)


class Editor(QObject):
    options_changed = Signal()

    def __init__(self, session: Session, listening: Listening) -> None:
        super().__init__(session)
        self._session, self._listening = session, listening
        self.tool = "hand"
        # What the brushes do: an action, or "select".
        self.action = "backing"
        self.size, self.softness, self.opacity, self.feather = 28, 50, 100, 10
        self.tolerance_db, self.partials = 9, 12
        self._source: Take | None = None

    def set(self, option: str, value: object) -> None:
        setattr(self, option, value)
        if option == "feather" and isinstance(selection := self._session.selection, Selection):
            self._session.select(self._feathered(selection.parts))
        self.options_changed.emit()

    @property
    def other_takes(self) -> list[Take]:
        document = self._session.current
        return [take for take in document.takes if take is not document.take] if document else []

    @property
    def source(self) -> Take | None:
        """The take that "From another take" draws on."""
        return self._source if self._source in self.other_takes else next(reversed(self.other_takes), None)

    @source.setter
    def source(self, take: Take | None) -> None:
        self._source = take

    def needs_source(self) -> str:
        return "" if self.source else "Separate again with another method or settings, to have a take to draw on."

    def shown(self) -> signals.Signal:
        """The sound on the canvas, which the wand and the harmonics brush follow."""
        mix, vocals = self._session.song.samples, self._session.vocals
        return {"vocals": vocals, "backing": signals.difference(mix, vocals)}.get(self._listening.monitor, mix)

    def _feathered(self, parts: tuple[tuple[Shape, bool], ...]) -> Selection:
        return Selection(parts, *(reach * self.feather / 100 for reach in _FEATHER))

    def select(self, shape: Shape, mode: str = "replace") -> None:
        """`mode` is "replace", "add" or "subtract"."""
        current = self._session.selection
        earlier = current.parts if isinstance(current, Selection) and mode != "replace" else ()
        if earlier or mode != "subtract":
            self._session.select(self._feathered((*earlier, (shape, mode != "subtract"))))

    def select_all(self) -> None:
        self.select(Box(0, math.inf))

    def resize(self, factor: float) -> None:
        self.set("size", min(max(round(self.size * factor), SIZES[0]), SIZES[1]))

    def apply_to_selection(self, target: Target) -> None:
        if self._session.selection:
            self.apply([self._session.selection], target, "Selection")

    def apply(self, shapes: Sequence[Shape], target: Target, noun: str) -> None:
        """One step of the history. An inpainting joins it when its search is done."""
        document, opacity = self._session.document, self.opacity / 100
        source = self.source if target == "take" else None
        action = f"from {source.name}" if source else ACTIONS[target].lower()
        name = f"{noun}: {action}, at {clock(bounds(shapes[0]).start)}"

        def commit(strokes: list[Stroke]) -> None:
            if self._session.current is document:
                document.apply(name, strokes)
                self._session.edited()

        if target == "take" and source is None:
            self._session.tell(self.needs_source(), warning=True)
        elif target.startswith("inpaint"):
            vocals, stem = document.vocals(), target.removeprefix("inpaint-")
            work = Task("Inpainting", lambda job: inpainted(vocals, shapes, stem, opacity, job), commit, self._failed)
            self._session.short_jobs.submit(work)
        else:
            commit([Stroke(shape, target, opacity, source) for shape in shapes])

    def _failed(self, error: Exception) -> None:
        if isinstance(error, StudioError):
            self._session.tell(explain(error), warning=True)
        else:
            self._session.short_jobs.failed.emit(error)

    def move(self, steps: int) -> None:
        if self._session.document.move(steps):
            self._session.edited()

    def sought(self) -> tuple[Shape, Target] | None:
        """What "Find repeats" looks for, and would do: the selection, or else the last stroke."""
        strokes = self._session.document.history.strokes if self._session.current else []
        target = strokes[-1].target if strokes else "backing"
        shape = self._session.selection or (strokes[-1].shape if strokes else None)
        return (shape, target) if shape else None


def shifted(shape: Shape, seconds: float) -> Shape:
    if isinstance(shape, Selection):
        return replace(shape, shift_s=shape.shift_s + seconds)
    return Selection(((shape, True),), shift_s=seconds)
