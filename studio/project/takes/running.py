"""Making a take by running a method on the song, so that it can be heard while it arrives."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import reduce
from itertools import islice
from typing import NamedTuple

from studio.audio.files.song import Song
from studio.dsp.signals import AudioSource
from studio.errors import Cancelled, NetworkFailed, SettingError
from studio.jobs import Job
from studio.log import explain
from studio.project.document import Document
from studio.project.recipes.recipe import Maker
from studio.project.stem_audio import StemAudio
from studio.project.take import Take, take_name
from studio.separators.method import Plan
from studio.separators.pipeline import Separation
from studio.separators.registry import Separator
from studio.storage import scratch_array

# For at most this long the slow method has the processor to itself, unless the draft is needed sooner. While the
# song plays it gets twice as long, in which to gain a safe lead.
_HEAD_START_S = 6.0
_SAFE_LEAD_S = 10.0
# The draft is needed once it reaches less than this far past the playhead.
_DRAFT_LEAD_S = 4.0
# A slow method starts this far past a moving playhead, which will have got there by the time that a chunk is done.
_AIM_AHEAD_S = 6.0
# What `on_ready` is given when the sound is the same, but there is more to keep.
NOTHING_NEW = slice(0, 1)


class Listener(NamedTuple):
    """Someone who hears a take while it arrives. Each function may be called on any thread."""

    playhead_s: Callable[[], float] = lambda: 0.0
    # Whether the playhead is on its way through the song.
    advancing: Callable[[], bool] = lambda: False
    # The seconds that are wanted before any others, such as a loop.
    first: Callable[[], tuple[float, float] | None] = lambda: None
    # Is told at once of a fault that does not stop the run.
    warn: Callable[[str], object] = lambda message: None


class Stem(NamedTuple):
    """What a run is given in place of the mix, and what to call it in a message."""

    samples: AudioSource
    name: str


def whole_song_plan(maker: Maker) -> Plan:
    """Its plan. A method that only splits stems is a wrong call."""
    if isinstance(maker, Separator) and maker.method.only_splits:
        raise SettingError(f"{maker.method.title} splits one stem of a project, and cannot separate a whole song.")
    return maker.plan()


def run_of(takes: Sequence[Take], separator: Separator, *, finished: bool) -> Take | None:
    """The latest take that just this separator made from the whole song, or from which it can go on."""
    plan = separator.plan()
    made = separator.method.name, separator.settings.values() | dict(plan.resolved), plan.stems[:-1], finished
    whole = (take for take in reversed(takes) if not (take.span or take.lineage))
    return next((t for t in whole if (t.method, t.settings, tuple(t.stems), t.final is None) == made), None)


class Run:
    """One run of a method. `take` is its result so far, whose samples change until the run ends.

    Make it and call `run` on a worker. Any thread may read `take` and `final`, and call the other methods.
    """

    def __init__(
        self,
        song: Song,
        separator: Separator,
        *,
        on: Stem | None = None,
        span: tuple[float, float] | None = None,
        exact: bool = False,
        listener: Listener | None = None,
        resumes: Take | None = None,
        drafts: Sequence[Take] | None = None,
    ) -> None:
        """With `drafts`, a slow method's quick stand-in fills `take` meanwhile.

        It is copied if it is among those takes. Otherwise it is run too, as `draft`. With `exact`, the `span` is
        done in the chunks that the whole song would be cut into, which takes longer and gives that run's samples.
        """
        song.require("Separating")
        self.plan = plan = separator.plan() if on else whole_song_plan(separator)
        self._song, self._listener = song, listener or Listener()
        stems = {key: StemAudio(scratch_array(song.samples.shape)) for key in plan.stems[:-1]}
        name = take_name(plan.title or separator.method.title, span)
        settings = separator.settings.values() | dict(plan.resolved)
        self.take = Take(name, separator.method.name, settings, stems, span, plan.stems[-1])
        if resumes:
            for key, stem in stems.items():
                stem.samples[:] = resumes.stems[key].samples
            self.take = replace(resumes, stems=stems, final=None)
        wanted, final = self.take.extent(song), (resumes and resumes.final) or ()
        # The finishing steps go over all that is wanted, even what is final.
        if exact and not (separator.settings.inpaint or separator.settings.denoise != "off" or separator.method.direct):
            whole = slice(0, len(song.samples))
            wanted, final = whole, tuple(_gaps(whole, (wanted,), 0))
        self._separation = Separation(
            on.samples if on else song.samples,
            song.rate,
            separator,
            [stem.samples for stem in stems.values()],
            name=on.name if on else song.path.name,
            wanted=wanted,
            final=final,
            playhead_s=self._aim_s,
        )
        # Whether the run has ended, and whether at least the method has, with only the finishing steps to come.
        self.ended = self._separated = False
        self._began: float | None = None
        self.draft: Run | None = None
        self._has_copied_draft = False
        if drafts is not None and plan.draft and not (span or on):
            quick = settings | dict(plan.draft) | {"inpaint": False, "denoise": "off"}
            with self._draft_may_fail():
                self._prepare_draft(Separator.of(separator.method.name, quick), drafts)

    @property
    def final(self) -> tuple[slice, ...]:
        return self._separation.stitcher.final

    def _aim_s(self) -> float:
        """The time from which chunks go first: what is left of the stretch that is wanted first, or the playhead."""
        listener, rate = self._listener, self._song.rate
        playhead_s = listener.playhead_s()
        if (first := listener.first()) and self.plan.resumable:
            # A chunk that is in hand is not final yet, so aiming at it gives the next that is waiting.
            left = _gaps(self._song.samples_between(*first), self.final, 0)
            if ahead := [gap for gap in left if gap.stop > playhead_s * rate] or left:
                start_s, stop_s = ahead[0].start / rate, ahead[0].stop / rate
                return playhead_s if start_s < playhead_s < stop_s else start_s
        return playhead_s + _AIM_AHEAD_S * (self.plan.resumable and listener.advancing())

    def run(self, job: Job, on_ready: Callable[[slice], None] = lambda samples: None) -> Take:
        """`on_ready` hears of the samples that have changed, each time that some have, on any thread."""
        if self._has_copied_draft:
            on_ready(self.take.extent(self._song))
        if self.draft is None:
            for samples in self._steps(job):
                on_ready(samples)
            return self.take
        drafting = job.quiet(threads=1)  # More threads would work ahead of the steps that are asked for.
        steps = self._draft_steps(self.draft, drafting)
        for samples in islice(steps, 1):
            on_ready(samples)
        with ThreadPoolExecutor(1) as pool:
            rest = pool.submit(self._finish_draft, self.draft, steps, drafting, on_ready)
            for samples in self._steps(job):
                on_ready(samples)
            rest.result()
        return self.take

    def _steps(self, job: Job) -> Iterator[slice]:
        separation, self._began = self._separation, time.monotonic()
        extent, written = self.take.extent(self._song), []
        try:
            for samples in separation.steps(job):
                written.append(samples)
                self._separated |= separation.stitcher.is_final(extent)
                yield samples
        except NetworkFailed:  # It may fail again, so even a quick model's finished stretches are worth keeping.
            self.plan = replace(self.plan, resumable=True)
            raise
        for stem in self.take.stems.values():
            for samples in written:
                stem.samples[samples.start : extent.start] = stem.samples[extent.stop : samples.stop] = 0
        self.take = replace(self._timed(), remarks=separation.remarks, warnings=separation.warnings)
        self.ended = True

    def _timed(self) -> Take:
        elapsed_s = time.monotonic() - self._began if self._began else 0.0
        return replace(self.take, run_s=(self.take.run_s or 0.0) + elapsed_s)

    @contextmanager
    def _draft_may_fail(self) -> Iterator[None]:
        """A draft is only a convenience, so whatever is wrong with it, the run goes on."""
        try:
            yield
        except Cancelled:
            raise
        except Exception as error:
            self._listener.warn(f"The quick draft failed, but {self.take.name} goes on. {explain(error)}")

    def _prepare_draft(self, quick: Separator, takes: Sequence[Take]) -> None:
        if made := run_of(takes, quick, finished=True):
            self._copy_draft(made, self.take.extent(self._song))
            self._has_copied_draft = True
        else:
            self.draft = Run(self._song, quick, listener=self._listener)

    def _draft_steps(self, draft: "Run", job: Job) -> Iterator[slice]:
        with self._draft_may_fail():
            for samples in draft._steps(job):
                with self._separation.stitcher.writing(job):
                    self._copy_draft(draft.take, samples)
                yield samples

    def _finish_draft(self, draft: "Run", steps: Iterator[slice], job: Job, on_ready: Callable[[slice], None]) -> None:
        """It runs beside the slow method, which may be slower than the song plays."""
        began = time.monotonic()

        def give_way() -> None:
            while draft._leads_by(_DRAFT_LEAD_S) and self._needs_head_start(time.monotonic() - began):
                job.wait(0.05)

        give_way()
        for samples in steps:
            on_ready(samples)
            give_way()
        on_ready(NOTHING_NEW)

    def _needs_head_start(self, elapsed_s: float) -> bool:
        if self.ended:
            return False
        if self._listener.advancing():
            return elapsed_s < 2 * _HEAD_START_S and not self._leads_by(_SAFE_LEAD_S)
        return elapsed_s < _HEAD_START_S and not self.final

    def _leads_by(self, seconds: float) -> bool:
        """Whether all is final from the playhead to this far past it."""
        playhead = self._listener.playhead_s() * self._song.rate
        reach = min(playhead + seconds * self._song.rate, len(self._song.samples))
        return any(part.start <= playhead and reach <= part.stop for part in self.final)

    def _copy_draft(self, draft: Take, samples: slice) -> None:
        """Into `take`, wherever the slow method has not been."""
        for gap in _gaps(samples, self.final, round(self.plan.chunking.crossfade_s * self._song.rate)):
            for key in self.take.stems.keys() & draft.stems.keys():
                self.take.stems[key].samples[gap] = draft.stems[key][gap]

    def arriving(self) -> Take:
        """What is to be heard now."""
        return replace(self.take, final=self.final) if self.plan.resumable else self.take

    def by_products(self) -> list[Take]:
        """The other takes that it has finished on its way, which can be used at once."""
        return [self.draft.take] if self.draft and self.draft.ended else []

    def stopped(self) -> Take | None:
        """Once its job is cancelled: the take as far as it has come, or None if nothing is final."""
        if self.ended:
            return self.take
        final = self._separation.stitcher.settled()
        if self._separated and not final:
            warning = "The song is separated, but inpainting or denoising was stopped part of the way."
            return replace(self._timed(), warnings=(warning,))
        return replace(self._timed(), final=final) if final else None

    def worth_keeping(self) -> list[Take]:
        """Once it has ended or its job is cancelled: its draft, and its take. A quick method can just run again."""
        if self.ended:
            return [*self.by_products(), self.take]
        if not self.plan.resumable:
            return []
        return [take for run in (self.draft, self) if run and (take := run.stopped())]

    def into(self, document: Document) -> Document:
        """The document with all that is worth keeping, and the best of that in use."""
        return reduce(Document.with_take, self.worth_keeping(), document)


def _gaps(samples: slice, final: tuple[slice, ...], fade: int) -> list[slice]:
    """The parts of `samples` that are neither final nor in the fade beside what is."""
    starts = [samples.start, *(max(part.stop + fade, samples.start) for part in final)]
    stops = [*(min(part.start - fade, samples.stop) for part in final), samples.stop]
    return [slice(start, stop) for start, stop in zip(starts, stops, strict=True) if start < stop]


def run_take(song: Song, separator: Separator, job: Job, *, span: tuple[float, float] | None = None) -> Take:
    """Separate the song, or just `span`, with nobody listening."""
    return Run(song, separator, span=span).run(job)
