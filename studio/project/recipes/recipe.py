"""A recipe: steps that each run some methods on one stem, and keep some of what they give."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from studio.editing.stems import BACKING, REMAINDER, VOCALS
from studio.errors import SettingError, StudioError
from studio.limits import MAX_STEMS
from studio.models import store
from studio.models.catalogue import CATALOGUE, card_named
from studio.project.file_words import WITHOUT
from studio.project.stem_names import StemNames, checked_name
from studio.separators.method import Plan
from studio.separators.registry import Separator

MIX = "mix"
# After `on`, the mix less all that has been kept. In `keep`, the last stem that a method gives.
REST = "rest"
COMBINES = ("mean", "min", "max")

# The keys and indices that lead to one value of a recipe's file.
Place = tuple[str | int, ...]


class Mistake(SettingError):
    """Something wrong in a recipe, at a place that a reader of its file can turn into a line."""

    def __init__(self, place: Place, cause: str) -> None:
        super().__init__(cause)
        self.place = place


def missing_model(separator: Separator) -> str:
    """The name of the catalogue's model that this separator needs and this machine lacks, if there is one."""
    card = card_named(str(separator.settings.values().get("model", "")))
    return card.name if card and not store.is_installed(card.name) else ""


def stems_of(separator: Separator) -> tuple[str, ...]:
    """What it gives, with the remainder last, even if its model has yet to be installed."""
    return tuple(CATALOGUE[name].stems) if (name := missing_model(separator)) else separator.plan().stems


def title_of(separator: Separator) -> str:
    if name := missing_model(separator):
        return CATALOGUE[name].title
    return separator.plan().title or separator.method.title


def resolved(separator: Separator) -> Separator:
    """With what was left to the machine decided, so that it means the same on another day."""
    if missing_model(separator):
        return separator
    return Separator.of(separator.method.name, separator.settings.values() | dict(separator.plan().resolved))


class Use(NamedTuple):
    separator: Separator
    weight: float = 1.0

    def text(self) -> str:
        settings = self.separator.settings
        changed = {name: value for name, value in settings.values().items() if value != settings.specs()[name].default}
        weight = {} if self.weight == 1 else {"weight": self.weight}
        return _table({"method": self.separator.method.name} | changed | weight)


@dataclass(frozen=True)
class Step:
    on: str
    uses: tuple[Use, ...]
    # The name that each kept stem gets, by what the methods call it.
    keep: Mapping[str, str]
    combine: str = "mean"

    def text(self) -> str:
        uses = [use.text() for use in self.uses]
        listed = uses[0] if len(uses) == 1 else "".join(f"\n    {use}," for use in uses) + "\n"
        renames = any(given != name for given, name in self.keep.items())
        lines = [
            "[[step]]",
            f"on = {_toml(self.on)}",
            f"use = [{listed}]",
            *([f"combine = {_toml(self.combine)}"] if self.combine != "mean" else []),
            f"keep = {_table(self.keep) if renames else _toml(list(self.keep))}",
        ]
        return "\n".join(lines)


def _toml(value: object) -> str:
    """JSON's strings, numbers and lists are TOML's too, but for one control code."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _table(values: Mapping[str, object]) -> str:
    keys = (key if key.isascii() and key.isidentifier() else _toml(key) for key in values)
    return "{ " + ", ".join(f"{key} = {_toml(value)}" for key, value in zip(keys, values.values(), strict=True)) + " }"


@dataclass(frozen=True)
class Layout:
    """The stems that a recipe has made so far, as a take records them."""

    keys: tuple[str, ...] = ()
    parents: Mapping[str, str] = field(default_factory=dict)
    remainder: str = BACKING

    @property
    def names(self) -> StemNames:
        return StemNames.of(self.keys, self.remainder)


class Route(NamedTuple):
    """Where a step's sound comes from and goes to."""

    # A stem's key, `MIX`, `REMAINDER` or `BACKING`.
    source: str
    # The key that each kept stem goes to. One that is `inverted` sends all that it leaves out there instead.
    keep: Mapping[str, str]
    inverted: frozenset[str]
    # What the step does not keep leaves the source too, for the remainder.
    empties: bool
    after: Layout


def left_out_by(given: str) -> str:
    """The stem that `backing` or `no-drums` is the input without, or nothing for any other stem."""
    return VOCALS if given == BACKING else given.removeprefix(WITHOUT) if given.startswith(WITHOUT) else ""


def gives(stems: tuple[str, ...], given: str) -> bool:
    return given in (*stems, REST) or left_out_by(given) in stems


def _source(on: str, before: Layout, place: Place) -> str:
    if on in before.keys or on == MIX:
        return on
    if on in (REST, before.names[REMAINDER]):
        return REMAINDER if before.keys else MIX
    if on == BACKING:
        return BACKING if VOCALS in before.keys else MIX
    offered = ", ".join((MIX, REST, *before.keys))
    raise Mistake((*place, "on"), f"No earlier step keeps a stem {on[:60]!r}. This one can be on {offered}.")


def _offers(step: Step, place: Place) -> list[tuple[str, ...]]:
    """The stems of each method, which between them must give all that is kept, and each give some."""
    offers = []
    for index, use in enumerate(step.uses):
        try:
            offers.append(stems_of(use.separator))
        except StudioError as error:
            raise Mistake((*place, "use", index, "model"), str(error)) from error
    for given in step.keep:
        if not any(gives(stems, given) for stems in offers):
            offered = ", ".join(dict.fromkeys(stem for stems in offers for stem in stems))
            raise Mistake((*place, "keep"), f"No method of this step gives {given[:60]!r}. They give {offered}.")
    for index, (use, stems) in enumerate(zip(step.uses, offers, strict=True)):
        if not any(gives(stems, given) for given in step.keep):
            cause = f"{title_of(use.separator)} gives none of the stems that this step keeps."
            raise Mistake((*place, "use", index, "method"), cause)
    return offers


