"""Refine: running a method on one passage alone, to use its result there."""

from collections.abc import Sequence
from dataclasses import replace

from studio.editing.shapes import Shape, bounds
from studio.editing.stems import REMAINDER, VOCALS
from studio.errors import StudioError
from studio.jobs import Job
from studio.models import store
from studio.models.model import Model
from studio.project.document import Document
from studio.project.recipes.recipe import title_of
from studio.project.take import Take
from studio.project.takes.provenance import makers_of
from studio.project.takes.running import Run, run_of, whole_song_plan
from studio.separators.methods.neural import BEST, FAST
from studio.separators.registry import Separator

# A stroke's outermost frames reach this far past its shape.
_MARGIN_S = 0.15


def better_models(stem: str) -> list[Separator]:
    """Each installed model that gives this stem, by its published score. Any gives the remainder."""

    def score(model: Model) -> float:
        scores = model.card.scores if model.card else {}
        return scores.get(VOCALS if stem == VOCALS else "four_stems", 0.0)

    models = [model for model in store.installed() if stem in (*model.stems[:-1], REMAINDER)]
    return [Separator.of("neural", {"model": model.name}) for model in sorted(models, key=score, reverse=True)]


def refiner(document: Document, stem: str, beyond: Sequence[Take] = ()) -> Separator:
    """The best installed model for a stem, at its best quality if it made the take in use or one of `beyond`.

    If there is nothing better to run, that is a `StudioError`.
    """
    if not (best := next(iter(better_models(stem)), None)):
        raise StudioError(f"No installed model gives {document.names.name_of(stem)}. Install one in Separate, Models.")
    values = best.settings.values()
    used = [each.settings.values() for each in makers_of(document, stem)]
    used += [take.settings for take in beyond if not take.span and take.final is None]
    if not (qualities := {each.get("quality", FAST) for each in used if each.get("model") == values["model"]}):
        return best
    if qualities != {FAST}:
        raise StudioError(f"{title_of(best)} has done its best already. Install a better model in Separate, Models.")
    return Separator.of("neural", values | {"quality": BEST})


def _passage_of(document: Document, shape: Shape) -> tuple[float, float]:
    """The seconds that a stroke of this shape reads."""
    box, length_s = bounds(shape), document.song.seconds
    if box.end <= 0 or box.start >= length_s:
        raise StudioError("The selection lies outside the song, so there is nothing to refine.")
    return max(box.start - _MARGIN_S, 0), min(box.end + _MARGIN_S, length_s)


def refined(document: Document, shape: Shape, separator: Separator, job: Job) -> Take:
    """A take for a stroke of this shape to draw on. It has those of the method's stems that the song has."""
    span, offered = _passage_of(document, shape), whole_song_plan(separator).stems[:-1]
    if not (keys := [key for key in offered if key in document.names]):
        raise StudioError(f"{title_of(separator)} gives {', '.join(offered)}, and the take in use has no such stem.")
    whole = run_of(document.takes, separator, finished=True)
    take = whole or Run(document.song, separator.for_stems(keys), span=span, exact=True).run(job)
    return replace(take, stems={key: take.stems[key] for key in keys})
