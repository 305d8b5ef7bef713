"""The queue: many songs in turn, which goes on after a stop or a restart."""

import time
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from studio.audio.files.decode import with_track_advice
from studio.audio.files.export import StemExists
from studio.errors import StudioError
from studio.log import explain
from studio.project.batch.finding import Found, gather
from studio.project.batch.run import Batch, Order, Outcome
from studio.project.batch.saved_queue import Entry, SavedQueue, State
from studio.storage import check_destination
from studio.ui.state.awake import Awake
from studio.ui.state.jobs import Jobs
from studio.ui.state.notices import Notices
from studio.ui.worker import Task, Worker

_SAVE_AFTER_MS = 500
_TALLIED: dict[State, str] = {
    "done": "done",
    "kept": "already done",
    "failed": "failed",
    "skipped": "skipped",
    "waiting": "to do",
}


class Queueing(QObject):
    # Songs have come, gone or moved.
    listed = Signal()
    # With the entry whose state has changed, or None when the queue has started or stopped.
    changed = Signal(object)

    def __init__(self, parent: QObject, jobs: Jobs, notices: Notices) -> None:
        super().__init__(parent)
        self._jobs, self._notices = jobs, notices
        self.worker, self._writer = Worker(self), Worker(self, threads=1)
        self._awake, self._file = Awake(self), SavedQueue()
        # `order` is what is being done with the songs, or was when the queue stopped.
        self.entries, self.order = self._file.read()
        self.current: Entry | None = None
        self._batch: Batch | None = None
        # The seconds that each song of this run has taken, less those that were done already.
        self._took_s: list[float] = []
        self._timer = QTimer(self, interval=_SAVE_AFTER_MS, singleShot=True)
        self._timer.timeout.connect(self._save)
        for signal in (self.listed, self.changed):
            signal.connect(lambda *_: self._timer.isActive() or self._timer.start())

    @property
    def waiting(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.state == "waiting"]

    @property
    def can_go_on(self) -> bool:
        return self.current is None and self.order is not None and bool(self.waiting)

    def tally(self) -> str:
        counts = Counter(entry.state for entry in self.entries)
        return ", ".join(f"{counts[state]} {words}" for state, words in _TALLIED.items() if counts[state])

    def seconds_left(self) -> float | None:
        """For all the songs, if they are like those so far."""
        task = next(iter(self.worker.tasks), None)
        if task is None or not task.started_at:
            return None
        elapsed, left = time.monotonic() - task.started_at, task.seconds_left()
        if not (took_s := self._took_s or ([] if left is None else [elapsed + left])):
            return None
        usual_s = sum(took_s) / len(took_s)
        return (usual_s if left is None else left) + usual_s * (len(self.waiting) - 1)

    def add(self, paths: list[Path]) -> None:
        """Songs that are added to a running queue join the run."""

        def done(found: Found) -> None:
            fresh = [Entry(song, root) for song, root in found.songs.items()]
            fresh += [Entry(each.path, None, "skipped", each.reason) for each in found.skipped]
            # Something that was passed over before may have been put right.
            again = {entry.song for entry in fresh}
            self.entries = [each for each in self.entries if each.state != "skipped" or each.song not in again]
            known = {entry.song for entry in self.entries}
            self.entries += [entry for entry in fresh if entry.song not in known]
            self._batch = None
            self.listed.emit()

        self._jobs.short.submit(Task("Looking for songs", partial(gather, [path.absolute() for path in paths]), done))

    def remove(self, entries: Collection[Entry]) -> None:
        """If one of them is being separated, the queue goes on to the next."""
        self.entries = [entry for entry in self.entries if entry not in entries]
        self.order = self.order if self.entries else None
        self.listed.emit()
        if self.current in entries:
            self.stop()
            self._next()

    def do_next(self, entries: Collection[Entry]) -> None:
        self.entries.sort(key=lambda entry: (entry.state == "waiting", entry is not self.current, entry not in entries))
        self.listed.emit()

    def start(self, order: Order) -> None:
        """A run that was cut short goes on, if its order is the same. Otherwise every song is looked at again."""
        order.check()
        check_destination(order.folder)
        songs = [entry for entry in self.entries if entry.state != "skipped"]
        left = [entry for entry in songs if entry.state in ("waiting", "failed")]
        goes_on = order == self.order and (self.waiting or (left and order.overwrite))
        for entry in left if goes_on else songs:
            entry.state, entry.said = "waiting", ""
        self.order, self._batch, self._took_s = order, None, []
        self.listed.emit()
        self._next()

    def stop(self) -> None:
        self.current = None
        self.worker.cancel(next(iter(self.worker.tasks), None))
        self._awake.keep(False)
        self.changed.emit(None)

    def _next(self) -> None:
        self.current = entry = next(iter(self.waiting), None) if self.order else None
        self._awake.keep(entry is not None)
        if entry and self.order:
            songs = {each.song: each.root for each in self.entries if each.state != "skipped"}
            self._batch = self._batch or Batch(songs, self.order)
            work, began = partial(self._batch.separate, entry.song), time.monotonic()
            self.worker.submit(
                Task(entry.song.name, work, partial(self._done, entry, began), partial(self._failed, entry))
            )
        elif self.order:
            failed = any(each.state == "failed" for each in self.entries)
            self._notices.tell(f"The queue has finished: {self.tally()}.", warning=failed)
        self.changed.emit(None)

    def _done(self, entry: Entry, began: float, outcome: Outcome) -> None:
        entry.written = outcome.paths[0]
        self._took_s += [] if outcome.skipped else [time.monotonic() - began]
        warnings = with_track_advice(outcome.warnings, "by opening the song itself")
        self._end(entry, "kept" if outcome.skipped else "done", " ".join(warnings))

    def _failed(self, entry: Entry, error: Exception) -> None:
        if isinstance(error, StemExists):
            error = StudioError(f"{error.path} already exists. Tick “Replace existing”, or choose another folder.")
        self._end(entry, "failed", explain(error))

    def _end(self, entry: Entry, state: State, said: str) -> None:
        entry.state, entry.said = state, said
        self.changed.emit(entry)
        self._next()

    def _save(self) -> None:
        text = self._file.text_of(self.entries, self.order)
        self._writer.submit(Task("", lambda job: self._file.write(text), failed=self._warn))

    def _warn(self, error: Exception) -> None:
        self._notices.remark(f"{explain(error)} It will not be there after a restart.")

    def close(self) -> None:
        self._timer.stop()
        self._awake.keep(False)
        for worker in (self.worker, self._writer):
            worker.close()
        # Once every song is done, there is nothing to come back to.
        unfinished = any(entry.state in ("waiting", "failed") for entry in self.entries)
        with suppress(StudioError):
            self._file.write(self._file.text_of(self.entries if unfinished else [], self.order))
        self._file.release()
