"""Making a take by running a method on the song, so that it can be heard while it arrives."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import islice

from studio.audio.files.song import Song
from studio.errors import SettingError
from studio.jobs import Job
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


def whole_song_plan(separator: Separator) -> Plan:
    """The separator's plan. A method that only splits stems is a wrong call."""
    if separator.method.only_splits:
        raise SettingError(f"{separator.method.title} splits one stem of a project, and cannot separate a whole song.")
    return separator.plan()


def _is_run_of(take: Take, separator: Separator) -> bool:
    """Whether just this separator made the take, from the whole song."""
    if take.span or take.origin or take.method != separator.method.name:
        return False
    plan = separator.plan()
    return take.settings == separator.settings.values() | dict(plan.resolved) and tuple(take.stems) == plan.stems[:-1]


def unfinished_run(takes: Sequence[Take], separator: Separator) -> Take | None:
    """The latest take from which a run of this separator can go on."""
    return next((take for take in reversed(takes) if take.final is not None and _is_run_of(take, separator)), None)


class Run:
    """One run of a method. `take` is its result so far, whose samples change until the run ends.

    Make it and call `run` on a worker. Any thread may read `take` and `final`, and call `stopped`.
    """

    def __init__(
        self,
        song: Song,
        separator: Separator,
        *,
        span: tuple[float, float] | None = None,
        playhead_s: Callable[[], float] = lambda: 0.0,
        advancing: Callable[[], bool] = lambda: False,
        resumes: Take | None = None,
        drafts: Sequence[Take] | None = None,
    ) -> None:
        """With `drafts`, a slow method's quick stand-in fills `take` meanwhile.

        It is copied if it is among those takes. Otherwise it is run too, as `draft`. `advancing` says whether the
        playhead is on its way through the song.
        """
        self.plan = plan = whole_song_plan(separator)
        self._song, self._playhead_s, self._advancing = song, playhead_s, advancing
        stems = {key: StemAudio(scratch_array(song.samples.shape)) for key in plan.stems[:-1]}
        name = take_name(plan.title or separator.method.title, span)
        settings = separator.settings.values() | dict(plan.resolved)
        self.take = Take(name, separator.method.name, settings, stems, span, plan.stems[-1])
        if resumes:
            for key, stem in stems.items():
                stem.samples[:] = resumes.stems[key].samples
            self.take = replace(resumes, stems=stems, final=None)
        self._separation = Separation(
            song.samples,
            song.rate,
            separator,
            [stem.samples for stem in stems.values()],
            name=song.path.name,
            wanted=self.take.extent(song),
            final=(resumes and resumes.final) or (),
            playhead_s=lambda: playhead_s() + _AIM_AHEAD_S * (plan.resumable and advancing()),
        )
        self.draft: Run | None = None
        if drafts is not None and plan.draft and not span:
            quick = Separator.of(
                separator.method.name, settings | dict(plan.draft) | {"inpaint": False, "denoise": "off"}
            )
            if made := next((take for take in drafts if take.final is None and _is_run_of(take, quick)), None):
                self._copy_draft(made, self.take.extent(song))
            else:
                self.draft = Run(song, quick, playhead_s=playhead_s)
        # Whether the run has ended, and whether at least the method has, with only the finishing steps to come.
        self.ended = self._separated = False

    @property
    def final(self) -> tuple[slice, ...]:
        return self._separation.stitcher.final

    def run(self, job: Job, on_ready: Callable[[slice], None] = lambda samples: None) -> Take:
        """`on_ready` hears of the samples that have changed, each time that some have, on any thread."""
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
        for samples in self._separation.steps(job):
            self._separated |= self._separation.stitcher.is_final(self.take.extent(self._song))
            yield samples
        self.take = replace(self.take, remarks=self._separation.remarks, warnings=self._separation.warnings)
        self.ended = True

    def _draft_steps(self, draft: "Run", job: Job) -> Iterator[slice]:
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

    def _needs_head_start(self, elapsed_s: float) -> bool:
        if self.ended:
            return False
        if self._advancing():
            return elapsed_s < 2 * _HEAD_START_S and not self._leads_by(_SAFE_LEAD_S)
        return elapsed_s < _HEAD_START_S and not self.final

    def _leads_by(self, seconds: float) -> bool:
        """Whether all is final from the playhead to this far past it."""
        playhead = self._playhead_s() * self._song.rate
        reach = min(playhead + seconds * self._song.rate, len(self._song.samples))
        return any(part.start <= playhead and reach <= part.stop for part in self.final)

    def _copy_draft(self, draft: Take, samples: slice) -> None:
        """Into `take`, wherever the slow method has not been."""
        for gap in _gaps(samples, self.final, round(self.plan.chunking.crossfade_s * self._song.rate)):
            for key in self.take.stems.keys() & draft.stems.keys():
                self.take.stems[key].samples[gap] = draft.stems[key][gap]

    def stopped(self) -> Take | None:
        """Once its job is cancelled: the take as far as it has come, or None if nothing is final."""
        final = self._separation.stitcher.settled()
        if self._separated and not (self.ended or final):
            return replace(
                self.take, warnings=("The song is separated, but inpainting or denoising was stopped part of the way.",)
            )
        return self.take if self.ended else replace(self.take, final=final) if final else None


def _gaps(samples: slice, final: tuple[slice, ...], fade: int) -> list[slice]:
    """The parts of `samples` that are neither final nor in the fade beside what is."""
    starts = [samples.start, *(max(part.stop + fade, samples.start) for part in final)]
    stops = [*(min(part.start - fade, samples.stop) for part in final), samples.stop]
    return [slice(start, stop) for start, stop in zip(starts, stops, strict=True) if start < stop]


def run_take(song: Song, separator: Separator, job: Job, *, span: tuple[float, float] | None = None) -> Take:
    """Separate the song, or just `span`, with nobody listening."""
    return Run(song, separator, span=span).run(job)
