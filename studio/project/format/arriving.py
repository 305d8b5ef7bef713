"""What a run that is still going has finished, as an autosave holds it.

Each finished stretch is written once, as raw samples, so that keeping up with a run costs it next to nothing.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from studio.editing.actions import new_id
from studio.jobs import Job, merged
from studio.project.fields import field, identifier, whole
from studio.project.format.members import OpenMember, read_floats
from studio.project.format.take_records import read_take, take_record
from studio.project.stem_audio import StemAudio
from studio.project.take import Take
from studio.storage import scratch_array

FOLDER = "arriving/"


def _member(batch: str, audio_id: str, stretch: slice) -> str:
    return f"{FOLDER}{batch}-{audio_id}-{stretch.start}-{stretch.stop}.f32"


def _less(parts: tuple[slice, ...], taken: tuple[slice, ...]) -> list[slice]:
    """What is left of `parts` without `taken`. Both are in order."""
    starts, stops = [0, *(part.stop for part in taken)], [*(part.start for part in taken), 2**62]
    overlaps = ((max(part.start, a), min(part.stop, b)) for part in parts for a, b in zip(starts, stops, strict=True))
    return [slice(start, stop) for start, stop in overlaps if start < stop]


def samples_key(take: Take) -> tuple[object, ...]:
    """While this stays the same, so do the samples that are final. The finishing steps and their end change it."""
    return take.id, tuple(stem.id for stem in take.stems.values()), take.final is None, take.warnings


class Stretches(NamedTuple):
    """What is written of one take. `batch` sets its members apart from any of the same take's earlier states."""

    take: Take
    parts: tuple[slice, ...]
    batch: str

    def record(self) -> dict[str, Any]:
        stretches = [{"start": part.start, "stop": part.stop} for part in self.parts]
        take = self.take if self.take.final is None else replace(self.take, final=self.parts)
        return {"take": take_record(take, listed=True), "stretches": stretches, "batch": self.batch}

    def members(self) -> dict[str, np.ndarray]:
        stems = self.take.stems.values()
        return {_member(self.batch, stem.id, part): stem[part] for stem in stems for part in self.parts}


def grown(written: Sequence[Stretches], takes: Sequence[Take], frames: int) -> list[Stretches]:
    """For each take, what is `written` of it and what it has finished since."""
    before, everything, result = {samples_key(each.take): each for each in written}, (slice(0, frames),), []
    for take in takes:
        _, parts, batch = before.get(samples_key(take), Stretches(take, (), new_id()))
        # Once all is final, the finishing steps are about to change the samples, and a run could not go on from them.
        final = everything if take.final is None else () if take.final == everything else take.final
        if parts := (*parts, *_less(final, merged(parts))):
            result.append(Stretches(take, parts, batch))
    return result


def read_arriving(record: Any, open_member: OpenMember, shape: tuple[int, ...], job: Job) -> Take:
    """As a take whose run was cancelled, which is silent where it is not final. Raises `Malformed`."""
    take, batch, audio = field(record, "take", dict), identifier(record, "batch"), {}
    for id in (identifier(stem, "audio") for stem in field(take, "stems", list)):
        audio[id] = StemAudio(scratch_array(shape))
        for part in field(record, "stretches", list):
            start = whole(part, "start", 0, shape[0] - 1)
            stretch = slice(start, whole(part, "stop", start + 1, shape[0]))
            size = stretch.stop - stretch.start, shape[1]
            audio[id].samples[stretch] = read_floats(open_member, _member(batch, id, stretch), size, job)
    return read_take(take, audio, shape[0])
