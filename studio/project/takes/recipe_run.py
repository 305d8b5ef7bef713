"""Making one take by a recipe. Whatever the project already has of the work is not done again."""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from studio.audio.files.song import Song
from studio.dsp.signals import AudioSource, Computed, difference
from studio.editing.render import EditedStems
from studio.editing.stems import REMAINDER
from studio.editing.strokes import edit_stft
from studio.jobs import Job
from studio.project.document import Document
from studio.project.recipes.recipe import MIX, Maker, Recipe, Route, Step, Use, gives, missing_model, resolved, stems_of
from studio.project.stem_audio import StemAudio
from studio.project.take import Take, take_name
from studio.project.takes.moving import given_by, moved, only_within
from studio.project.takes.running import NOTHING_NEW, Listener, Run, Stem, run_of, run_take
from studio.project.takes.timing import seconds_needed
from studio.separators.registry import Separator

# The `method` of a recipe's take, and of a run on one of its stems that is kept only until the recipe has ended.
RECIPE = "recipe"
RECIPE_PART = "recipe-part"


def _combined(sources: Sequence[AudioSource], weights: Sequence[float], how: str, rate: int) -> AudioSource:
    """Their weighted mean, or in each bin the quietest or the loudest of them."""
    stft, shares = edit_stft(rate), (np.array(weights) / sum(weights)).astype(np.float32)

    def mean(start: int, stop: int) -> np.ndarray:
        return np.sum([share * source[start:stop] for share, source in zip(shares, sources, strict=True)], axis=0)

    def extreme(start: int, stop: int) -> np.ndarray:
        spectra = np.stack([stft.forward(source, stft.frames_over(start, stop)) for source in sources])
        chosen = (np.argmin if how == "min" else np.argmax)(np.abs(spectra), axis=0)
        return stft.inverse(np.take_along_axis(spectra, chosen[None], axis=0)[0], start, stop)

    return sources[0] if len(sources) == 1 else Computed(sources[0].shape, mean if how == "mean" else extreme)


def _steps_text(recipe: Recipe, steps: int) -> str:
    return replace(recipe, steps=recipe.steps[:steps]).steps_text()


class _Progress:
    """What a project's takes hold of the work of one recipe, whose models have all been decided."""

    def __init__(self, song: Song, recipe: Recipe, takes: Sequence[Take]) -> None:
        self._song, self._recipe, self._takes = song, recipe, takes
        self.routes = recipe.routes()
        # Each step's, which are free to leave out the stems that it does not keep.
        self.separators = [[use.separator.for_stems(step.keep) for use in step.uses] for step in recipe.steps]
        # The take that is the result of the most steps, if any is, and how many those are.
        self.take: Take | None
        self.take, self.done = next(self._results(), (None, 0))

    def _results(self) -> Iterator[tuple[Take, int]]:
        for done in range(len(self.routes), 0, -1):
            wanted = _steps_text(self._recipe, done), None, None, self.routes[done - 1].after.keys
            yield from ((t, done) for t in self._takes[::-1] if (t.recipe, t.span, t.final, tuple(t.stems)) == wanted)

    def part_id(self, index: int, separator: Separator) -> str:
        """The same for runs of one separator on one sound."""
        source = self.routes[index].source
        before = _steps_text(self._recipe, index) if source != MIX else ""
        text = f"{before}{source}\n{Use(separator).text()}{stems_of(separator)}"
        return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]

    def is_on_mix(self, index: int, separator: Separator) -> bool:
        """Whether that run of that step is one that Separate could have made."""
        return self.routes[index].source == MIX and not separator.method.only_splits

    def earlier(self, index: int, separator: Separator) -> Take | None:
        """That run of that step, if it has been made or begun."""
        if self.is_on_mix(index, separator) and not missing_model(separator):
            tries = (separator.for_stems(()), True), (separator, True), (separator, False)
            return next(filter(None, (run_of(self._takes, each, finished=ended) for each, ended in tries)), None)
        wanted = self.part_id(index, separator), stems_of(separator)[:-1]
        return next((take for take in self._takes if (take.lineage, tuple(take.stems)) == wanted), None)

    def runs_left(self) -> list[tuple[Separator, float]]:
        """Each run of the steps that are not done, with the share of it that is left."""
        left, seen = [], set()
        for index in range(self.done, len(self.routes)):
            for separator in self.separators[index]:
                begun, id = self.earlier(index, separator), self.part_id(index, separator)
                left.append((separator, 0.0 if id in seen else 1 - begun.share_done(self._song) if begun else 1.0))
                seen.add(id)
        return left


