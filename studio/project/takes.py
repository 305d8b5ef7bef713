"""Takes: one run of one method, or several such combined."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from studio.audio.song import Song
from studio.dsp.signals import Computed, copy_into
from studio.editing.strokes import edit_stft, new_id
from studio.errors import StudioError
from studio.jobs import Job
from studio.separators.pipeline import estimate_vocals
from studio.separators.registry import Recipe
from studio.separators.settings import Value
from studio.storage import scratch_array

COMBINATIONS = {"average": "Average", "cleanest-vocals": "Cleanest vocals", "cleanest-backing": "Cleanest backing"}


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


def clock(seconds: float, decimals: int = 0) -> str:
    """1:23, or 1:02:03.4."""
    minutes, rest = divmod(round(max(seconds, 0), decimals), 60)
    ending = f"{rest:0{3 + decimals if decimals else 2}.{decimals}f}"
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{ending}" if minutes >= 60 else f"{minutes:.0f}:{ending}"


def run_take(
    song: Song,
    recipe: Recipe,
    job: Job,
    *,
    span: tuple[float, float] | None = None,
    first_s: float = 0.0,
    on_ready: Callable[[Take, slice], None] = lambda take, samples: None,
) -> Take:
    """Separate the song, or just `span`. `on_ready` is shown the unfinished take as each piece arrives."""
    name = recipe.method.title + (f" {clock(span[0])} to {clock(span[1])}" if span else "")
    take = Take(name, recipe.method.name, recipe.settings.values(), scratch_array(song.samples.shape), span)
    estimate_vocals(
        song.samples,
        song.rate,
        recipe,
        take.vocals,
        job,
        name=song.path.name,
        wanted=song.samples_between(*span) if span else None,
        first_s=first_s,
        on_ready=lambda samples: on_ready(take, samples),
    )
    return take


def combine_takes(song: Song, takes: Sequence[Take], how: str, job: Job) -> Take:
    """The takes' mean, or in each bin the take that leaves least in the stem that should be cleanest."""
    if len(takes) < 2:
        raise StudioError("Choose at least two takes to combine.")
    stft = edit_stft(song.rate)

    def combined(start: int, stop: int) -> np.ndarray:
        if how == "average":
            return np.mean([take.vocals[start:stop] for take in takes], axis=0)
        frames = stft.frames_over(start, stop)
        vocals = np.stack([stft.forward(take.vocals, frames) for take in takes])
        stem = vocals if how == "cleanest-vocals" else stft.forward(song.samples, frames) - vocals
        return stft.inverse(np.take_along_axis(vocals, np.abs(stem).argmin(axis=0)[None], axis=0)[0], start, stop)

    vocals = copy_into(scratch_array(song.samples.shape), Computed(song.samples.shape, combined), job)
    return Take(COMBINATIONS[how], "combined", {"how": how, "takes": ", ".join(take.name for take in takes)}, vocals)
