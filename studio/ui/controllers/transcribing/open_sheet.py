"""The open song's key, chords and notes: found in the background, with the user's corrections laid over them."""

from dataclasses import replace

from PySide6.QtCore import QObject, QTimer, Signal

from studio.editing.stems import VOCALS
from studio.log import explain
from studio.music.harmony.key import Key
from studio.project.analysis import BASS, parts_of
from studio.project.sheet import Sheet, sheet_of
from studio.ui.state.jobs import Jobs
from studio.ui.state.mixer import Mixer
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.state.views import Views
from studio.ui.worker import Task

# After a stroke or a new take it waits this long, in case another follows.
_SETTLE_MS = 1500
# The key of a longer recording is not looked for unasked. It is probably of several songs.
_LONGEST_UNASKED_S = 20 * 60
CHORDS, NOTES = "chords", "notes"


class OpenSheet(QObject):
    """The key is found for every separated song. Chords and notes are found, and kept up to date, while on show."""

    changed = Signal()

    def __init__(self, work: OpenDocument, mixer: Mixer, views: Views, jobs: Jobs, notices: Notices) -> None:
        super().__init__(work)
        self.work, self.mixer, self._views, self._worker, self._notices = work, mixer, views, jobs.analysis, notices
        # The sheet in the song's own key, and in the one that is heard. They are None until it has been found.
        self.recorded: Sheet | None = None
        self.heard: Sheet | None = None
        # The lanes that the user has asked for, in any view, and the part whose notes they want.
        self.asked: frozenset[str] = frozenset()
        self._part = VOCALS
        self._found: Sheet | None = None
        # What the last search was given, and what the two sheets were last made from.
        self._searched: tuple[object, ...] = (None, None)
        self._laid: tuple[object, ...] = ()
        self._task: Task | None = None
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._search)
        work.opened.connect(self._opened)
        for state in (work, mixer, views):
            state.changed.connect(self._refresh)

    @property
    def is_searching(self) -> bool:
        return self._task is not None or self._timer.isActive()

    @property
    def part(self) -> str:
        """The one that the user chose, as long as the take has it. An unseparated song has only a bass to find."""
        parts = parts_of(self.work.document)
        usual = next(iter(parts)) if self.work.document.take or BASS not in parts else BASS
        return self._part if self._part in parts and (self.work.document.take or self._part != VOCALS) else usual

    def is_shown(self, lane: str) -> bool:
        return lane in self.asked or lane in self._views.view.lanes

    def needs_choice(self, lane: str) -> str:
        return f"This view always shows the {lane}." if lane in self._views.view.lanes else ""

    def show(self, lane: str, on: bool) -> None:
        self.asked = self.asked | {lane} if on else self.asked - {lane}
        self._refresh()

    def choose_part(self, part: str) -> None:
        self._part = part
        self.show(NOTES, NOTES in self.asked or not self.is_shown(NOTES))

    @property
    def key(self) -> Key | None:
        """As it is heard."""
        key = self.work.document.key or (self.recorded and self.recorded.key)
        return key.transposed(self.mixer.semitones) if key else None

    def retype_key(self, text: str) -> None:
        """It is the key that is heard. With no text, the one that was found comes back."""
        key = Key.parse(text).transposed(-self.mixer.semitones) if text else None
        self.work.update(replace(self.work.document, key=key))

    def _opened(self) -> None:
        """Whatever was corrected is put on show."""
        document = self.work.document
        self._worker.cancel(self._task)
        self._found, self._searched = None, (None, None)
        self._part = next(iter(document.notes), VOCALS)
        self.asked = frozenset(lane for lane, fixed in ((CHORDS, document.chords), (NOTES, document.notes)) if fixed)
        self._refresh()

    def _refresh(self) -> None:
        if self.work.current:
            self._search_if_needed()
            self._lay_corrections()

    def _search_if_needed(self) -> None:
        document, shown = self.work.document, self.is_shown(CHORDS) or self.is_shown(NOTES)
        take, is_short = document.take, document.song.seconds <= _LONGEST_UNASKED_S
        stems = take, document.history.strokes if shown else None
        choices = shown and (self.is_shown(NOTES) and self.part, document.beats, document.chords, document.notes)
        wanted = stems, (choices, document.key)
        if wanted == self._searched:
            return
        self._worker.cancel(self._task)
        self._timer.stop()
        if shown or (take and not take.span and is_short and not self.work.arriving):
            self._timer.start(0 if shown and wanted[1] != self._searched[1] else _SETTLE_MS)
            self._searched = wanted
        else:
            self._searched = None, None

    def _search(self) -> None:
        document, part = self.work.document, self.part if self.is_shown(NOTES) else None

        def done(sheet: Sheet) -> None:
            self._found = sheet

        def failed(error: Exception) -> None:
            self._notices.tell(f"The notes and chords could not be found. {explain(error)}", warning=True)

        def ended() -> None:
            self._task = None
            self._lay_corrections()

        task = Task("Finding the notes and chords", lambda job: sheet_of(document, part, job), done, failed, ended)
        self._task = self._worker.submit(task)

    def _lay_corrections(self) -> None:
        """A correction shows at once, without waiting for the search that follows it."""
        document, found, part = self.work.document, self._found, self.part
        sources = document, found, part, self.mixer.semitones, self.is_searching, self.asked, self._views.view
        if sources == self._laid:
            return
        self._laid, self.recorded = sources, None
        if found:
            notes = document.notes.get(part, found.notes if found.part == part else None)
            grid, key, chords = document.beats or found.grid, document.key or found.key, document.chords or found.chords
            self.recorded = Sheet(document, grid, key, chords, None if notes is None else part, notes or ())
        self.heard = self.recorded and self.recorded.transposed(self.mixer.semitones)
        self.changed.emit()
