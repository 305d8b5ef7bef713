"""The finished stretches of a take that is still being made, as an autosave holds them.

Each stretch is written once, as raw samples, so that keeping up with a run costs it next to nothing.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from studio.jobs import Job, merged
from studio.project.fields import field, identifier, whole
from studio.project.format.members import OpenMember, read_floats
from studio.project.format.take_records import read_take, take_record
from studio.project.stem_audio import StemAudio
from studio.project.take import Take
from studio.storage import scratch_array

FOLDER = "arriving/"


def _member(audio_id: str, stretch: slice) -> str:
    return f"{FOLDER}{audio_id}-{stretch.start}-{stretch.stop}.f32"


def _less(parts: tuple[slice, ...], taken: tuple[slice, ...]) -> list[slice]:
    """What is left of `parts` without `taken`. Both are in order."""
    starts, stops = [0, *(part.stop for part in taken)], [*(part.start for part in taken), 2**62]
    overlaps = ((max(part.start, a), min(part.stop, b)) for part in parts for a, b in zip(starts, stops, strict=True))
    return [slice(start, stop) for start, stop in overlaps if start < stop]


class Stretches:
    """What has been written of one run. It never changes: `grown` gives the next."""

    def __init__(self, take: Take | None = None, parts: tuple[slice, ...] = ()) -> None:
        self._take, self._parts = take, parts

    def grown(self, take: Take | None) -> "Stretches":
        """With what `take` has finished since."""
        if take is None:
            return Stretches()
        parts = self._parts if self._take and dict(self._take.stems) == dict(take.stems) else ()
        frames = max((stem.shape[0] for stem in take.stems.values()), default=0)
        # Once all is final, the finishing steps change the samples, and a run could not go on from them.
        new = [] if take.final in (None, (slice(0, frames),)) else _less(take.final or (), merged(parts))
        return Stretches(take, (*parts, *new))

    def record(self) -> dict[str, Any] | None:
        """A take's record, whose `final` lists the stretches as they were written."""
        return take_record(replace(self._take, final=self._parts), listed=True) if self._take and self._parts else None

    def members(self) -> dict[str, np.ndarray]:
        stems = self._take.stems.values() if self._take else ()
        return {_member(stem.id, part): stem[part] for stem in stems for part in self._parts}


def read_arriving(record: Any, open_member: OpenMember, shape: tuple[int, ...], job: Job) -> Take:
    """As a take whose run was cancelled, which is silent where it is not final. Raises `Malformed`."""
    audio = {}
    for id in (identifier(stem, "audio") for stem in field(record, "stems", list)):
        audio[id] = StemAudio(scratch_array(shape))
        for part in field(record, "final", list):
            start = whole(part, "start", 0, shape[0] - 1)
            stretch = slice(start, whole(part, "stop", start + 1, shape[0]))
            size = stretch.stop - stretch.start, shape[1]
            audio[id].samples[stretch] = read_floats(open_member, _member(id, stretch), size, job)
    return read_take(record, audio, shape[0])
