"""Review: going through the passages where takes disagree, trying the choices in each, and keeping one."""

from dataclasses import replace
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from studio.editing.actions import FromTake
from studio.editing.shapes import Box, bounds
from studio.editing.stems import REMAINDER
from studio.editing.strokes import Stroke
from studio.errors import StudioError
from studio.project.document import Reviewed
from studio.project.edit_labels import action_label
from studio.project.recipes.recipe import title_of
from studio.project.takes.drawing_on import strokes_from
from studio.project.takes.refining import refiner
from studio.project.takes.review import (
    Choice,
    Passage,
    choices,
    doubtful_passages,
    other_opinions,
    reason_in_words,
    reviewed_stem,
    shown_first,
)
from studio.separators.methods.neural import BEST
from studio.separators.registry import Separator
from studio.ui.controllers.editor import Editor
from studio.ui.controllers.listening import Listening
from studio.ui.controllers.separating import Separating
from studio.ui.preferences import recall, remember
from studio.ui.state.display import Display
from studio.ui.state.jobs import Jobs
from studio.ui.state.loop import Loop, Span
from studio.ui.state.mixer import Mixer
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.state.viewport import Viewport
from studio.ui.worker import Task

PASSAGES_AT_A_TIME = 10
_TOOL = "review"
_MOST_PASSAGES = 500
# The choice that comes after those of `choices`, and that has to be worked out.
REFINE = 6
_WORKS_AHEAD = "review_works_ahead"


class Before(NamedTuple):
    """What a review changes for its own purposes, and puts back when it ends."""

    muted: frozenset[str]
    soloed: frozenset[str]
    loop: Span | None
    loop_on: bool
    view: Viewport


