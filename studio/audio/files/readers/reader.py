"""What both libraries' readers give."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

BLOCK = 2**16


@dataclass
class Reader:
    """An open file. `blocks` gives (frames, channels) float32, and sets `damaged` if it had to skip or stop."""

    rate: int
    channels: int
    # What the header promises, where it promises exactly; and a guess, for progress.
    promised: int | None
    expected: int
    layout: list[str] = field(default_factory=list)
    tags: dict[str, str] = field(default_factory=dict)
    blocks: Iterator[np.ndarray] = field(default_factory=lambda: iter(()))
    damaged: bool = False
