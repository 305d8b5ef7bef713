"""What both libraries' readers give."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

BLOCK = 2**16
# A recording that is shorter than its header promises by more than this has been cut short.
SHORTFALL_S = 0.25


class Block(NamedTuple):
    """`samples` is float32, (frames, channels). A file may change its rate and channels from one block to the next."""

    samples: np.ndarray
    rate: int
    # The channels' names, if they are known.
    layout: tuple[str, ...]


@dataclass
class Findings:
    """What comes to light as a file is decoded."""

    damaged: bool = False
    # Whether the decoder refused any packet.
    refused: bool = False
    lossy: bool = False
    # The time stamp of the first sample. None if the samples do not keep to the time stamps throughout.
    start_s: float | None = 0.0
    # When the sound is missing, and for how long: silence stands in for it.
    gaps: list[tuple[float, float]] = field(default_factory=list)
    # When the time stamps leap too far ahead to be a gap.
    leaps: list[float] = field(default_factory=list)
    # Whether an edit list asks for some of it at another speed.
    changes_speed: bool = False
    # The one-bit rate of DSD that was brought down to a rate that we take.
    dsd_rate: int = 0
