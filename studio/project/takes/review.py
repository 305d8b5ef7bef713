"""Reviewing a take: where another disagrees with it, and the choices that there are in such a passage."""

from collections.abc import Iterator
from typing import NamedTuple

from studio.editing.actions import Action, FromTake, Move
from studio.editing.doubts import Opinion, find_doubts
from studio.editing.shapes import Box
from studio.editing.stems import REMAINDER, VOCALS, StemSet
from studio.errors import StudioError
from studio.jobs import Job
from studio.models import store
from studio.project.document import Document
from studio.project.take import Take
from studio.separators.registry import Separator

_BEST_FIRST = ("htdemucs", "spleeter")


class Passage(NamedTuple):
    start: float
    end: float
    # The take that disagrees most here.
    other: Take

    @property
    def box(self) -> Box:
        return Box(self.start, self.end)


class Choice(NamedTuple):
    """One way to settle a passage. With no action it stays as it is."""

    title: str
    action: Action | None = None
    opacity: float = 1.0


def other_opinions(document: Document, stem: str) -> list[Take]:
    """The takes with a result of their own for this stem. Splitting a take gives no new opinion of its older stems."""
    take = document.take
    if take is None or stem not in take.stems:
        return []
    having = [other for other in document.takes if other.stems.get(stem, take.stems[stem]) is not take.stems[stem]]
    return [
        other for other in having if stem in take.parents or (other.lineage or other.id) != (take.lineage or take.id)
    ]


def _separators() -> Iterator[Separator]:
    models = [model.name for model in store.installed()]
    for name in dict.fromkeys([*(name for name in _BEST_FIRST if name in models), *models]):
        yield Separator.of("neural", {"model": name})
    yield from map(Separator.of, ("blend", "hpss"))


def second_opinion(document: Document, stem: str) -> Separator:
    """The best method on this machine that gives this stem, and did not make the take in use."""
    assert document.take is not None
    makers = [take for take in document.takes if take.id == (document.take.lineage or document.take.id)]
    # A take that names no model is older than any model but Spleeter.
    used = {(take.method, take.settings.get("model") or "spleeter") for take in makers}
    for separator in _separators():
        if (
            separator.method.name,
            separator.settings.values().get("model", "spleeter"),
        ) not in used and stem in separator.plan().stems:
            return separator
    name = document.names.name_of(stem)
    raise StudioError(
        f"No other take has the stem {name}, and no other method gives it. Make another take that has it."
    )


def doubtful_passages(document: Document, stem: str, count: int, job: Job) -> list[Passage]:
    """Where the take in use and the others disagree most about a stem, worst first. Edits have no say."""
    song, take, others = document.song, document.take, other_opinions(document, stem)
    song.require("Review")
    if take is None or not others:
        return []
    ours, *theirs = (Opinion(each.whole(stem), each.covered(song)) for each in (take, *others))
    doubts = find_doubts(song.samples, song.rate, ours, theirs, job, count=count)
    return [Passage(doubt.start, doubt.end, others[doubt.opinion]) for doubt in doubts]


def choices(document: Document, stem: str, other: Take) -> list[Choice]:
    """What can be done about one stem in a passage where `other` disagrees."""
    name, rest = document.names[stem], document.names[REMAINDER]
    theirs, to_stem = FromTake(other, (stem,)), Move(stem, StemSet.of(REMAINDER))
    return [
        Choice("As it is"),
        Choice(f"Use {other.name}", theirs),
        Choice("Half of each take", theirs, 0.5),
        Choice(f"No {'voice' if stem == VOCALS else name} here", Move(REMAINDER, StemSet.of(stem))),
        Choice(f"Add half of {rest}", to_stem, 0.5),
        Choice(f"Add all of {rest}", to_stem),
    ]
