"""Running several methods in turn, and hearing one stem of each take at the same loudness."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from studio.dsp.loudness import SILENCE_LUFS, loudness_lufs
from studio.dsp.signals import excerpt
from studio.editing.stems import BACKING, VOCALS, StemSet
from studio.jobs import Job
from studio.log import explain
from studio.project.comparing.pictures import AZIMUTH, SPECTROGRAM, Picture, picture_of
from studio.project.comparing.scores import estimate_of
from studio.project.recipes.recipe import Maker, Recipe
from studio.project.take import Take, take_name
from studio.project.takes.recipe_run import make_take
from studio.ui.controllers.listening import Listening
from studio.ui.controllers.scoring import Scoring
from studio.ui.state.jobs import Jobs
from studio.ui.state.loop import Span
from studio.ui.state.mixer import Mixer
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.worker import Task

MOST_SHOWN = 8
# A take that is further than this below the loudest does not drag the others down with it, and is raised no further.
_MATCHED_DB = 12.0


def _is_made_by(take: Take, maker: Maker, span: Span | None) -> bool:
    if take.span != span or take.final is not None or take.lineage:
        return False
    if isinstance(maker, Recipe):
        return take.recipe == maker.resolved().steps_text()
    return (take.method, take.settings) == (maker.method.name, maker.settings.values() | dict(maker.plan().resolved))


class Comparing(QObject):
    """It measures and draws only while it is `in_sight`."""

    changed = Signal()

    def __init__(
        self, work: OpenDocument, mixer: Mixer, listening: Listening, scoring: Scoring, jobs: Jobs, notices: Notices
    ) -> None:
        super().__init__(work)
        self.work, self.listening, self.scoring, self.jobs, self.notices = work, listening, scoring, jobs, notices
        self._mixer = mixer
        self.in_sight, self.matches_loudness, self.kind = False, True, SPECTROGRAM
        self._stem = VOCALS
        # Both are of the stem and the stretch that `_measured_on` gives, by take's id. The song's own id is "".
        self._loudness: dict[str, float] = {}
        self._pictures: dict[tuple[str, str], Picture] = {}
        self._measured_on: object = None
        self._run: Task | None = None
        self._measuring: Task | None = None
        # One click can change several things, and the view is redrawn once for them all.
        self._timer = QTimer(self, interval=0, singleShot=True)
        self._timer.timeout.connect(self.changed)
        work.changed.connect(self._refresh)
        work.opened.connect(self._opened)
        scoring.changed.connect(self._refresh)
        mixer.changed.connect(self._follow_mixer)

    def stems(self) -> dict[str, str]:
        """The name of each stem that any take has, by its key."""
        return {row.key: row.name for row in self.scoring.rows}

    @property
    def stem(self) -> str:
        """The key of the stem that is compared."""
        return self._stem if self._stem in (stems := self.stems()) else next(iter(stems), VOCALS)

    def takes(self) -> list[Take]:
        """The newest of those that have the stem."""
        stem = self.stem
        return [row.take for row in self.scoring.rows if row.key == stem][-MOST_SHOWN:]

    def picture(self, take: Take | None) -> Picture | None:
        """Of the take's stem, or of the song itself, once it is ready."""
        return self._pictures.get((take.id if take else "", self.kind))

    @property
    def can_draw(self) -> bool:
        return self.kind != AZIMUTH or self.work.song.samples.shape[1] == 2

    @property
    def is_heard_alone(self) -> bool:
        stem = StemSet.of(self.stem)
        return self._mixer.gains().keys() == {key for key in self.work.names if key in stem}

    @property
    def running(self) -> bool:
        return self._run in self.jobs.long.tasks

    def set_in_sight(self, on: bool) -> None:
        self.in_sight = on
        self.scoring.want_every_stem(on)
        self._refresh()

    def set_kind(self, kind: str) -> None:
        self.kind = kind
        self._refresh()

    def set_matches_loudness(self, on: bool) -> None:
        self.matches_loudness = on
        self._refresh()

    def choose_stem(self, key: str) -> None:
        """It is heard alone, since all takes sound the same with every stem on."""
        self._stem = key
        if (takes := self.takes()) and self.work.document.take not in takes and not self.work.arriving:
            self.work.update(self.work.document.with_take(takes[-1]))
        if key == BACKING:
            self._mixer.set_monitor(BACKING)
        else:
            self._mixer.set_switches(self._mixer.muted - {key}, frozenset([key]))
        self._refresh()

    def hear(self, take: Take) -> None:
        """Use this take and play its stem, from where the playhead is if the takes reach there."""
        stem = self.stem
        self.work.update(self.work.document.with_take(take))
        self.choose_stem(stem)
        start_s, end_s = (
            each / self.work.song.rate for each in (self.scoring.stretch.start, self.scoring.stretch.stop)
        )
        if not start_s <= self.listening.position_s < end_s:
            self.listening.seek(start_s)
        self.listening.set_playing(True)

    def trim_db(self, take: Take) -> float:
        """What brings its stem to the loudness of the others. It is mostly a cut, so that nothing clips."""
        known = {t.id: lufs for t in self.takes() if (lufs := self._loudness.get(t.id, SILENCE_LUFS)) > SILENCE_LUFS}
        if not self.matches_loudness or take.id not in known:
            return 0.0
        target = min(lufs for lufs in known.values() if lufs >= max(known.values()) - _MATCHED_DB)
        return min(target - known[take.id], _MATCHED_DB)

    def run(self, makers: Sequence[tuple[str, Maker]], span: Span | None) -> None:
        """Make a take, of this name, with each that has not made one already. One that fails does not stop the rest."""
        song, takes = self.work.song, self.work.document.takes
        song.require("Comparing")
        due = [(name, maker) for name, maker in makers if not any(_is_made_by(take, maker, span) for take in takes)]
        problems: list[str] = []

        def step(index: int) -> None:
            if index < len(due):
                name, maker = due[index]
                label, work = f"{name} ({index + 1} of {len(due)})", partial(make_take, song, maker, span=span)
                task = Task(label, work, partial(done, index), partial(failed, index), self._refresh)
                self._run = self.jobs.long.submit(task)
            elif problems or not due:
                self.notices.tell(" ".join(problems) or "These takes have all been made.", warning=bool(problems))

        def done(index: int, take: Take) -> None:
            named = replace(take, name=take_name(due[index][0], span))
            self.work.update(self.work.document.with_take(named, use=index == 0 and not self.work.arriving))
            problems.extend(take.warnings)
            step(index + 1)

        def failed(index: int, error: Exception) -> None:
            problems.append(f"{due[index][0]}: {explain(error)}")
            step(index + 1)

        step(0)
        self._refresh()

    def _opened(self) -> None:
        self._measured_on = None
        self.jobs.long.cancel(self._run)

    def _follow_mixer(self) -> None:
        if self.in_sight:
            if (monitor := self._mixer.monitor) in (VOCALS, BACKING):
                self._stem = monitor or VOCALS
            self._refresh()

    def _refresh(self) -> None:
        trim_db = 0.0
        if self.in_sight and self.work.current:
            self._measure()
            if (take := self.work.take) and self.is_heard_alone:
                trim_db = self.trim_db(take)
            self._timer.start()
        self.listening.set_trim_db(trim_db)

    def _measure(self) -> None:
        """Start on the next loudness or picture that is missing."""
        song, stem, stretch, kind = self.work.song, self.stem, self.scoring.stretch, self.kind
        if self._measured_on != (wanted := (song, stem, stretch)):
            self._measured_on, self._loudness, self._pictures = wanted, {}, {}
            self.jobs.chores.cancel(self._measuring)
        if self._measuring in self.jobs.chores.tasks:
            return
        mix = excerpt(song.samples, stretch)
        stems = {take.id: estimate_of(song, take, stem, stretch) for take in self.takes()}
        for id, source in stems.items():
            if id not in self._loudness:
                return self._start(self._loudness, id, partial(loudness_lufs, source, song.rate))
        for id, source in (stems or {"": mix}).items() if self.can_draw else ():
            if (id, kind) not in self._pictures:
                work = partial(picture_of, kind, source, mix, song.rate, stretch.start / song.rate)
                return self._start(self._pictures, (id, kind), work)

    def _start(self, results: dict[Any, Any], key: object, work: Callable[[Job], object]) -> None:
        def done(result: object) -> None:
            results[key] = result
            self._refresh()

        self._measuring = self.jobs.chores.submit(Task("", work, done))
