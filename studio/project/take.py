"""A take: an ordered set of named stems, of which the last is the remainder."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from studio.audio.files.song import Song
from studio.dsp.signals import AudioSource, Computed
from studio.editing.actions import new_id
from studio.editing.stems import BACKING, descendants
from studio.project.stem_audio import StemAudio
from studio.separators.settings import Value
from studio.timecode import clock


@dataclass(frozen=True, eq=False)
class Take:
    """`method` and `settings` record how it was made. A renamed take is a copy with the same `id`."""

    name: str
    method: str
    settings: dict[str, Value]
    # By key, and without the remainder.
    stems: Mapping[str, StemAudio]
    # The seconds that a preview covers. Outside them all is in the remainder.
    span: tuple[float, float] | None = None
    remainder: str = BACKING
    # The samples that a cancelled run had finished, or None for a run that ended. The rest is its draft.
    final: tuple[slice, ...] | None = None
    # For a take that was made from others, a sentence that says how.
    origin: str = ""
    # For a split: the stem that each split one came from, and the id of the take that was first split.
    parents: Mapping[str, str] = field(default_factory=dict)
    lineage: str = ""
    # What the method had to say about its result.
    remarks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    id: str = field(default_factory=new_id)
    # The seconds that making it took, if that is known.
    run_s: float | None = None
    # The TOML of the recipe that made it, if one did.
    recipe: str = ""

    def extent(self, song: Song) -> slice:
        """The song's samples that it was meant to separate."""
        return song.samples_between(*(self.span or (0, song.seconds)))

    def covered(self, song: Song) -> tuple[slice, ...]:
        """The song's samples that it has separated."""
        return (self.extent(song),) if self.final is None else self.final

    def whole(self, key: str, apart: Collection[str] = ()) -> AudioSource:
        """A stem together with all that was split from it, but for the stems `apart`."""
        parts = [
            self.stems[each] for each in (key, *descendants(self.parents, key)) if each == key or each not in apart
        ]
        return (
            parts[0]
            if len(parts) == 1
            else Computed(parts[0].shape, lambda a, b: np.sum([part[a:b] for part in parts], axis=0))
        )

    def share_done(self, song: Song) -> float:
        extent = self.extent(song)
        return sum(part.stop - part.start for part in self.covered(song)) / (extent.stop - extent.start)


def take_name(title: str, span: tuple[float, float] | None) -> str:
    return f"{title} {clock(span[0])} to {clock(span[1])}" if span else title
