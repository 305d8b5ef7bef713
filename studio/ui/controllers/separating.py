"""Making takes: separating, previewing, splitting and combining."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from studio.editing.stems import BACKING, REMAINDER
from studio.jobs import Job
from studio.limits import MAX_STEMS
from studio.models import store
from studio.project.document import Document
from studio.project.take import Take
from studio.project.takes.combining import combine_takes
from studio.project.takes.running import Run, run_take, unfinished_run
from studio.project.takes.splitting import split_take
from studio.separators.registry import Separator
from studio.ui.controllers.listening import Listening
from studio.ui.state.jobs import Jobs
from studio.ui.state.loop import Span
from studio.ui.state.method_choice import MethodChoice
from studio.ui.state.mixer import Mixer
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.worker import Task


class Separating(QObject):
    # A whole song has been separated, as this take.
    separated = Signal(object)
    _arrived = Signal(object, object, object)

    def __init__(
        self, work: OpenDocument, choice: MethodChoice, mixer: Mixer, listening: Listening, jobs: Jobs, notices: Notices
    ) -> None:
        super().__init__(work)
        self._work, self._choice, self._mixer, self._listening = work, choice, mixer, listening
        self._jobs, self._notices = jobs, notices
        self._task: Task | None = None
        # The run that is arriving, once some of it has.
        self._run: Run | None = None
        self._arrived.connect(self._show_arrival)
        work.opened.connect(self._opened)

    def needs_idle(self) -> str:
        return "A separation is running. Wait, or cancel it." if self._task else ""

    def stop(self) -> None:
        """Cancel, and keep what a slow run has finished."""
        self._jobs.long.cancel(self._task)

    def needs_method(self) -> str:
        lacks_model = self._choice.method == "neural" and not store.installed()
        return self.needs_idle() or ("Install a model first, or choose another method." if lacks_model else "")

    def separate(self) -> None:
        """The whole song, heard as it arrives. It goes on from an unfinished take of the same settings."""
        song, takes, separator = self._work.song, self._work.document.takes, self._choice.separator()
        plan, resumes, listening = separator.plan(), unfinished_run(takes, separator), self._listening

        def work(job: Job) -> Run:
            run = Run(
                song,
                separator,
                playhead_s=lambda: listening.position_s,
                advancing=lambda: listening.player.advancing,
                resumes=resumes,
                drafts=takes,
            )

            def arrived(samples: slice) -> None:
                if plan.resumable or samples.stop - samples.start < len(song.samples):
                    self._arrived.emit(job, run, samples)

            if plan.draft and run.draft is None:
                arrived(slice(0, len(song.samples)))
            run.run(job, arrived)
            return run

        def done(run: Run) -> None:
            self._add(run.take, self._with_draft(run))
            self.separated.emit(run.take)

        self._start(f"Separating: {plan.title or separator.method.title}", work, done)

    def preview(self, span: Span) -> None:
        song, separator = self._work.song, self._choice.separator()
        remark = "A preview covers only its own stretch. Separate does the whole song."
        self._start(
            "Previewing",
            lambda job: run_take(song, separator, job, span=span),
            lambda take: self._add(take, remark=remark),
        )

    def add_second_opinion(self, separator: Separator, then: Callable[[], object]) -> None:
        """Add a take without using it."""
        song = self._work.song

        def done(take: Take) -> None:
            self._work.update(self._work.document.with_take(take, use=False))
            then()

        label = f"Second opinion: {separator.plan().title or separator.method.title}"
        self._start(label, lambda job: run_take(song, separator, job), done)

    def split(self, source: str, name: str, separator: Separator) -> None:
        """`source` is a stem's key, and `name` is for the new stem. A name that will not do is a `StudioError`."""
        named, key = self._work.document.new_stem(name, for_split=True)

        def done(take: Take) -> None:
            document = self._work.document
            renamed = " What is left of the backing is now called other." * (document.names[REMAINDER] == BACKING)
            labels = {**document.labels, key: name} if key in named.labels else document.labels
            self._add(
                take,
                replace(document, labels=labels),
                f"{take.origin} Its S button plays it alone, and M mutes it.{renamed}",
            )
            self._mixer.choose(key)
            self._choice.leave_box()

        self._start(f"Splitting off {name}", lambda job: split_take(named, source, key, separator, job), done)

    def combined_stem(self) -> str:
        """The chosen stem, or the first where that is the remainder, which is never stored."""
        return self._mixer.chosen if self._mixer.chosen != REMAINDER else next(iter(self._work.names))

    def combine(self, takes: Sequence[Take], how: str) -> None:
        song, stem, names = self._work.song, self.combined_stem(), self._work.names

        def done(take: Take) -> None:
            self._add(take, remark=f"{take.origin} To combine only some, Ctrl+click them in the list first.")

        self._start("Combining", lambda job: combine_takes(song, takes, how, stem, names, job), done)

    def _start(self, label: str, work: Callable[[Job], object], done: Callable[..., object]) -> None:
        if self._task is None:
            self._task = Task(label, work, done, ended=self._ended)
            self._jobs.long.submit(self._task)

    def _add(self, take: Take, document: Document | None = None, remark: str = "") -> None:
        self._run = None
        self._work.end_arriving((document or self._work.document).with_take(take))
        self._mixer.set_audition(None)
        if len(self._work.names) > MAX_STEMS:
            remark += f" With those that you added there are more than {MAX_STEMS} stems, so some share a colour."
        # The Method panel shows the take's own remarks too, so they alone do not replace a hint.
        hinting = self._notices.current and self._notices.current.hint and not (take.warnings or remark)
        if not hinting and (said := " ".join([*take.warnings, *take.remarks, remark]).strip()):
            self._notices.tell(said, warning=bool(take.warnings))

    def _with_draft(self, run: Run) -> Document:
        """The document, with as much of the run's draft as there is as a take of its own."""
        draft = run.draft and run.draft.stopped()
        return self._work.document.with_take(draft) if draft else self._work.document

    def _ended(self) -> None:
        """Of a slow run that was cancelled or failed, what is finished is kept."""
        task, run, self._task, self._run = self._task, self._run, None, None
        if task is None or run is None:
            return
        task.job.cancel()
        if not run.plan.resumable:
            self._work.end_arriving(self._work.document)
        elif (take := run.stopped()) is None:
            self._work.end_arriving(self._with_draft(run))
        else:
            share = take.share_done(self._work.song)
            kept = f"{take.name} was stopped. The finished {share:.0%} is kept, and Separate goes on from there."
            self._add(take, self._with_draft(run), kept if take.final is not None else "")

    def _show_arrival(self, job: Job, run: Run, samples: slice) -> None:
        if self._task and self._task.job is job:
            self._run = run
            self._work.set_arriving(replace(run.take, final=run.final) if run.plan.resumable else run.take, samples)

    def _opened(self) -> None:
        self._run = None
        self._jobs.long.cancel(self._task)
