"""The set list: its songs, getting them ready in the background, and going from one to the next."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from studio.audio.files.song import Song
from studio.errors import StudioError
from studio.jobs import THREADS, Job
from studio.log import explain
from studio.project.batch.finding import Found, gather
from studio.project.document import Document
from studio.project.export.stems import Exported
from studio.project.karaoke.preparing import Prepared, can_time, completed, prepare, state_of
from studio.project.karaoke.set_list import Entry, State, read_set_list, write_set_list
from studio.ui.controllers.files import Files
from studio.ui.controllers.files.remembering import GB
from studio.ui.controllers.listening import Listening
from studio.ui.controllers.singing.timing import Timing
from studio.ui.controllers.singing.voices import Voices
from studio.ui.karaoke.set_export import SetExport, export_set
from studio.ui.state.jobs import Jobs
from studio.ui.state.mixer import Mixer
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.state.views import Views
from studio.ui.worker import Task, Worker

_SAVE_AFTER_MS = 500
_AT_END_S = 0.05


class SetList(QObject):
    """The open song is the window's to work on. The others are prepared in turn, from the current one onward."""

    changed = Signal()
    # A song of the list has been opened.
    began = Signal()

    def __init__(
        self,
        work: OpenDocument,
        files: Files,
        mixer: Mixer,
        listening: Listening,
        voices: Voices,
        timing: Timing,
        views: Views,
        jobs: Jobs,
        notices: Notices,
    ) -> None:
        super().__init__(work)
        self._work, self._files, self._mixer, self._listening = work, files, mixer, listening
        self._voices, self._timing, self._jobs, self._notices = voices, timing, jobs, notices
        self._views = views
        # One core is left to the song that is playing.
        self.worker = Worker(self, threads=max(THREADS - 1, 1))
        # `current` was sung last, and `picked` is the row that the commands are about.
        self.entries, self.current = read_set_list()
        self.picked = self.current or next(iter(self.entries), None)
        # The song that was opened as `current`.
        self._sung: Song | None = None
        # Nothing is prepared after a restart until the list is looked at.
        self._is_awake = False
        # The song that will be opened as soon as it has been prepared.
        self._awaited: Entry | None = None
        self._export: Task | None = None
        self._open_path: Path | None = None
        self._timer = QTimer(self, interval=_SAVE_AFTER_MS, singleShot=True)
        self._timer.timeout.connect(self._save)
        work.opened.connect(self._opened)
        work.changed.connect(lambda: self.changed.emit() if self.entries else None)
        mixer.changed.connect(self._follow_mixer)
        listening.changed.connect(self._go_on_at_end)
        timing.changed.connect(self._retry_untimed)

    def needs_songs(self) -> str:
        return "" if self.entries else "The set list is empty."

    @property
    def is_on(self) -> bool:
        """Whether `current` is being sung. Its key and guide then follow the mixer."""
        return self._sung is not None and self._sung is self._work.song

    def _is_open(self, entry: Entry) -> bool:
        return entry.path == self._open_path

    def state_of(self, entry: Entry) -> State:
        return state_of(self._work.document) if self._is_open(entry) else entry.state

    def _edited(self) -> None:
        self._timer.start()
        self.wake()

    def _save(self) -> None:
        try:
            write_set_list(self.entries, self.current)
        except StudioError as error:
            self._notices.tell(f"The set list will not survive a restart. {error}", warning=True)

    def add(self, paths: Sequence[Path]) -> None:
        """Songs, projects, or folders of songs."""

        def find(job: Job) -> list[Found]:
            return [gather([path.absolute()], job) for path in paths]

        def done(found: list[Found]) -> None:
            self._is_awake |= self._work.current is not None
            added = [Entry(song) for each in found for song in each.songs if not song.is_dir()]
            self.entries += added
            self.picked = next(iter(added), self.picked)
            if not added:
                self._notices.tell("There are no songs in that.", warning=True)
            elif self._work.current is None:
                self.sing(added[0])
            self._timer.start()
            self._prepare_next()

        self._jobs.short.submit(Task("Looking for songs", find, done))

    def add_open_song(self) -> None:
        """With its key, and its guide unless the voice is at full level."""
        self._open_path = self._files.path
        self.picked = Entry(self._files.path, self._mixer.semitones, self._voices.guide_db or None)
        self.entries.append(self.picked)
        if len(self.entries) == 1:
            self.current = self.picked
            self._give_mixer(self.picked)
        self._edited()

    def pick(self, entry: Entry | None) -> None:
        self.picked = entry
        self.changed.emit()

    def remove(self) -> None:
        if (entry := self.picked) is None:
            return
        index = self.entries.index(entry)
        self.entries.remove(entry)
        self.picked = self.entries[min(index, len(self.entries) - 1)] if self.entries else None
        if entry is self.current:
            self.current, self._sung = self.entries[index - 1] if index else None, None
        if entry.state == "preparing":
            self._stop_preparing()
        self._edited()

    def clear(self) -> None:
        self.entries, self.current, self.picked, self._sung = [], None, None, None
        self._stop_preparing()
        self._edited()

    def move(self, places: int) -> None:
        if entry := self.picked:
            index = self.entries.index(entry)
            self.entries.insert(max(index + places, 0), self.entries.pop(index))
            self._edited()

    def set_key_and_guide(self, entry: Entry, semitones: int, guide_db: int | None) -> None:
        entry.semitones, entry.guide_db = semitones, guide_db
        if self.is_on and entry is self.current:
            self._give_mixer(entry)
        self._edited()

    def _give_mixer(self, entry: Entry) -> None:
        self._sung = None
        self._mixer.set_key_and_tempo(entry.semitones, self._mixer.tempo)
        self._voices.set_guide(entry.guide_db)
        self._sung = self._work.song

    def _follow_mixer(self) -> None:
        now = self._mixer.semitones, self._voices.guide_db
        if self.is_on and (entry := self.current) and (entry.semitones, entry.guide_db) != now:
            entry.semitones, entry.guide_db = now
            self._edited()

    def _opened(self) -> None:
        """The song that was left may have been worked on, so it is looked at again."""
        for entry in filter(self._is_open, self.entries):
            entry.state, entry.said, entry.prepared = "waiting", "", None
        self._sung, self._awaited, self._open_path = None, None, self._files.path
        if any(each.state == "preparing" for each in filter(self._is_open, self.entries)):
            self._stop_preparing()
        self._prepare_next()

    def _retry_untimed(self) -> None:
        """The model may just have been installed."""
        for entry in self.entries:
            if entry.state == "untimed" and not entry.said and can_time():
                entry.state = "waiting"
        self._prepare_next()

    def wake(self) -> None:
        self._is_awake = True
        self._prepare_next()

    def _after_current(self) -> list[Entry]:
        return self.entries[self.entries.index(self.current) + 1 :] if self.current else list(self.entries)

    def _stop_preparing(self) -> None:
        self.worker.cancel(next(iter(self.worker.tasks), None))

    def _preparer(self) -> partial[Prepared]:
        return partial(prepare, limit=self._files.remembering.limit_gb * GB, harmonies=self._voices.wants_harmonies)

    def _prepare_next(self) -> None:
        order = [*filter(None, [self._awaited]), *self._after_current(), *self.entries]
        waiting = (
            each for each in order if each.state == "waiting" and each in self.entries and not self._is_open(each)
        )
        is_free = self._is_awake and not self.worker.tasks and self._export not in self._jobs.writing.tasks
        if is_free and (entry := next(waiting, None)):
            entry.state, work = "preparing", partial(self._preparer(), entry.path)
            done, failed, ended = (partial(each, entry) for each in (self._prepared, self._failed, self._ended))
            self.worker.submit(Task("", lambda job: work(job=job), done, failed, ended))
        self.changed.emit()

    def _prepared(self, entry: Entry, prepared: Prepared) -> None:
        entry.state, entry.said = state_of(prepared.document), " ".join(prepared.warnings)
        entry.prepared = None if prepared.is_stored else prepared.document
        if entry.state == "waiting":
            self._failed(entry, StudioError("The default method gives no vocals. Choose another model."))

    def _failed(self, entry: Entry, error: Exception) -> None:
        entry.state, entry.said = "failed", explain(error)

    def _ended(self, entry: Entry) -> None:
        if entry.state == "preparing":
            entry.state = "waiting"
        elif entry is self._awaited and entry in self.entries:
            self._awaited = None
            if entry.state == "failed":
                self._notices.tell(entry.said, warning=True)
            else:
                self.sing(entry)
        self._prepare_next()

    def sing(self, entry: Entry) -> None:
        """Open it at its start, paused, so that its singer can get to the microphone."""
        self._awaited = None
        if self._is_open(entry):
            self._begin(entry)
        elif entry.state == "preparing":
            self._awaited = entry
            self._notices.tell(f"{entry.path.stem} will open as soon as it is ready.")
        else:
            self._files.open(entry.path, partial(self._begin, entry))

    def _begin(self, entry: Entry) -> None:
        document, prepared = self._work.document, entry.prepared
        if prepared and prepared.take and prepared.song.sha256 == document.song.sha256:
            document = document if document.find_take(prepared.take.id) else document.with_take(prepared.take)
            self._work.update(document if document.lyrics.sung else replace(document, lyrics=prepared.lyrics))
        entry.prepared = None
        if entry in self.entries:
            self.current = self.picked = entry
            self._give_mixer(entry)
        self._listening.set_playing(False)
        self._listening.seek(0)
        self.began.emit()
        if not (self._notices.current and self._notices.current.warning):
            self._notices.tell(entry.said or f"{entry.path.stem} is next. Space starts it.", warning=bool(entry.said))
        self._timing.make_ready()
        self._edited()

    @property
    def following(self) -> Entry | None:
        return next((entry for entry in self._after_current() if entry.state != "failed"), None)

    def _go_on_at_end(self) -> None:
        listening = self._listening
        has_ended = self.is_on and self._views.current == "sing" and not listening.player.playing
        if has_ended and listening.position_s >= self._work.song.seconds - _AT_END_S and (entry := self.following):
            self.sing(entry)

    def export(self, order: SetExport) -> None:
        """It prepares whatever is not ready, so the list's own preparing waits."""
        preparer, harmonies = self._preparer(), self._voices.wants_harmonies
        held = {each.path: self._work.current if self._is_open(each) else each.prepared for each in order.entries}

        def prepared(entry: Entry, job: Job) -> Document:
            if document := held[entry.path]:
                return completed(document, job, harmonies=harmonies)[0]
            return preparer(entry.path, job=job).document

        def done(exported: Exported) -> None:
            text = " ".join([f"Exported the set list to {order.folder}.", *exported.warnings[:3]])
            self._notices.tell(text, warning=len(exported.paths) <= len(order.entries), files=tuple(exported.paths))

        work = partial(export_set, order._replace(entries=list(map(copy, order.entries))), prepared)
        self._export = Task("Exporting the set list", work, done, ended=self._prepare_next, precious=True)
        self._jobs.writing.submit(self._export)
        self._stop_preparing()

    def close(self) -> None:
        if self._timer.isActive():
            self._timer.stop()
            self._save()
        self.worker.close()
