"""Making takes: separating, previewing, refining, splitting and combining."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from studio.editing.actions import FromTake
from studio.editing.shapes import Shape
from studio.editing.stems import REMAINDER
from studio.errors import StudioError
from studio.jobs import Job
from studio.limits import MAX_STEMS
from studio.models import store
from studio.project.document import Document
from studio.project.recipes.recipe import Maker, Recipe, title_of
from studio.project.take import Take
from studio.project.takes.combining import combine_takes
from studio.project.takes.recipe_run import RecipeRun, make_take
from studio.project.takes.refining import refined
from studio.project.takes.review import second_opinion
from studio.project.takes.running import Listener, Run, run_of
from studio.project.takes.splitting import named_stems, split_take, why_not_split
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
    _warned = Signal(str)

    def __init__(
        self, work: OpenDocument, choice: MethodChoice, mixer: Mixer, listening: Listening, jobs: Jobs, notices: Notices
    ) -> None:
        super().__init__(work)
        self._work, self._choice, self._mixer, self._listening = work, choice, mixer, listening
        self._jobs, self._notices = jobs, notices
        self._task: Task | None = None
        # The run that is arriving, once some of it has.
        self._run: Run | RecipeRun | None = None
        # The seconds that a slow run does before any others.
        self.first: Span | None = None
        self._warned.connect(self._warn)
        self._arrived.connect(self._show_arrival)
        work.opened.connect(self._opened)

    def needs_idle(self) -> str:
        if self._work.current and self._work.song.missing:
            return "Find the song first."
        return "A separation is running. Wait, or cancel it." if self._task else ""

    def stop(self) -> None:
        """Cancel, and keep what a slow run has finished."""
        self._jobs.long.cancel(self._task)

    def needs_method(self) -> str:
        choice = self._choice
        lacks_model = choice.recipe is None and choice.method == "neural" and not store.installed()
        return self.needs_idle() or ("Install a model first, or choose another method." if lacks_model else "")

    def separate(self) -> None:
        """With the method or recipe that is chosen."""
        self.separate_with(self._choice.maker())

    def separate_with(self, maker: Maker) -> None:
        """The whole song, heard as it arrives. It goes on from what an earlier try has finished."""
        song, takes, listening = self._work.song, self._work.document.takes, self._listening
        plan = maker.plan()
        listener = Listener(
            lambda: listening.position_s, lambda: listening.player.advancing, lambda: self.first, self._warned.emit
        )

        def work(job: Job) -> Run | RecipeRun:
            run = (
                RecipeRun(song, maker, takes, listener=listener)
                if isinstance(maker, Recipe)
                else Run(song, maker, listener=listener, resumes=run_of(takes, maker, finished=False), drafts=takes)
            )

            def arrived(samples: slice) -> None:
                if plan.resumable or samples.stop - samples.start < len(song.samples):
                    self._arrived.emit(job, run, samples)

            run.run(job, arrived)
            return run

        def done(run: Run | RecipeRun) -> None:
            self._show(run.into(self._work.document), run.take)
            self.separated.emit(run.take)

        self._start(f"Separating: {maker.name if isinstance(maker, Recipe) else title_of(maker)}", work, done)

    def preview(self, span: Span) -> None:
        song, maker = self._work.song, self._choice.maker()
        remark = "A preview covers only its own stretch. Separate does the whole song."
        self._start(
            "Previewing", lambda job: make_take(song, maker, job, span=span), lambda take: self._add(take, remark)
        )

    def add_second_opinion(self, stem: str, then: Callable[[], object]) -> None:
        """Add another take that has this stem, without using it."""
        document = self._work.document

        def work(job: Job) -> Take:
            return make_take(document.song, second_opinion(document, stem), job, document.takes)

        def done(take: Take) -> None:
            self._work.update(self._work.document.with_take(take, use=False))
            then()

        self._start("Getting a second opinion", work, done)

    def refine(self, shape: Shape, separator: Separator, then: Callable[[FromTake], object]) -> None:
        """Run a method on one passage. `then` is given the action that uses its result."""
        document = self._work.document

        def done(take: Take) -> None:
            if take.warnings:
                self._warn(" ".join(take.warnings))
            then(FromTake(take, tuple(take.stems)))

        self._start(f"Refining: {title_of(separator)}", lambda job: refined(document, shape, separator, job), done)

    def split(self, source: str, into: Mapping[str, str], separator: Separator) -> None:
        """`source` is a stem's key, and `into` names the method's stems that are kept. A refusal is a `StudioError`."""
        if refusal := why_not_split(self._work.document.take):
            raise StudioError(refusal)
        named, keep = named_stems(self._work.document, separator, into)

        def done(take: Take) -> None:
            document = self._work.document
            labels = {key: named.labels[key] for key in keep.values() if key in named.labels}
            after = replace(document, labels={**document.labels, **labels}).with_take(take)
            remark = f"{take.origin} A stem's S button plays it alone, and M mutes it."
            if (was := document.names[REMAINDER]) != (now := after.names[REMAINDER]):
                remark += f" What is left of the {was} is now called {now}."
            self._show(after, take, remark)
            self._mixer.choose(next(iter(keep.values())))
            self._choice.leave_box()

        label = f"Splitting off {', '.join(into.values())}"
        self._start(label, lambda job: split_take(named, source, keep, separator, job), done)

    def combined_stem(self) -> str:
        """The chosen stem, or the first where that is the remainder, which is never stored."""
        return self._mixer.chosen if self._mixer.chosen != REMAINDER else next(iter(self._work.names))

    def combine(self, takes: Sequence[Take], how: str) -> None:
        song, stem, names = self._work.song, self.combined_stem(), self._work.names

        def done(take: Take) -> None:
            self._add(take, f"{take.origin} To combine only some, Ctrl+click them in the list first.")

        self._start("Combining", lambda job: combine_takes(song, takes, how, stem, names, job), done)

    def _start(self, label: str, work: Callable[[Job], object], done: Callable[..., object]) -> None:
        if self._task is None:
            self._task = Task(label, work, done, ended=self._ended)
            self._jobs.long.submit(self._task)

    def _add(self, take: Take, remark: str) -> None:
        self._show(self._work.document.with_take(take), take, remark)

    def _show(self, document: Document, take: Take, remark: str = "") -> None:
        """Go on to a document that has this new take, and say what there is to say of it."""
        self._run = None
        self._work.end_arriving(document)
        self._mixer.set_audition(None)
        if len(self._work.names) > MAX_STEMS:
            remark += f" With those that you added there are more than {MAX_STEMS} stems, so some share a colour."
        # The Method panel shows the take's own remarks too, so they alone do not replace a hint.
        hinting = self._notices.current and self._notices.current.hint and not (take.warnings or remark)
        if not hinting and (said := " ".join([*take.warnings, *take.remarks, remark]).strip()):
            self._notices.tell(said, warning=bool(take.warnings))

    def _warn(self, message: str) -> None:
        self._notices.tell(message, warning=True)

    def _ended(self) -> None:
        """Of a slow run that was cancelled or failed, what is finished is kept."""
        task, run, self._task, self._run = self._task, self._run, None, None
        if task is None or run is None:
            return
        task.job.cancel()
        document = run.into(self._work.document)
        if isinstance(run, Run) and run.plan.resumable and (take := run.stopped()):
            kept = f"The finished {take.share_done(self._work.song):.0%} is kept, and Separate goes on from there."
            self._show(document, take, "" if take.final is None else f"{take.name} was stopped. {kept}")
            return
        if isinstance(run, RecipeRun) and document.takes != self._work.document.takes:
            kept = "What is finished is kept, and Separate goes on from there."
            self._notices.tell(f"{run.take.name} was stopped. {kept}")
        self._work.end_arriving(document)

    def _show_arrival(self, job: Job, run: Run | RecipeRun, samples: slice) -> None:
        if self._task and self._task.job is job:
            self._run = run
            self._work.set_arriving(run.arriving(), samples, run.worth_keeping())
            for take in run.by_products():
                if not self._work.document.find_take(take.id):
                    self._work.update(self._work.document.with_take(take, use=self._work.document.take is None))

    def _opened(self) -> None:
        self._run = None
        self._jobs.long.cancel(self._task)
