"""What an architecture is: the one interface between a folder of `architectures` and everything else."""

import pkgutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, NamedTuple, Protocol

import msgspec
import numpy as np

from studio.dsp.chunking import Chunking
from studio.dsp.streaming import Stage
from studio.errors import MissingConfiguration
from studio.jobs import Job
from studio.limits import MAX_RATE, MAX_STEMS, MIN_RATE

if TYPE_CHECKING:
    from studio.models.files.checkpoint import Checkpoint
    from studio.models.files.configuration import Configuration

# Every method hears the song at this RMS, which is where Spleeter's network works best.
LEVEL = 0.11
# The shortest and the longest time for which live sound can wait for a network. At the longest it fills the window.
LIVE_DELAY_S = 0.3, 1.45
# The shortcut of running in bfloat16, which takes a graph of standard operators.
BFLOAT16 = "bfloat16"

_FOLDER = "studio.models.architectures"
Size = Annotated[int, msgspec.Meta(gt=0, le=2**16)]
Length = Annotated[int, msgspec.Meta(gt=0, le=2**26)]


class Graphs(Protocol):
    """A model's loaded graphs. Any thread may run one."""

    def run(self, name: str, *inputs: np.ndarray) -> list[np.ndarray]: ...


@dataclass(frozen=True)
class Passage:
    """What a network is asked for. `samples` is stereo at its rate, and outside `wanted` it is only context."""

    samples: np.ndarray
    wanted: slice
    # The places, among the model's stems, of those that are wanted.
    stems: tuple[int, ...]
    best: bool = False
    # It applies to the first stem.
    low_cut_hz: float = 0.0


class Segment(NamedTuple):
    """One of the segments in which a network's authors run a song."""

    # For each of its samples, the song's sample that it hears. A place outside the song is silence.
    heard: np.ndarray
    # The song's sample at which its answer starts, and the answer's weight in the mean of all segments.
    start: int
    weights: np.ndarray


class Schedule(NamedTuple):
    """Segment `i` of `count` has weight only within its length from `first + i * step`."""

    first: int
    step: int
    length: int
    count: int  # type: ignore[assignment]
    segment: Callable[[int], Segment]
    # Whether the song is first brought to zero mean and unit variance.
    standardises: bool


@dataclass(frozen=True)
class Candidate:
    """A file that a user wants to add, with what they said of it. The file is read only when that is asked for."""

    path: Path
    configuration_path: Path | None
    options: Mapping[str, Any]

    @property
    def is_graph(self) -> bool:
        """Whether it is an ONNX graph, and not a checkpoint."""
        with self.path.open("rb") as file:
            head = file.read(9)
        return self.path.suffix.lower() == ".onnx" or (head[:1] == b"\x08" and head[8:] != b"{")

    @cached_property
    def checkpoint(self) -> "Checkpoint":
        from studio.models.files.checkpoint import read_checkpoint

        return read_checkpoint(self.path)

    @cached_property
    def configuration(self) -> "Configuration":
        from studio.models.files.configuration import configuration_beside, read_configuration

        if path := self.configuration_path or configuration_beside(self.path):
            return read_configuration(path)
        raise MissingConfiguration(
            f"{self.path.name} needs the YAML that it was published with. Put that beside it under the same name, "
            "or give it with --config."
        )

    def has(self, prefix: str) -> bool:
        """Whether it is a checkpoint with weights whose names begin so."""
        return not self.is_graph and any(name.startswith(prefix) for name in self.checkpoint.arrays)


class Recognised(NamedTuple):
    stems: tuple[str, ...]
    configuration: dict[str, Any]
    # The options that the file does not state, with the values that were taken, and a warning if they are a guess.
    options: Mapping[str, Any] = {}
    warning: str = ""


