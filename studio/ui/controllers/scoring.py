"""Scoring every take against true stems, all on one stretch of the song."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from studio.dsp.scores import Scores
from studio.dsp.signals import AudioSource
from studio.editing.stems import BACKING, REMAINDER
from studio.project.comparing.scores import Result, Row, score_stem, stems_of
from studio.project.take import Take
from studio.project.takes.truth import Truth, common_stretch, read_truth, true_stem
from studio.timecode import clock
from studio.ui.state.jobs import Jobs
from studio.ui.state.mixer import Mixer
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.worker import Task


class Scoring(QObject):
    """The scores are without the edits. They are of the mixer's chosen stem, or of every stem while that is wanted."""

    changed = Signal()

    def __init__(self, work: OpenDocument, mixer: Mixer, jobs: Jobs, notices: Notices) -> None:
        super().__init__(work)
        self._work, self._mixer, self._jobs, self._notices = work, mixer, jobs, notices
        self.truth: dict[str, AudioSource] = {}
        # Every stem of the finished takes that can be compared, from the oldest, and the samples that they share.
        self.rows: list[Row] = []
        self.stretch = slice(0, 0)
        # By a take's id, the stem and the stretch.
        self._results: dict[tuple[str, str, int, int], Result] = {}
        self._task: Task | None = None
        self._wants_every_stem = False
        work.opened.connect(lambda: self._use({}))
        work.takes_changed.connect(self._score_takes)
        mixer.chosen_changed.connect(self._score_takes)  # It also follows a change of names.

    def load(self, paths: Mapping[str, Path]) -> None:
        """The true stems' files, by their keys. `BACKING` may be one."""
        song, keys = self._work.song, list(self._work.names)

        def done(truth: Truth) -> None:
            if self._work.song is song:
                self._use(truth.stems)
                if truth.warnings or not self._work.document.takes:
                    self._notices.tell(
                        " ".join(truth.warnings) or "Each take will be scored.", warning=bool(truth.warnings)
                    )

        self._jobs.short.submit(Task("Reading the true stems", lambda job: read_truth(song, paths, keys, job), done))

    def _use(self, truth: dict[str, AudioSource]) -> None:
        self._jobs.long.cancel(self._task)
        self.truth, self._results = truth, {}
        self._score_takes()

    def want_every_stem(self, on: bool) -> None:
        self._wants_every_stem = on
        if on and self._work.current:
            self._score_takes()

    def _key(self, take: Take, stem: str) -> tuple[str, str, int, int]:
        return take.id, stem, self.stretch.start, self.stretch.stop

    def _is_chosen(self, row: Row) -> bool:
        chosen, in_use = self._mixer.chosen, self._work.document.take
        if chosen != REMAINDER or in_use is None:
            return row.key == chosen
        if REMAINDER not in stems_of(in_use, {}):
            return row.key == BACKING
        # Takes with other stems have other remainders, which cannot be compared.
        return row.key == REMAINDER and row.take.stems.keys() == in_use.stems.keys()

    def of(self, take: Take) -> Scores | None:
        """The scores of a take's chosen stem."""
        return next((r.result.scores for r in self.rows if r.take is take and r.result and self._is_chosen(r)), None)

    def true_stem(self, take: Take, key: str) -> AudioSource | None:
        return true_stem(self._work.song, self.truth, take, key)

    def stretch_in_words(self) -> str:
        song = self._work.song
        if self.stretch == slice(0, len(song.samples)):
            return "over the whole song"
        return f"from {clock(self.stretch.start / song.rate)} to {clock(self.stretch.stop / song.rate)}"

    def caption(self) -> str:
        """What the chosen stem's scores are of, or nothing if there are no true stems."""
        if not self.truth:
            return ""
        chosen, take = self._mixer.chosen, self._work.document.take
        name = self._work.names.name_of(chosen)
        if (self.true_stem(take, chosen) if take else self.truth.get(chosen)) is None:
            return f"There is no true stem for {name}. Choose another stem."
        return f"SDR of {name} before any edits, {self.stretch_in_words()}"

    def _score_takes(self) -> None:
        document = self._work.document
        self.stretch, takes = common_stretch(document.song, document.takes, document.take)
        self.rows = [
            Row(take, key, name, self._results.get(self._key(take, key)))
            for take in reversed(takes)
            for key, name in stems_of(take, document.labels).items()
        ]
        if self.truth and self._task not in self._jobs.long.tasks:
            for row in sorted(self.rows, key=lambda row: not self._is_chosen(row)):
                is_due = row.result is None and (self._wants_every_stem or self._is_chosen(row))
                if is_due and (truth := self.true_stem(row.take, row.key)) is not None:
                    self._score(row, truth)
                    break
        self.changed.emit()

    def _score(self, row: Row, truth: AudioSource) -> None:
        """Each score leads on to the next, so that one Cancel stops them all."""
        key = self._key(row.take, row.key)

        def done(result: Result) -> None:
            self._results[key] = result
            self._score_takes()

        work = partial(score_stem, self._work.song, row.take, row.key, truth, self.stretch)
        self._task = self._jobs.long.submit(Task(f"Scoring {row.take.name}: {row.name}", work, done))
