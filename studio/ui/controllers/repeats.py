"""Finding where else a selected or painted sound occurs, so that it can be fixed there too."""

from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from studio.audio.files.song import Song
from studio.editing.actions import Remove
from studio.editing.history import Edit
from studio.editing.removal.recurrences import find_recurrences
from studio.editing.repeats import Repeat, find_repeats
from studio.editing.shapes import Shape
from studio.editing.stems import REMOVED
from studio.jobs import Job
from studio.ui.state.jobs import Jobs
from studio.ui.state.notices import Notice, Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.state.selection import SelectionState
from studio.ui.worker import Task


class Repeats(NamedTuple):
    shape: Shape
    # The edit that has already dealt with the shape itself, if one has.
    edit: Edit | None
    found: list[Repeat]


def _find(song: Song, shape: Shape, edit: Edit | None, job: Job) -> list[Repeat]:
    action = edit.strokes[-1].action if edit else None
    if isinstance(action, Remove) and action.sound:
        return find_recurrences(song.samples, song.rate, shape, action.sound.samples, job)
    return find_repeats(song.samples, song.rate, shape, job)


class RepeatFinder(QObject):
    # With `Repeats`, to be put before the user. Nothing is ever fixed unseen.
    proposed = Signal(object)

    def __init__(self, work: OpenDocument, selection: SelectionState, jobs: Jobs, notices: Notices) -> None:
        super().__init__(work)
        self._work, self._selection, self._jobs, self._notices = work, selection, jobs, notices
        self._offering: Task | None = None
        self._offered: set[str] = set()
        work.opened.connect(lambda: self._offered.update(work.document.history.edits))
        work.edits_changed.connect(self._offer_for_removal)

    def _offer_for_removal(self) -> None:
        edit = next(reversed(self._work.document.history.edits.values()), None)
        if edit and isinstance(edit.action, Remove) and edit.tool != "repeat" and edit.id not in self._offered:
            self._offered.add(edit.id)
            name = self._work.names[REMOVED]
            self._notices.tell(f"The sound is now in the stem {name}, which is muted. Solo that to hear what went.")
            self.offer_for_last_edit()

    def find(self) -> None:
        """For the selection or the last stroke, whichever is newer."""
        if (subject := self._selection.subject()) is None:
            return
        song, shape = self._work.song, subject.shapes[-1]

        def done(found: list[Repeat]) -> None:
            if self._work.song is song and found:
                self.proposed.emit(Repeats(shape, subject.edit, found))
            elif self._work.song is song:
                self._notices.tell("This sound does not seem to come again in the song.")

        self._jobs.short.submit(Task("Finding repeats", partial(_find, song, shape, subject.edit), done))

    def offer_for_last_edit(self) -> None:
        """Look in the background, and speak up only if the edit's sound does come again."""
        song, edit = self._work.song, next(reversed(self._work.document.history.edits.values()))
        shape = edit.strokes[-1].shape

        def done(found: list[Repeat]) -> None:
            if found and self._work.song is song and edit.id in self._work.document.history.edits:
                times = "once" if len(found) == 1 else f"{len(found)} times"
                what = (
                    "The sound that you removed"
                    if isinstance(edit.action, Remove)
                    else "The passage that you last fixed"
                )
                offer = "Fix its repeats…", lambda: self.proposed.emit(Repeats(shape, edit, found))
                self._notices.post(Notice(f"{what} comes again {times}. Ctrl+F lists where.", offer=offer))

        self._jobs.chores.cancel(self._offering)
        self._offering = self._jobs.chores.submit(Task("", partial(_find, song, shape, edit), done))