class Reviewing(QObject):
    changed = Signal()
    # A list of passages is ready.
    listed = Signal()
    # A choice that changes something has been kept, as the last edit.
    fixed = Signal()

    def __init__(
        self,
        work: OpenDocument,
        mixer: Mixer,
        loop: Loop,
        display: Display,
        listening: Listening,
        editor: Editor,
        separating: Separating,
        jobs: Jobs,
        notices: Notices,
    ) -> None:
        super().__init__(work)
        self._work, self._mixer, self._loop, self._display, self._listening = work, mixer, loop, display, listening
        self._editor, self._separating, self._jobs, self._notices = editor, separating, jobs, notices
        self.stem = ""
        # Those on show, worst first, or None before Review has been pressed for this take.
        self.passages: list[Passage] | None = None
        # The passage that is being heard, and the choice that is being tried in it.
        self.index: int | None = None
        self.choice = 0
        # Those that are unlikely to matter, and have not been asked for.
        self.hidden: list[Passage] = []
        # What Refine would run on this stem, or else why it cannot; and what it has made of each passage so far.
        self.refiner: Separator | str = ""
        self._refined: dict[Box, FromTake | None] = {}
        # Whether the passages are refined in turn before that is asked for.
        self.works_ahead = recall(_WORKS_AHEAD, False)
        self._compared: object = None
        # While a passage is being heard, how things stood before the first.
        self.before: Before | None = None
        work.edits_changed.connect(self._drop_trial)
        work.opened.connect(self._opened)
        jobs.long.changed.connect(self._refine_next)
        work.changed.connect(self._drop_if_stale)

    def needs_take(self) -> str:
        return self._separating.needs_idle() or ("" if self._work.document.take else "Separate the song first.")

    def needs_passage(self) -> str:
        return "Press Review first, and choose a passage." if self.index is None else ""

    def needs_list(self) -> str:
        return "" if self.passages else "Press Review first."

    def needs_more(self) -> str:
        return (
            "Press Review first."
            if self.passages is None
            else ""
            if self.hidden
            else "The takes agree everywhere else."
        )

    def needs_choice(self, index: int) -> str:
        if index == REFINE and isinstance(self.refiner, str):
            return self.needs_passage() or self.refiner
        return self.needs_passage() or ("" if index in self.choices() else "The last stem cannot trade with itself.")

    def needs_result(self) -> str:
        waits = self.index is not None and self.choice == REFINE and not self.choices()[REFINE].action
        return self.needs_passage() or ("The passage is still being refined." if waits else "")

    def is_reviewed(self, passage: Passage) -> bool:
        """Whether a decided passage holds this one's middle. Another list may cut it a little differently."""
        middle = (passage.start + passage.end) / 2
        return any(each.stem == self.stem and each.start <= middle <= each.end for each in self._work.document.reviewed)

    def outcome(self, passage: Passage) -> str:
        """What was decided about a passage, in words, or nothing if it has not been reviewed."""
        document = self._work.document
        fixes = [edit for edit in document.history.edits.values() if edit.tool == _TOOL and edit.enabled]
        fix = next((edit for edit in reversed(fixes) if bounds(edit.strokes[0].shape) == bounds(passage.box)), None)
        if fix:
            return f"{'half ' if fix.opacity < 1 else ''}{action_label(fix.action, document)}"
        return "reviewed" if self.is_reviewed(passage) else ""

    def reason(self, passage: Passage) -> str:
        return reason_in_words(passage, self.stem, self._work.names.name_of(self.stem))

    def choices(self) -> dict[int, Choice]:
        """Those that the passage being heard has, by their numbers."""
        if self.passages is None or self.index is None:
            return {}
        passage = self.passages[self.index]
        offered = dict(enumerate(choices(self._work.document, self.stem, passage.other)))
        if isinstance(self.refiner, Separator):
            action = self._refined.get(passage.box)
            if action and self.stem != REMAINDER:
                action = replace(action, fills=(self.stem,))
            at_best = ", at best" if self.refiner.settings.values()["quality"] == BEST else ""
            offered[REFINE] = Choice(f"Refine: {title_of(self.refiner)}{at_best}", action)
        return offered

    def start(self) -> None:
        """List the chosen stem's passages. With no other take that has it, make one first."""
        document = self._work.document
        assert document.take is not None
        self.finish()
        stem = reviewed_stem(document.take, self._mixer.chosen)
        if other_opinions(document, stem):
            self._find(stem)
        else:
            self._notices.tell("Review compares two takes, so it is making a second one. Yours stays in use.")
            self._separating.add_second_opinion(stem, lambda: self._find(stem))

    def show_more(self) -> None:
        assert self.passages is not None
        first = len(self.passages)
        self.passages, self.hidden = self.passages + self.hidden[:PASSAGES_AT_A_TIME], self.hidden[PASSAGES_AT_A_TIME:]
        if self.index is None:
            self._visit_next(first)
        self.changed.emit()

    def set_works_ahead(self, on: bool) -> None:
        self.works_ahead = on
        remember(_WORKS_AHEAD, on)
        self._refine_next()
        self.changed.emit()

    def _refine_next(self) -> None:
        """The passage whose refining has been chosen, or else the next that may be. Each is tried only once unasked."""
        if self.index is None or not self.passages or isinstance(self.refiner, str) or self._separating.needs_idle():
            return
        ahead = self.passages[self.index :] + self.passages[: self.index] if self.works_ahead else []
        wanted = [self.passages[self.index]] if self.choice == REFINE else []
        wanted += [passage for passage in ahead if not self.is_reviewed(passage)]
        if box := next((passage.box for passage in wanted if passage.box not in self._refined), None):
            results = self._refined
            results[box] = None

            def done(action: FromTake) -> None:
                results[box] = action
                if self.choice == REFINE and self.index is not None:
                    self._try()

            self._separating.refine(box, self.refiner, done)

    def _takes(self) -> object:
        document = self._work.document
        return self._work.take and id(self._work.take.stems), {take.id for take in document.takes}

    def _find(self, stem: str) -> None:
        document, takes = self._work.document, self._takes()

        def done(found: list[Passage]) -> None:
            if takes != self._takes():
                return
            self.stem, self._compared, self._refined = stem, takes, {}
            self.passages = shown_first(found, PASSAGES_AT_A_TIME)
            self.hidden = [passage for passage in found if passage not in self.passages]
            try:
                self.refiner = refiner(document, stem, beyond=other_opinions(document, stem))
            except StudioError as error:
                self.refiner = str(error)
            self.listed.emit()
            if not self.passages:
                self._notices.tell(self.nothing_doubtful())
            elif not self._visit_next(0):
                self._notices.tell("You have reviewed all of these passages. Choose one to hear it again.")
            self.changed.emit()

        self._jobs.short.submit(
            Task("Comparing the takes", lambda job: doubtful_passages(document, stem, _MOST_PASSAGES, job), done)
        )

    def nothing_doubtful(self) -> str:
        name = self._work.names.name_of(self.stem)
        how = "closely. Show more lists their small differences" if self.hidden else "throughout"
        return f"Nothing is doubtful. The takes agree about the {name} {how}."

    def _visit_next(self, start: int) -> bool:
        """Go to the first passage from `start`, and round again, that has not been reviewed."""
        waiting = [index for index, passage in enumerate(self.passages or ()) if not self.is_reviewed(passage)]
        if waiting:
            self.visit(min(waiting, key=lambda index: index < start))
        return bool(waiting)

    def step(self, by: int) -> None:
        assert self.passages
        self.visit(0 if self.index is None else (self.index + by) % len(self.passages))

    def visit(self, index: int) -> None:
        """Loop a passage, zoom to it and play it."""
        assert self.passages
        if self.index is None:
            self._enter()
        self._say_if_dropped()
        self.index, passage = index, self.passages[index]
        self._loop.set((passage.start, passage.end))
        self._listening.seek(passage.start)
        self._display.zoom_to((passage.start, passage.end))
        self.audition(0)
        self._listening.set_playing(True)

    def _say_if_dropped(self) -> None:
        if self._work.trial:
            self._notices.tell("The choice that you were trying was not kept. Return keeps a choice.")

    def _enter(self) -> None:
        mixer, loop = self._mixer, self._loop
        self.before = Before(mixer.muted, mixer.soloed, loop.span, loop.on, self._display.view)
        mixer.set_selection_only(False)

    def _strokes(self) -> list[Stroke]:
        assert self.passages and self.index is not None
        box, (_, action, opacity) = self.passages[self.index].box, self.choices()[self.choice]
        if isinstance(action, FromTake):
            return strokes_from(self._work.song, [box], action, opacity)
        return [Stroke(box, action, opacity)] if action else []

    def audition(self, choice: int) -> None:
        """Hear and see a choice at once, without keeping it."""
        assert self.passages and self.index is not None
        self.choice, box = choice, self.passages[self.index].box
        if choice == REFINE and not (self._refined.get(box) or self._separating.needs_idle()):
            self._refined.pop(box, None)  # An earlier try was cancelled, or failed.
        self._refine_next()
        self._try()

    def _try(self) -> None:
        mixer = self._mixer
        self._work.set_trial(self._strokes())
        if mixer.bypassed:
            mixer.set_bypassed(False)
        # Every choice moves sound between the stem and the remainder, so with both on, all would sound the same.
        partner = REMAINDER if self.stem != REMAINDER else next(iter(self._work.names))
        if mixer.is_on(self.stem) == mixer.is_on(partner):
            mixer.set_switches(mixer.muted - {self.stem}, frozenset([self.stem]))
        self.changed.emit()

    def keep(self) -> None:
        """Make the choice an ordinary edit, and go on."""
        assert self.passages and self.index is not None
        passage, (_, action, opacity) = self.passages[self.index], self.choices()[self.choice]
        if action:
            self._editor.apply([passage.box], action, opacity, _TOOL)
        document = self._work.document
        if not self.is_reviewed(passage):
            self._work.update(
                replace(document, reviewed=(*document.reviewed, Reviewed(self.stem, passage.start, passage.end)))
            )
        if not self._visit_next(self.index + 1):
            self.finish()
            self._notices.tell("Every passage in the list has been reviewed. Ctrl+E exports the result.")
        if action:
            self.fixed.emit()

    def finish(self) -> bool:
        """Stop, and put the mixer, the loop and the view back as they were. False if no passage was being heard."""
        if (before := self.before) is None:
            return False
        self._say_if_dropped()
        self.index = self.before = None
        self._listening.set_playing(False)
        self._work.set_trial(())
        self._mixer.set_switches(before.muted, before.soloed)
        self._loop.set(before.loop, on=before.loop_on)
        self._display.look(self._display.view.showing(before.view.start, before.view.end))
        self.changed.emit()
        return True

    def _drop_trial(self) -> None:
        """The choice on trial applies last, and would hide an edit that has just been made."""
        if self._work.trial:
            self.choice = 0
            self._work.set_trial(())
            self.changed.emit()

    def _drop_if_stale(self) -> None:
        if self.passages is not None and self._compared != self._takes():
            self.passages = None
            self.finish()
            self.changed.emit()

    def _opened(self) -> None:
        self.passages = self.index = self.before = None
        self.changed.emit()