class Architecture(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """An architecture is a subclass. Its fields are a model's configuration, as a card gives it."""

    # For each stem but the remainder, which of the network's outputs it is.
    outputs: Annotated[tuple[int, ...], msgspec.Meta(min_length=1, max_length=MAX_STEMS - 1)] = (0,)
    # The network gives all but the stem.
    inverted: bool = False
    rate: Annotated[int, msgspec.Meta(ge=MIN_RATE, le=MAX_RATE)] = 44_100

    # It takes seconds for a song, so it is neither given a draft nor worth resuming.
    is_quick: ClassVar[bool] = False
    # It hears the song at its own level and in its own channels.
    keeps_level: ClassVar[bool] = False
    # How many runs of its graphs may share the cores, and the memory that each of them takes.
    most_at_once: ClassVar[int] = 1
    bytes_for_a_run: ClassVar[float] = 500e6
    # Those runs are all for one segment, so segments are given to it one at a time.
    spreads_a_segment: ClassVar[bool] = False
    # A shortcut's error must lie this far below each stem. That costs a stem which scores 15 dB under 0.05 dB.
    harmless_db: ClassVar[float] = 35.0
    # The `preference` of a model that a user adds.
    preference: ClassVar[int] = 0

    @classmethod
    def recognise(cls, candidate: Candidate) -> Recognised | None:
        """None for a file of another architecture. A variant that we do not build is an `UnsuitableModel`."""
        return None

    @property
    def description(self) -> str:
        raise NotImplementedError

    @property
    def stems_run_apart(self) -> bool:
        """Whether each stem has a network of its own, so that asking for fewer saves time."""
        return False

    def shortcuts(self) -> tuple[tuple[str, ...], ...]:
        """Sets of shortcuts to try: one for any processor, and one that starts with `BFLOAT16`. The safest go first."""
        return ()

    def graphs(self, files: Sequence[Path], shortcuts: Sequence[str]) -> Iterator[tuple[str, bytes]]:
        """Each ONNX graph with its name. With no shortcuts they are exact, and suit a GPU as well."""
        raise NotImplementedError

    def chunking(self, *, best: bool) -> Chunking:
        raise NotImplementedError

    def passes(self, *, best: bool) -> int:
        """How many times `estimate` runs the network over each chunk."""
        return 1

    def estimate(self, graphs: Graphs, passage: Passage, job: Job) -> np.ndarray:
        """The stems over the wanted samples of one chunk, shaped (stems, frames, 2)."""
        raise NotImplementedError

    def schedule(self, length: int) -> Schedule | None:
        """How its authors run a song of this length, where that differs from `chunking`."""
        return None

    def separate(self, graphs: Graphs, segment: np.ndarray, stems: Sequence[int], job: Job) -> np.ndarray:
        """The network's own answer for one segment of its `schedule`, shaped (stems, frames, 2)."""
        raise NotImplementedError

    def warnings(self, name: str, stem: str, files: Mapping[str, Path]) -> tuple[str, ...]:
        """What is known to be wrong with a model of this name and first stem, given its graphs' files."""
        return ()

    def stream(self, files: Mapping[str, Path], delay_s: float, low_cut_hz: float, rate: int, channels: int) -> Stage:
        """The stage that gives the vocals live, for an architecture that is quick enough."""
        raise NotImplementedError


class Speller(Architecture, frozen=True, kw_only=True):
    """It gives no stems. Its `estimate` is (1, frames, letters) logits, with a frame for each `hop` that is wanted."""

    outputs: tuple[int, ...] = ()
    hop: Size
    alphabet: str


@cache
def architecture_names() -> list[str]:
    return [folder.name for folder in pkgutil.iter_modules(import_module(_FOLDER).__path__)]


def architecture_class(name: str) -> type[Architecture]:
    if name not in architecture_names():
        raise ValueError(f"this release has no architecture called {name[:40]}")
    return import_module(f"{_FOLDER}.{name}.network").ARCHITECTURE


def configured(name: str, configuration: Mapping[str, Any]) -> Architecture:
    """A configuration that does not suit the architecture is a `ValueError`."""
    return msgspec.convert(configuration, architecture_class(name), strict=False)
