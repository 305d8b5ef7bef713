"""What a separation method is, and what it is given."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from studio.dsp.masks import low_cut
from studio.dsp.stft import Stft
from studio.jobs import Job
from studio.separators.settings import Settings

# Every method hears the song at this RMS, which is where Spleeter's network works best.
LEVEL = 0.11
# Higher rates are brought down to this for the estimate. What lies above 24 kHz stays in the backing.
HIGHEST_RATE = 48_000


@dataclass(frozen=True)
class Clip:
    """A stretch of the mix in memory, mono or stereo, at `LEVEL`. Outside `wanted` it is only context."""

    samples: np.ndarray
    rate: int
    wanted: slice
    low_cut_hz: float

    @property
    def channels(self) -> int:
        return self.samples.shape[1]

    def near_wanted(self, seconds: float, *, grid: int) -> slice:
        """The wanted samples and `seconds` to each side, from a multiple of `grid`. Only a preview's is not all."""
        reach = round(seconds * self.rate)
        return slice(max(self.wanted.start - reach, 0) // grid * grid, min(self.wanted.stop + reach, len(self.samples)))

    def masked(self, stft: Stft, mask: Callable[[np.ndarray, slice], np.ndarray], job: Job) -> np.ndarray:
        """The wanted samples through the low cut and `mask(spectra, frames)`."""

        def vocals(frames: slice) -> np.ndarray:
            spectra = stft.forward(self.samples, frames)
            spectra *= mask(spectra, frames)
            return low_cut(spectra, stft.bins_below(self.low_cut_hz))

        return stft.synthesise(vocals, self.wanted, self.channels, job)


@dataclass(frozen=True)
class Pieces:
    """How a method takes a song: at most `length_s` at a time, with `context_s` on each side.

    A method that searches the song has `whole_s`: a song up to that long is not cut, and a preview is
    given that much of it.
    """

    length_s: float
    context_s: float
    whole_s: float = 0.0
    # How many are worked on at once, each with its share of the threads.
    together: int = 1


SEARCHING = Pieces(length_s=240, context_s=1, whole_s=330)


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    summary: str
    settings: type[Settings]
    # Returns the vocals for the clip's wanted samples.
    estimate: Callable[[Clip, Any, Job], np.ndarray]
    pieces: Callable[[Any], Pieces] = lambda settings: SEARCHING
    # The one rate it works at, if it has one.
    rate: int | None = None
    needs_stereo: bool = False
    # Its cost against one round of inpainting, to pace the progress bar.
    cost: float = 1.0
