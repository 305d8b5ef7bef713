"""Turning shapes into steps of the history, and the options that the tools share."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QObject, Signal

from studio.dsp import signals
from studio.editing.shapes import Box, Selection, Shape, bounds, during
from studio.editing.strokes import Stroke, Target
from studio.errors import StudioError
from studio.log import explain
from studio.project.document import inpainted
from studio.project.takes import Take
from studio.timecode import clock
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
        # The last stroke as the selection was made, by which to tell which of the two is newer.
        self._stroke_when_selected: Stroke | None = None
        session.selection_changed.connect(self._selection_changed)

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

    def shown(self) -> signals.AudioSource:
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

    def select_from_playhead(self) -> None:
        now = self._listening.position_s
        end_s = (self._session.selected_span() or (0, 0))[1]
        self._select_time(now, end_s if now < end_s else self._session.song.seconds)

    def select_to_playhead(self) -> None:
        now = self._listening.position_s
        start_s = (self._session.selected_span() or (0, 0))[0]
        self._select_time(start_s if start_s < now else 0, now)

    def _select_time(self, start_s: float, end_s: float) -> None:
        if start_s < end_s:
            self.select(Box(start_s, end_s))

    def swap_stems(self) -> None:
        self.set("action", "vocals" if self.action == "backing" else "backing")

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
            self._session.tell(self.needs_source(), warning=True, brief=True)
        elif target.startswith("inpaint"):
            vocals, stem = document.vocals(), target.removeprefix("inpaint-")
            work = Task("Inpainting", lambda job: inpainted(vocals, shapes, stem, opacity, job), commit, self._failed)
            self._session.short_jobs.submit(work)
        elif shapes := self._within(shapes, source):
            commit([Stroke(shape, target, opacity, source) for shape in shapes])

    def _within(self, shapes: Sequence[Shape], source: Take | None) -> Sequence[Shape]:
        """A preview has nothing to give outside its own stretch, and drawing on it there would silence the vocals."""
        if source is None or source.span is None:
            return shapes
        start_s, end_s = source.span
        inside = [shape for shape in shapes if bounds(shape).start < end_s and start_s < bounds(shape).end]
        if not inside:
            lack = f"That take covers only {clock(start_s)} to {clock(end_s)}. Select within that, or separate it all."
            self._session.tell(lack, warning=True, brief=True)
        return [during(shape, start_s, end_s) for shape in inside]

    def _failed(self, error: Exception) -> None:
        if isinstance(error, StudioError):
            self._session.tell(explain(error), warning=True, brief=True)
        else:
            self._session.short_jobs.failed.emit(error)

    def move(self, steps: int) -> None:
        if self._session.document.move(steps):
            self._session.edited()

    def _last_stroke(self) -> Stroke | None:
        history = self._session.document.history
        strokes = history.steps[history.position - 1].strokes if history.position else ()
        return strokes[-1] if strokes else None

    def _selection_changed(self) -> None:
        self._stroke_when_selected = self._last_stroke()

    def sought(self) -> tuple[Shape, Target] | None:
        """What "Find repeats" looks for, and would do: the selection or the last stroke, whichever is newer."""
        stroke, selection = self._last_stroke(), self._session.selection
        if stroke and (selection is None or stroke is not self._stroke_when_selected):
            return stroke.shape, stroke.target
        return (selection, stroke.target if stroke else "backing") if selection else None
