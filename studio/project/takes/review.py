"""Reviewing a take: the passages that may be wrong, why, and the choices that there are in one."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from studio.dsp.signals import AudioSource, difference
from studio.editing.actions import Action, FromTake, Move
from studio.editing.doubts import ALONE, Opinion, find_doubts
from studio.editing.shapes import Box
from studio.editing.stems import REMAINDER, VOCALS, StemSet
from studio.editing.strangers import find_strangers
from studio.errors import StudioError
from studio.jobs import Job
from studio.models.catalogue import STARTER
from studio.project.document import Document
from studio.project.recipes.recipe import MIX, REST, Maker, Recipe, Step, Use, title_of
from studio.project.take import Take
from studio.project.takes.moving import total
from studio.project.takes.provenance import makers_of
from studio.project.takes.recipe_run import RECIPE_PART
from studio.project.takes.refining import better_models
from studio.project.takes.timing import seconds_needed
from studio.separators.registry import Separator

_MORE = 1.5
_SHORTEST_S = 1.0


class Reason(Enum):
    STRANGER = auto()
    ONLY_OURS = auto()
    ONLY_THEIRS = auto()
    MORE_OURS = auto()
    MORE_THEIRS = auto()
    DIFFERENT = auto()


class Passage(NamedTuple):
    start: float
    end: float
    # The take that disagrees most here.
    other: Take
    reason: Reason
    # Whether it is likely to matter.
    likely: bool

    @property
    def box(self) -> Box:
        return Box(self.start, self.end)


class Choice(NamedTuple):
    """One way to settle a passage. With no action it stays as it is."""

    title: str
    action: Action | None = None
    opacity: float = 1.0


def reason_in_words(passage: Passage, stem: str, name: str) -> str:
    sound, other = "a voice" if stem == VOCALS else name, passage.other.name
    return {
        Reason.STRANGER: "This does not sound like the singer in the rest of the song. It may be an instrument.",
        Reason.ONLY_OURS: f"This take hears {sound} here, and {other} does not.",
        Reason.ONLY_THEIRS: f"{other} hears {sound} here, and this take does not.",
        Reason.MORE_OURS: f"This take has more in the {name} than {other} has. Something may have leaked in.",
        Reason.MORE_THEIRS: f"This take has less in the {name} than {other} has. Something may be missing.",
        Reason.DIFFERENT: f"This take and {other} put different sounds in the {name}.",
    }[passage.reason]


def reviewed_stem(take: Take | None, stem: str) -> str:
    """The stem whose review settles this one. What is left of just one stem is wrong exactly where that is."""
    if take is None:
        return VOCALS
    return stem if stem in take.stems or (stem == REMAINDER and len(take.stems) > 1) else next(iter(take.stems))


def other_opinions(document: Document, stem: str) -> list[Take]:
    """The takes with a result of their own for this stem. Splitting a take gives no new opinion of its older stems."""
    if (take := document.take) is None or stem not in (*take.stems, REMAINDER):
        return []
    keys = take.stems.keys() if stem == REMAINDER else {stem}
    return [
        other
        for other in document.takes
        if other.method != RECIPE_PART
        and keys <= other.stems.keys()
        and any(other.stems[key] is not take.stems[key] for key in keys)
        and (stem in take.parents or (other.lineage or other.id) != (take.lineage or take.id))
    ]


def _identity(separator: Separator) -> tuple[str, object]:
    # A take that names no model is older than any model but the first.
    return separator.method.name, separator.settings.values().get("model") or STARTER.name


def _giving(stem: str, keys: set[str]) -> Iterator[Separator]:
    """The methods on this machine that give these stems, the best first."""
    separators = *better_models(stem), *map(Separator.of, ("blend", "hpss"))
    return (each for each in separators if keys <= set(each.plan().stems[:-1]))


def second_opinion(document: Document, stem: str) -> Maker:
    """The best other method that gives this stem, of those that keep up with the song if any do.

    Call it on a worker. Where there is no other, the same model goes again, on the mix less other vocals.
    """
    assert document.take is not None
    keys = set(document.take.stems) if stem == REMAINDER else {stem}
    used = set(map(_identity, makers_of(document, stem)))
    giving = list(_giving(stem, keys))
    if others := [each for each in giving if _identity(each) not in used]:
        return next((each for each in others[:-1] if seconds_needed(each, 60) <= 60), others[-1])
    if giving and (band := {key: key for key in giving[0].plan().stems[:-1] if key != VOCALS}):
        first = next(
            each for each in _giving(VOCALS, {VOCALS}) if not each.plan().resumable and len(each.plan().stems) == 2
        )
        steps = Step(MIX, (Use(first),), {VOCALS: VOCALS}), Step(REST, (Use(giving[0]),), band)
        return Recipe(f"{title_of(giving[0])} after {title_of(first)}", steps)
    name = document.names.name_of(stem)
    raise StudioError(
        f"No other take has the stem {name}, and no other method gives it. Make another take that has it."
    )


def _reason(ratio: float) -> Reason:
    if ratio > 1:
        return Reason.ONLY_OURS if ratio > ALONE else Reason.MORE_OURS if ratio > _MORE else Reason.DIFFERENT
    return Reason.ONLY_THEIRS if ratio < 1 / ALONE else Reason.MORE_THEIRS if ratio < 1 / _MORE else Reason.DIFFERENT


def doubtful_passages(document: Document, stem: str, count: int, job: Job) -> list[Passage]:
    """Where the take in use may be wrong about a stem, worst first, and none overlapping. Edits have no say."""
    song, take, others = document.song, document.take, other_opinions(document, stem)
    song.require("Review")
    if take is None or not others:
        return []

    def sound(each: Take) -> AudioSource:
        if stem != REMAINDER:
            return each.whole(stem)
        return difference(song.samples, total(*(each.whole(key, take.stems) for key in take.stems)))

    ours, *theirs = (Opinion(sound(each), each.covered(song)) for each in (take, *others))
    comparing, listening = job.split(1, stem == VOCALS)
    doubts = find_doubts(song.samples, song.rate, ours, theirs, comparing, count=max(2 * count, 10))
    found = find_strangers(take.stems[stem], song.rate, ours.covered, listening) if stem == VOCALS else []
    nearest = others[doubts[0].opinion if doubts else -1]
    passages = [Passage(start, end, nearest, Reason.STRANGER, True) for start, end in found]
    for doubt in doubts:
        start, end = doubt.start, doubt.end
        for first, last in found:  # It keeps the longer of its parts beside a stranger.
            if first < end and start < last:
                start, end = (start, first) if first - start > end - last else (last, end)
        if end - start >= min(_SHORTEST_S, doubt.end - doubt.start):
            passages.append(Passage(start, end, others[doubt.opinion], _reason(doubt.ratio), doubt.likely))
    return passages[:count]


def shown_first(passages: list[Passage], count: int) -> list[Passage]:
    """Those that do not sound like the singer, and up to `count` others that are likely to matter."""
    strangers = sum(passage.reason is Reason.STRANGER for passage in passages)
    return [passage for passage in passages if passage.likely][: strangers + count]


def choices(document: Document, stem: str, other: Take) -> list[Choice]:
    """What can be done about one stem in a passage where `other` disagrees."""
    assert document.take is not None
    name, rest = document.names[stem], document.names[REMAINDER]
    theirs = FromTake(other, tuple(document.take.stems) if stem == REMAINDER else (stem,))
    offered = [Choice("As it is"), Choice(f"Use {other.name}", theirs), Choice("Half of each take", theirs, 0.5)]
    if stem == REMAINDER:
        return offered
    to_stem = Move(stem, StemSet.of(REMAINDER))
    return [
        *offered,
        Choice(f"No {'voice' if stem == VOCALS else name} here", Move(REMAINDER, StemSet.of(stem))),
        Choice(f"Add half of {rest}", to_stem, 0.5),
        Choice(f"Add all of {rest}", to_stem),
    ]
