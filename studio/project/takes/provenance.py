"""The steps that made a take, so that work done by hand can become a recipe."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from studio.editing.stems import BACKING, REMAINDER, VOCALS
from studio.errors import StudioError
from studio.project.document import Document
from studio.project.file_words import WITHOUT
from studio.project.recipes.reading import parse_recipe
from studio.project.recipes.recipe import MIX, REST, Recipe, Step, Use
from studio.project.take import Take
from studio.separators.registry import METHODS, Separator


def steps_of(take: Take) -> tuple[Step, ...]:
    """Raises a `StudioError` if they are not known, or if this machine could not take them."""
    if take.recipe:
        return parse_recipe(take.recipe).steps
    if take.lineage or take.method not in METHODS:
        raise StudioError(f"The take {take.name} does not record steps that a recipe could take.")
    return (Step(MIX, (Use(Separator.of(take.method, take.settings)),), {key: key for key in take.stems}),)


def makers_of(document: Document, stem: str) -> list[Separator]:
    """The separators that gave the take in use this stem, as far as that is known."""
    if take := document.take:
        with suppress(StudioError):
            steps = steps_of(take if take.recipe else document.find_take(take.lineage) or take)
            return [use.separator for step in steps for use in step.uses if stem in (REMAINDER, *step.keep.values())]
    return []


def _text(steps: Sequence[Step]) -> str:
    return Recipe("", tuple(steps)).steps_text()


def after_split(parent: Take | None, source: str, keep: Mapping[str, str], separator: Separator) -> str:
    """What a split take records as its `recipe`: nothing, if its parent's steps are not known."""
    with suppress(StudioError):
        step = Step(REST if source == REMAINDER else source, (Use(separator),), dict(keep))
        return _text([*(steps_of(parent) if parent else ()), step])
    return ""


def after_combining(takes: Sequence[Take], how: str, stem: str, keys: Sequence[str]) -> str:
    """Likewise for a combination, which a recipe can make only from single runs on the mix."""
    if any(take.recipe or take.lineage for take in takes):
        return ""

    def step(keep: Sequence[str], having: Sequence[str], combine: str) -> Step:
        uses = (steps_of(take)[0].uses[0] for take in takes if take.stems.keys() & having)
        return Step(MIX, tuple(uses), {key: key for key in keep}, combine)

    with suppress(StudioError):
        if how == "average":
            return _text([step(keys, keys, "mean")])
        least = stem if how == "cleanest-stem" else BACKING if stem == VOCALS else WITHOUT + stem
        others = [key for key in keys if key != stem]
        return _text([step([least], [stem], "min"), *([step(others, others, "mean")] if others else [])])
    return ""


def recipe_from(document: Document) -> Recipe:
    """The recipe that makes the take in use from the song, with the names that the user has given its stems."""
    if (take := document.take) is None:
        raise StudioError("Separate the song first. A recipe repeats the steps that made the take in use.")
    # The backing is known by the stem that it leaves out, so that one keeps its name.
    names = {key: document.names[key] for key in take.stems if key != VOCALS}
    steps = (
        replace(step, on=names.get(step.on, step.on), keep={given: names.get(k, k) for given, k in step.keep.items()})
        for step in steps_of(take)
    )
    return Recipe(take.name, tuple(steps))
