"""Making edits, and changing those that have been made."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QObject

from studio.editing.actions import TO_BACKING, Action, Erase, FromTake, Inpaint, Move, Remove
from studio.editing.history import Edit, History
from studio.editing.inpainting.inpaint import inpainted
from studio.editing.removal.remove import removed
from studio.editing.shapes import Grid, Shape, bounds, coverage
from studio.editing.stems import BACKING, EVERY_STEM, StemSet
from studio.editing.strokes import Stroke
from studio.errors import StudioError
from studio.jobs import Job
from studio.project.document import Document
from studio.project.edit_labels import edit_label
from studio.project.takes.drawing_on import strokes_from
from studio.ui.state.jobs import Jobs
from studio.ui.state.mixer import Mixer
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.state.selection import SelectionState
from studio.ui.state.tool_settings import ERASE, TAKE, ToolSettings
from studio.ui.worker import Task


class Editor(QObject):
    def __init__(
        self,
        work: OpenDocument,
        settings: ToolSettings,
        selection: SelectionState,
        mixer: Mixer,
        jobs: Jobs,
        notices: Notices,
    ) -> None:
        super().__init__(work)
        self._work, self.settings, self._selection = work, settings, selection
        self._mixer, self._jobs, self._notices = mixer, jobs, notices

    def action_for(self, mode: str) -> Action:
        """What a mode means now, given the stems that are shown and the options."""
        kind, _, key = mode.partition(":")
        if kind == ERASE:
            return Erase()
        if kind == TAKE:
            if (take := self.settings.other_take) is None:
                raise StudioError(self.settings.needs_other_take())
            if not (shared := tuple(key for key in take.stems if key in self._work.names)):
                raise StudioError(f"The take {take.name} has none of these stems.")
            return FromTake(take, shared)
        return Inpaint.of(key) if kind == "inpaint" else self.move_to(key)

    def move_to(self, key: str) -> Move:
        """From the chosen stem, or else those that are shown. If that is only the destination, from all the others."""
        chosen = self.settings.source
        if key == BACKING:
            return TO_BACKING if chosen in (None, TO_BACKING.to) else Move(TO_BACKING.to, StemSet.of(str(chosen)))
        if chosen == key:
            raise StudioError(f"Sound cannot move from {self._work.names[key]} to itself. Choose another stem.")
        sources = self._mixer.audible() if chosen is None else StemSet.of(chosen)
        return Move(key, sources if any(other in sources for other in self._work.names if other != key) else EVERY_STEM)

    def paint(self, shapes: Sequence[Shape], mode: str, tool: str) -> None:
        """Make one edit with the tools' opacity."""
        try:
            self.apply(shapes, self.action_for(mode), self.settings.opacity / 100, tool)
        except StudioError as error:
            self._failed(error)

    def apply(self, shapes: Sequence[Shape], action: Action, opacity: float, tool: str) -> None:
        """An inpainting or a removal is added when its search is done. It reads the stems that are on show."""
        song, stems = self._work.song, self._work.stems

        def add(strokes: Sequence[Stroke]) -> None:
            if self._work.song is song:
                self._selection.pick(None)
                self._record(self._work.shown.with_edit(tool, strokes).history)

        def rebuild(job: Job) -> Sequence[Stroke]:
            song.require("Rebuilding")
            if isinstance(action, Inpaint):
                return inpainted(stems, shapes, action, opacity, job)
            return removed(stems, shapes, opacity, job)

        if isinstance(action, Inpaint | Remove):
            task = Task("Rebuilding", rebuild, add, self._failed)
            self._jobs.short.submit(task)
        elif isinstance(action, FromTake):
            add(strokes_from(song, shapes, action, opacity))
        else:
            add([Stroke(shape, action, opacity) for shape in shapes])

    def apply_to_selection(self, mode: str) -> None:
        """An inpainting acts on the last stroke instead if that is newer, and says so."""
        subject = self._selection.subject() if mode.startswith("inpaint") else None
        if subject and subject.edit:
            self._selection.pick(subject.edit)
            self._notices.tell(f"Rebuilding where this edit lies: {edit_label(subject.edit, self._work.document)}.")
            self.paint(subject.shapes, mode, subject.edit.tool)
        elif shape := self._selection.shape:
            self.paint([shape], mode, self._selection.tool)

    def _failed(self, error: Exception) -> None:
        if isinstance(error, StudioError):
            self._notices.tell(str(error), warning=True, brief=True)
        else:
            self._jobs.short.failed.emit(error)

    def _record(self, history: History) -> None:
        self._go_to(replace(self._work.document, history=history))

    def _go_to(self, document: Document) -> None:
        before, history = self._work.document.history, document.history
        self._work.update(document)
        if self._mixer.bypassed and history.edits != before.edits:
            self._mixer.set_bypassed(False)
            self._notices.remark("Bypass is now off, so that you can see and hear the change.")
        if len(history.shelved) > len(before.shelved):
            self._notices.tell("The edits that you undid are kept in the Edits panel. Tick one to put it back.")

    def step(self, steps: int) -> None:
        """Undo, or with positive `steps` redo."""
        self._selection.pick(None)
        self._go_to(self._work.document.stepped(steps))

    def change(self, edit: Edit) -> None:
        """Replace the edit that has this one's id, or put back one that was undone."""
        self._record(self._work.document.history.with_edit(edit))

    def switch(self, edit: Edit) -> None:
        """Switch an edit off or on."""
        self.change(replace(edit, enabled=edit.id not in self._work.document.history.edits or not edit.enabled))

    def redirect(self, edit: Edit, key: str) -> None:
        """Give a move another destination. If that was its only source, it now takes from all the others."""
        assert isinstance(edit.action, Move)
        sources = edit.action.sources
        has_source = any(other in sources for other in self._work.names if other != key)
        self.change(edit.with_action(Move(key, sources if has_source else EVERY_STEM)))

    def remove(self, edit: Edit) -> None:
        self._selection.pick(None)
        self._record(self._work.document.history.without(edit))

    def edit_at(self, seconds: float, hz: float) -> Edit | None:
        """The latest edit in force that covers a point."""
        cell = Grid(np.array([seconds]), np.array([hz]), 0.02, np.array([10.0]))

        def covers(shape: Shape) -> bool:
            box = bounds(shape)
            return (
                box.start <= seconds <= box.end
                and box.low_hz <= hz <= box.high_hz
                and coverage(shape, cell).max() > 0.1
            )

        edits = reversed(self._work.document.history.edits.values())
        return next((edit for edit in edits if edit.enabled and any(covers(each.shape) for each in edit.strokes)), None)
