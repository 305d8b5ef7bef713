"""Making takes: separating, previewing and combining; and scoring them against true stems."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from studio.audio.files.decode import read_song
from studio.dsp import signals
from studio.dsp.scores import Scores, score
from studio.jobs import Job
from studio.project.combining import combine_takes
from studio.project.takes import Take, run_take
from studio.project.truth import matched, require_sound
from studio.separators.models import store
from studio.ui.listening import Listening
from studio.ui.session import Session
from studio.ui.worker import Task


def _remark(take: Take) -> str:
    """What might puzzle someone about a new take."""
    if take.method == "combined":
        return f"Combined: {take.settings['takes']}. To combine only some, Ctrl+click them in the list first."
    if take.span:
        return "A preview covers only its own stretch. Separate does the whole song."
    if take.method == "pan" and abs(float(take.settings["position"])) > float(take.settings["width"]):
        return "What lay in the region is now the Vocals stem. Press 3 to hear the song without it."
    return ""


class Separating(QObject):
    scored = Signal()
    _arrived = Signal(object, object, object)

    def __init__(self, session: Session, listening: Listening) -> None:
        super().__init__(session)
        self._session, self._listening = session, listening
        self._task: Task | None = None
        self._truth: tuple[signals.AudioSource, signals.AudioSource] | None = None
        # None while a score is on its way.
        self.scores: dict[Take, Scores | None] = {}
        self._arrived.connect(self._show_piece)
        session.opened.connect(self._opened)
        session.takes_changed.connect(self._score_new_takes)

    def needs_idle(self) -> str:
        return self._session.needs_song() or ("A separation is running. Wait, or cancel it." if self._task else "")

    def needs_method(self) -> str:
        lacks_model = self._session.method == "neural" and not store.installed()
        return self.needs_idle() or ("Install a model first, or choose another method." if lacks_model else "")

    def span(self) -> tuple[float, float] | None:
        """What Preview separates."""
        return self._session.selected_span() or self._listening.loop

    def separate(self, span: tuple[float, float] | None = None) -> None:
        song = self._session.song
        recipe = self._session.recipe()
        first_s = self._listening.position_s

        def work(job: Job) -> Take:
            def arrived(take: Take, samples: slice) -> None:
                if span is None and samples.stop - samples.start < len(song.samples):
                    self._arrived.emit(job, take, samples)

            return run_take(song, recipe, job, span=span, first_s=first_s, on_ready=arrived)

        self._start(f"{'Previewing' if span else 'Separating'}: {recipe.method.title}", work)

    def combine(self, takes: Sequence[Take], how: str) -> None:
        song = self._session.song
        self._start("Combining", lambda job: combine_takes(song, takes, how, job))

    def _start(self, label: str, work: Callable[[Job], Take]) -> None:
        def done(take: Take) -> None:
            self._session.document.add_take(take)
            if remark := _remark(take):
                self._session.tell(remark)
            self._session.takes_changed.emit()
            self._listening.set_audition(None)

        def ended() -> None:
            self._task = None
            self._session.show_arriving(None, slice(0, len(self._session.song.samples)))

        if self._task is None:
            self._task = Task(label, work, done, ended=ended)
            self._session.long_jobs.submit(self._task)

    def _show_piece(self, job: Job, take: Take, samples: slice) -> None:
        if self._task and self._task.job is job:
            self._session.show_arriving(take, samples)

    def _opened(self) -> None:
        self._truth, self.scores = None, {}
        self._session.long_jobs.cancel(self._task)

    def load_truth(self, vocals_path: Path, backing_path: Path) -> None:
        song = self._session.song

        def work(job: Job) -> tuple[tuple[signals.AudioSource, signals.AudioSource], tuple[str, ...]]:
            vocals, backing = map(read_song, (vocals_path, backing_path), job.split(1, 1))
            require_sound(vocals, job.quiet())
            return (matched(vocals, song), matched(backing, song)), vocals.warnings + backing.warnings

        def done(result: tuple[tuple[signals.AudioSource, signals.AudioSource], tuple[str, ...]]) -> None:
            if self._session.song is song:
                self._truth, warnings = result
                self.scores = {}
                self._score_new_takes()
                if warnings or not self._session.document.takes:
                    self._session.tell(" ".join(warnings) or "Each take will be scored.", warning=bool(warnings))

        self._session.short_jobs.submit(Task("Reading the true stems", work, done))

    def _score_new_takes(self) -> None:
        self.scores = {take: scores for take, scores in self.scores.items() if take in self._session.document.takes}
        for take in self._session.document.takes:
            if self._truth and take not in self.scores:
                self._score(take, self._truth)
        self.scored.emit()

    def _score(self, take: Take, truth: tuple[signals.AudioSource, signals.AudioSource]) -> None:
        part = take.covered(self._session.song)
        vocals, backing, estimate = (signals.excerpt(signal, part) for signal in (*truth, take.vocals))

        def done(scores: Scores) -> None:
            if self._truth is truth and take in self.scores:
                self.scores[take] = scores
                self.scored.emit()

        self.scores[take] = None
        self._session.long_jobs.submit(
            Task(f"Scoring {take.name}", lambda job: score(vocals, backing, estimate, job), done)
        )