def runs_left(song: Song, maker: Maker, takes: Sequence[Take]) -> list[tuple[Separator, float]]:
    """The work that Separate would do, given these takes: each run, and the share of the song that it has left."""
    if isinstance(maker, Recipe):
        return _Progress(song, maker.resolved(), takes).runs_left()
    begun = None if missing_model(maker) else run_of(takes, maker, finished=False)
    return [(resolved(maker), 1 - begun.share_done(song) if begun else 1.0)]


class RecipeRun:
    """One run of a recipe, which is used as a `Run` is. `takes` are those that the project has."""

    def __init__(
        self,
        song: Song,
        recipe: Recipe,
        takes: Sequence[Take] = (),
        *,
        span: tuple[float, float] | None = None,
        listener: Listener | None = None,
    ) -> None:
        song.require("Separating")
        self.plan = recipe.plan()
        self._song, self._span, self._listener = song, span, listener
        self._recipe, self._takes = recipe.resolved(), () if span else takes
        self._before = before = _Progress(song, self._recipe, self._takes)
        # The result of the steps that are done, and how many those are.
        self.take, self._done = Take(take_name(recipe.name, span), RECIPE, {}, {}, span), before.done
        if before.take:
            self.take = self._advanced(before.done - 1, before.take.stems, [before.take])
        self.ended = False
        # Every run so far, by the id of what it was given and how, and whether it was given the mix.
        self._runs: dict[str, tuple[Run, bool]] = {}
        # The run whose stems stand for those of the step in hand until that is done, and that step's route.
        self._heard: tuple[Run, Route] | None = None

    def run(self, job: Job, on_ready: Callable[[slice], None] = lambda samples: None) -> Take:
        left = self._before.runs_left()
        is_one = sum(share > 0 for _, share in left) < 2
        costs = [share and (1.0 if is_one else share * seconds_needed(separator, 60)) for separator, share in left]
        running, combining = job.split(0.98 * any(costs), 0.02)
        parts = iter(running.split(*costs))
        for index in range(self._done, len(self._recipe.steps)):
            step, route = self._recipe.steps[index], self._before.routes[index]
            stems = EditedStems(self._song.samples, self.take.stems, self._song.rate)
            source = self._song.samples if route.source == MIX else stems.stem(route.source)
            runs = [
                self._run_method(index, each, source, next(parts), on_ready) for each in self._before.separators[index]
            ]
            is_last = step is self._recipe.steps[-1]
            take = self._advanced(
                index, self._kept(step, route, source, runs, combining if is_last else job.quiet()), runs
            )
            self.take, self._done, self._heard = take, index + 1, None
            if not is_last:
                on_ready(take.extent(self._song))
        self.take = self._as_finished()
        self.ended = True
        job.report(1)
        return self.take

    def _as_finished(self) -> Take:
        if plain := self._recipe.as_separator():
            return replace(self.take, method=plain.method.name, settings=plain.settings.values(), recipe="")
        return replace(self.take, origin=" ".join(self._recipe.in_words()))

    def _run_method(
        self, index: int, separator: Separator, source: AudioSource, job: Job, on_ready: Callable[[slice], None]
    ) -> Take:
        before = self._before
        route, id, earlier = before.routes[index], before.part_id(index, separator), before.earlier(index, separator)
        if id in self._runs:
            return replace(self._runs[id][0].take, run_s=0.0)
        if earlier and earlier.final is None:
            return earlier
        on_mix = before.is_on_mix(index, separator)
        name = self._song.path.name if route.source == MIX else f"The stem {self._recipe.steps[index].on}"
        audible = self._heard is None and route.source in (MIX, REMAINDER)
        run = Run(
            self._song,
            separator,
            on=None if on_mix else Stem(source, name),
            span=self._span,
            listener=self._listener,
            resumes=earlier,
            drafts=self._takes if self._listener and audible and not self._done else None,
        )
        self._runs[id] = run, on_mix
        self._heard = (run, route) if audible else self._heard
        return run.run(job, on_ready if audible else lambda samples: on_ready(NOTHING_NEW))

    def _kept(
        self, step: Step, route: Route, source: AudioSource, runs: Sequence[Take], job: Job
    ) -> dict[str, StemAudio]:
        """All the stems, once the step has moved what it keeps."""
        song, before, found = self._song, self.take, {}
        for given, key in route.keep.items():
            giving = [
                (given_by(run, given, source, song), use.weight)
                for run, use in zip(runs, step.uses, strict=True)
                if gives((*run.stems, run.remainder), given)
            ]
            sound = _combined([each for each, _ in giving], [weight for _, weight in giving], step.combine, song.rate)
            sound = difference(source, sound) if given in route.inverted else sound
            found[key] = only_within(sound, before.extent(song)) if self._span else sound
        staying = {key: stem for key, stem in before.stems.items() if not (route.empties and key == route.source)}
        return moved(song, staying, route.source, found, job)

    def _advanced(self, index: int, stems: Mapping[str, StemAudio], runs: Sequence[Take]) -> Take:
        """The take once that step has been done by these runs."""
        before, after = self.take, self._before.routes[index].after
        return replace(
            before,
            stems={key: stems[key] for key in after.keys},
            parents=after.parents,
            remainder=after.remainder,
            recipe=_steps_text(self._recipe, index + 1),
            remarks=tuple(dict.fromkeys(each for take in (before, *runs) for each in take.remarks)),
            warnings=tuple(dict.fromkeys(each for take in (before, *runs) for each in take.warnings)),
            run_s=sum(take.run_s or 0.0 for take in (before, *runs)),
        )

    def arriving(self) -> Take:
        """The steps that are done, with the first method of the next. Only the last step's result can be final."""
        take, heard = self.take, self._heard
        if heard is None:
            return replace(take, final=())
        run, route = heard
        live = {key: run.take.stems[stem] for stem, key in _stored(route) if stem in run.take.stems}
        is_last = route is self._before.routes[-1] and len(self._recipe.steps[-1].uses) == 1
        stems = {**take.stems, **{key: stem for key, stem in live.items() if key not in take.stems}}
        return replace(take, stems=stems, remainder=route.after.remainder, final=run.final if is_last else ())

    def by_products(self) -> list[Take]:
        return [take for run, _ in list(self._runs.values()) for take in run.by_products()]

    def worth_keeping(self) -> list[Take]:
        """Each slow run on the mix, which other work can use. Then the take, or all that it needs to go on."""
        on_mix, parts = [], []
        for id, (run, is_on_mix) in list(self._runs.items()):
            if is_on_mix and run.plan.resumable:
                on_mix += run.worth_keeping()
            elif run.plan.resumable and not self.ended and (part := run.stopped()):
                name = f"{self._recipe.name}: part by {run.plan.title}"
                parts.append(replace(part, name=name, method=RECIPE_PART, lineage=id))
        if self.ended:
            return [*(take for take in on_mix if take.stems != self.take.stems), self.take]
        done, steps = self._done, len(self._recipe.steps)
        if done == self._before.done:
            return [*parts, *on_mix]
        name = f"{self._recipe.name}: {done} of {steps} steps"
        return [*parts, *on_mix, replace(self.take, name=name, settings={"steps": steps})]

    def into(self, document: Document) -> Document:
        """As `Run.into`. What an earlier try left only so that this one could go on is taken out."""
        takes = self.worth_keeping()
        for take in takes:
            document = document.with_take(take, use=take.method != RECIPE_PART)
        passed = {_steps_text(self._recipe, steps) for steps in range(1, self._done + self.ended)}
        done = enumerate(self._before.separators[: self._done])
        parts = {self._before.part_id(index, each) for index, step in done for each in step}
        spent = [
            take
            for take in document.takes
            if (take.method == RECIPE_PART and take.lineage in parts)
            or (take.method == RECIPE and "steps" in take.settings and take.recipe in passed)
            or (self.ended and take.method == RECIPE and take.final is not None and take.name == self.take.name)
        ]
        return reduce(Document.without_take, spent, document)


def _stored(route: Route) -> list[tuple[str, str]]:
    """For each stem that a step fills, the method's own stem that comes nearest to it."""
    return [(key if given in route.inverted else given, key) for given, key in route.keep.items()]


def make_take(
    song: Song, maker: Maker, job: Job, takes: Sequence[Take] = (), *, span: tuple[float, float] | None = None
) -> Take:
    """Separate the song, or just `span`, with nobody listening. A recipe uses what `takes` hold of its work."""
    if isinstance(maker, Recipe):
        return RecipeRun(song, maker, takes, span=span).run(job)
    return run_take(song, maker, job, span=span)