def _route(step: Step, before: Layout, place: Place) -> Route:
    source, offers, keep = _source(step.on, before, place), _offers(step, place), dict(step.keep)
    at, remainder, empties = (*place, "keep"), before.remainder, False
    *firsts, last = max(offers, key=len)
    if set(firsts) <= keep.keys() and (last := last if last in keep else REST) in keep:
        empties = source in before.keys
        # With all else kept, the last is the remainder, which is never stored.
        if not empties or keep[last] in (BACKING, REST):
            name = keep.pop(last)
            remainder = remainder if empties or name == REST else name
    inverted = frozenset(given for given, name in keep.items() if name == given and left_out_by(given))
    keep = {given: left_out_by(given) if given in inverted else name for given, name in keep.items()}
    if len(set(keep.values())) < len(keep):
        raise Mistake(at, "Two of the stems that it keeps would have one name, or one says what the other is.")
    keys = dict.fromkeys([*before.keys, *keep.values()])
    for name in [*keep.values(), *{remainder} - {BACKING}]:
        _check_name(name, [key for key in keys if key != name], at)
        if source == MIX and name in before.keys:
            raise Mistake(at, f"An earlier step has kept {name}. To find more of it, put this step on {REST}.")
    parents = {**before.parents, **{key: source for key in keys if source in before.keys and key not in before.keys}}
    if empties and source in keys and source not in keep.values():
        del keys[source]
        parents = {key: parent for key, parent in parents.items() if source not in (key, parent)}
    if len(keys) >= MAX_STEMS:
        raise Mistake(at, f"A song can have at most {MAX_STEMS} stems.")
    return Route(source, keep, inverted, empties or source in keep.values(), Layout(tuple(keys), parents, remainder))


def _check_name(name: str, others: list[str], place: Place) -> None:
    try:
        checked_name(name)
    except SettingError as error:
        raise Mistake(place, str(error)) from error
    if name == REST:
        raise Mistake(place, f'Give the {REST} a name, as in keep = {{ {REST} = "harmonies" }}.')
    if StemNames.of(others, MIX).has(name) or (name != VOCALS and StemNames({VOCALS: VOCALS}).has(name)):
        raise Mistake(place, f"The name {name} differs from another stem's only in its capitals or accents.")


@dataclass(frozen=True)
class Recipe:
    name: str
    steps: tuple[Step, ...]
    summary: str = ""

    @property
    def separators(self) -> Iterator[Separator]:
        return (use.separator for step in self.steps for use in step.uses)

    def missing_models(self) -> list[str]:
        """The names of the catalogue's models that must be installed before it can run."""
        return list(dict.fromkeys(filter(None, map(missing_model, self.separators))))

    def routes(self) -> list[Route]:
        """Raises a `Mistake` if a step asks for a stem that is not there."""
        routes: list[Route] = []
        for index, step in enumerate(self.steps):
            routes.append(_route(step, routes[-1].after if routes else Layout(), ("step", index)))
        return routes

    def as_separator(self) -> Separator | None:
        """The one separator whose take this recipe's would be, if it does no more than run that on the song."""
        (separator, *others), route = self.separators, self.routes()[0]
        *firsts, last = stems_of(separator)
        plain = list(route.keep.items()) == [(key, key) for key in firsts] and route.after.names[REMAINDER] == last
        return separator if plain and not (others or separator.method.only_splits) else None

    def plan(self) -> Plan:
        """As a separator's: its stems, its title and its models. A model that is not installed is a `StudioError`."""
        if missing := self.missing_models():
            commands = " and ".join(f"`unmix-studio models install {name}`" for name in missing)
            titles = " and ".join(CATALOGUE[name].title for name in missing)
            raise StudioError(f"The recipe “{self.name}” needs {titles}. Run {commands}.")
        models = ", ".join(str(value) for each in self.separators for value in each.plan().resolved.values())
        stems = tuple(self.routes()[-1].after.names.values())
        return Plan(stems=stems, title=self.name, resolved={"models": models}, resumable=True)

    def resolved(self) -> "Recipe":
        steps = (
            replace(step, uses=tuple(Use(resolved(use.separator), use.weight) for use in step.uses))
            for step in self.steps
        )
        return replace(self, steps=tuple(steps))

    def steps_text(self) -> str:
        """The steps as TOML, which is the same for recipes that do the same."""
        return "\n\n".join(step.text() for step in self.steps) + "\n"

    def text(self) -> str:
        summary = f"summary = {_toml(self.summary)}\n" if self.summary else ""
        return f"name = {_toml(self.name)}\n{summary}\n{self.steps_text()}"

    def in_words(self) -> list[str]:
        """A sentence for each step."""
        sentences = []
        for step in self.steps:
            methods = " and ".join(title_of(use.separator) for use in step.uses)
            how = {"mean": ", averaged,", "min": ", at their quietest,", "max": ", at their loudest,"}[step.combine]
            kept = ", ".join(step.keep.values())
            sentences.append(f"{methods}{how if len(step.uses) > 1 else ''} on the {step.on}: {kept}.")
        return sentences


# What can make a take from a song.
Maker = Separator | Recipe
