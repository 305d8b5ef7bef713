"""A take: one run of one method."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from studio.audio.files.song import Song
from studio.editing.strokes import new_id
from studio.jobs import Job
from studio.separators.pipeline import Separation
from studio.separators.registry import Recipe
from studio.separators.settings import Value
from studio.storage import scratch_array
from studio.timecode import clock


@dataclass(eq=False)
class Take:
    """`method` and `settings` are a record of how it was made. Nothing but recalling them depends on them."""

    name: str
    method: str
    settings: dict[str, Value]
    vocals: np.ndarray
    # The seconds that a preview covers. Outside them it is all backing.
    span: tuple[float, float] | None = None
    id: str = field(default_factory=new_id)

    def covered(self, song: Song) -> slice:
        """The song's samples that it has separated."""
        return song.samples_between(*(self.span or (0, song.seconds)))


def take_name(title: str, span: tuple[float, float] | None) -> str:
    return f"{title} {clock(span[0])} to {clock(span[1])}" if span else title


def run_take(
    song: Song,
    recipe: Recipe,
    job: Job,
    *,
    span: tuple[float, float] | None = None,
    first_s: float = 0.0,
    on_ready: Callable[[Take, slice], None] = lambda take, samples: None,
) -> Take:
    """Separate the song, or just `span`. `on_ready` is shown the unfinished take as each chunk arrives."""
    name = take_name(recipe.method.title, span)
    take = Take(name, recipe.method.name, recipe.settings.values(), scratch_array(song.samples.shape), span)
    wanted = song.samples_between(*span) if span else None
    separation = Separation(
        song.samples, song.rate, recipe, [take.vocals], name=song.path.name, wanted=wanted, playhead_s=lambda: first_s
    )
    for samples in separation.steps(job):
        on_ready(take, samples)
    return take
