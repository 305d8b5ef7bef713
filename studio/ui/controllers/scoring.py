"""Scoring every take against true stems, all on one stretch of the song."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from studio.dsp.scores import Scores, score
from studio.dsp.signals import AudioSource, difference, excerpt
from studio.editing.render import EditedStems
from studio.editing.stems import REMAINDER
from studio.project.take import Take
from studio.project.takes.truth import Truth, common_stretch, read_truth, true_stem
from studio.timecode import clock
from studio.ui.state.jobs import Jobs
from studio.ui.state.mixer import Mixer
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.worker import Task


class Scoring(QObject):
    """The scores are of the mixer's chosen stem, without the edits."""

    changed = Signal()

    def __init__(self, work: OpenDocument, mixer: Mixer, jobs: Jobs, notices: Notices) -> None:
        super().__init__(work)
        self._work, self._mixer, self._jobs, self._notices = work, mixer, jobs, notices
        self._truth: dict[str, AudioSource] = {}
        # By a take's audio, the stem and the stretch. None while a score is on its way.
        self._scores: dict[tuple[object, ...], Scores | None] = {}
        self._stretch = slice(0, 0)
        work.opened.connect(lambda: self._use({}))
        work.takes_changed.connect(self._score_takes)
        mixer.chosen_changed.connect(self._score_takes)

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
        self._truth, self._scores = truth, {}
        self._score_takes()

    def _wanted(self) -> AudioSource | None:
        take = self._work.document.take
        return (
            true_stem(self._work.song, self._truth, take, self._mixer.chosen)
            if take
            else self._truth.get(self._mixer.chosen)
        )

    def _key(self, take: Take) -> tuple[object, ...]:
        in_use = self._work.document.take
        comparable = self._mixer.chosen != REMAINDER or (in_use and take.stems.keys() == in_use.stems.keys())
        return take.id, take.final is None, comparable, self._mixer.chosen, self._stretch.start, self._stretch.stop

    def of(self, take: Take) -> Scores | None:
        return self._scores.get(self._key(take))

    def caption(self) -> str:
        """What the scores are of, or nothing if there are no true stems."""
        if not self._truth:
            return ""
        song, name = self._work.song, self._work.names.name_of(self._mixer.chosen)
        if self._wanted() is None:
            return f"There is no true stem for {name}. Choose another stem."
        start_s, end_s = self._stretch.start / song.rate, self._stretch.stop / song.rate
        whole = self._stretch == slice(0, len(song.samples))
        stretch = "over the whole song" if whole else f"from {clock(start_s)} to {clock(end_s)}"
        return f"SDR of {name} before any edits, {stretch}"

    def _score_takes(self) -> None:
        document, key = self._work.document, self._mixer.chosen
        if (truth := self._wanted()) is not None and document.take:
            ours = document.take.stems.keys()
            # Takes with other stems have other remainders, which cannot be compared.
            having = [
                take
                for take in document.takes
                if (take.stems.keys() == ours if key == REMAINDER else key in take.stems)
            ]
            self._stretch, takes = common_stretch(document.song, having, document.take)
            for take in takes:
                if self._key(take) not in self._scores:
                    self._score(take, key, truth)
        self.changed.emit()

    def _score(self, take: Take, stem: str, truth: AudioSource) -> None:
        song, scores, key = self._work.song, self._scores, self._key(take)
        estimate = EditedStems(song.samples, take.stems, song.rate).stem(stem)
        wanted, rest, found = (
            excerpt(each, self._stretch) for each in (truth, difference(song.samples, truth), estimate)
        )

        def done(result: Scores) -> None:
            scores[key] = result
            self.changed.emit()

        def ended() -> None:
            if scores[key] is None:
                del scores[key]

        scores[key] = None
        self._jobs.long.submit(
            Task(f"Scoring {take.name}", lambda job: score(wanted, rest, found, job), done, ended=ended)
        )
