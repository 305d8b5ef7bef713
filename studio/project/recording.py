"""What the user has played or sung over the song."""

from dataclasses import dataclass, field

import numpy as np

from studio.editing.actions import new_id


@dataclass(frozen=True, eq=False)
class Clip:
    """An unbroken stretch of the input, (frames, 1) at the song's rate, just as it came. Its samples never change."""

    samples: np.ndarray
    # Where in the song it starts, and the tempo and key in which the song was being played.
    start_s: float
    tempo: float = 1.0
    semitones: int = 0
    # Which time round it was, from 0.
    lap: int = 0
    id: str = field(default_factory=new_id)


@dataclass(frozen=True)
class Recording:
    """One lane. Each time round a loop is a lap of it, and one `lap` is heard."""

    name: str
    clips: tuple[Clip, ...] = ()
    lap: int = 0
    level_db: int = 0
    muted: bool = False
    id: str = field(default_factory=new_id)
