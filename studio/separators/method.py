"""What a separation method is, and what it is given."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from studio.dsp.chunking import Chunking
from studio.dsp.separation.masks import low_cut
from studio.dsp.signals import AudioSource
from studio.dsp.stft import Stft
from studio.dsp.streaming import Stage
from studio.jobs import Job
from studio.models.architecture import LEVEL as LEVEL
from studio.separators.chunks import SEARCHING
from studio.separators.settings import Settings, Value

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
class LiveForm:
    """A method as a stream. `stage(settings, rate, channels)` makes the stage that gives the vocals."""

    settings: type[Settings]
    stage: Callable[[Any, int, int], Stage]


@dataclass(frozen=True)
class Direct:
    """The vocals of a method that takes the song exactly as it is, with what the user should know of them."""

    vocals: AudioSource
    remarks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    # A model to run on these vocals, and what then gives the result, from these, its own, and the samples wanted.
    cleaning: "tuple[str, Callable[[AudioSource, AudioSource, slice, Job], Direct]] | None" = None


@dataclass(frozen=True)
class Notes:
    """What the user should know of a run."""

    remarks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Plan:
    """How a method will run with some settings, on this machine."""

    chunking: Chunking = SEARCHING
    # The last is the remainder, which is never estimated.
    stems: tuple[str, ...] = ("vocals", "backing")
    # What its takes are called, where that is not the method's title.
    title: str = ""
    # The settings that were left to the machine, such as the model, as they have been decided.
    resolved: Mapping[str, Value] = field(default_factory=dict)
    # It is so slow that a cancelled run is worth keeping and resuming.
    resumable: bool = False
    # Changes to the settings that give a quick stand-in, to be heard while it runs.
    draft: Mapping[str, Value] | None = None
    # Its clips have the song's own level and channels, and are not brought to `LEVEL`.
    keeps_level: bool = False
    # The one rate that it works at, if it has one.
    rate: int | None = None
    # It takes the song just as it is, so its `Session` is asked for `sources` and is given no clips.
    unprocessed: bool = False
    # Each stem takes time of its own, so `stems` can be cut down to those that are wanted.
    stems_run_apart: bool = False


class Session(Protocol):
    """One run of a method that keeps something from chunk to chunk. Any threads may call it at once."""

    def estimate(self, clip: Clip, job: Job) -> np.ndarray:
        """As a `Method`'s."""

    def sources(self, mix: AudioSource, rate: int, job: Job) -> Sequence[AudioSource]:
        """Each stem but the remainder, computed as it is read."""

    def finish(self) -> Notes: ...


@dataclass(frozen=True)
class Method:
    """A separation method. It has one of `estimate`, `session` and `direct`."""

    name: str
    title: str
    summary: str
    settings: type[Settings]
    # Returns the first stem over the clip's wanted samples, or (stems, frames, channels) for all but the remainder.
    estimate: Callable[[Clip, Any, Job], np.ndarray] | None = None
    plan: Callable[[Any], Plan] = lambda settings: Plan()
    needs_stereo: bool = False
    # Its cost against one round of inpainting, to pace the progress bar.
    cost: float = 1.0
    live: LiveForm | None = None
    # Is given the whole mix, its rate and the settings, with no chunks and no change of level or rate.
    direct: Callable[[AudioSource, int, Any, Job], Direct] | None = None
    # It parts one stem in two, and cannot find a voice in a mix.
    only_splits: bool = False
    session: Callable[[Any, Plan], Session] | None = None
    # Starts to load whatever a run with these settings will need, without waiting.
    warm: Callable[[Any], None] = lambda settings: None
