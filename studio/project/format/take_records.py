"""Takes as JSON. docs/project-format.md describes each record."""

from collections.abc import Mapping
from typing import Any

from studio.audio.files.decode import LOUDEST
from studio.editing.stems import BACKING, REMAINDER
from studio.errors import SettingError
from studio.jobs import Job, merged
from studio.project.fields import Malformed, field, identifier, items, plain_values, seconds, whole
from studio.project.format.members import OpenMember, read_floats
from studio.project.stem_audio import StemAudio
from studio.project.stem_names import checked_name
from studio.project.take import Take


def stem_name(text: object) -> str:
    """A stem's name, or the key of a stem that is not the remainder."""
    try:
        if checked_name(text) == text:
            return str(text)
    except SettingError:
        pass
    raise Malformed("a stem's name is wrong")


def take_record(take: Take, *, listed: bool) -> dict[str, Any]:
    return {
        "id": take.id,
        "name": take.name,
        "method": take.method,
        "settings": take.settings,
        "stems": [{"key": key, "audio": audio.id} for key, audio in take.stems.items()],
        "remainder": take.remainder,
        "span": take.span,
        "final": None if take.final is None else [{"start": part.start, "stop": part.stop} for part in take.final],
        "origin": take.origin,
        "parents": dict(take.parents),
        "lineage": take.lineage,
        "remarks": take.remarks,
        "warnings": take.warnings,
        "run_s": take.run_s,
        "recipe": take.recipe,
        "listed": listed,
    }


def read_audio(record: Any, open_member: OpenMember, shape: tuple[int, int], job: Job) -> StemAudio:
    """With no `step` it is raw, as format 1 stored it."""
    id = identifier(record)
    if record.get("step") is None:
        return StemAudio(read_floats(open_member, f"takes/{id}.f32", shape, job), id)
    if not 2.0**-123 <= (step := field(record, "step", float)) < LOUDEST:
        raise Malformed("its field 'step' is out of range")
    with open_member(f"takes/{id}.flac")[0] as member:
        return StemAudio.decode(member, id, shape, step, job)


def read_take(record: Any, audio: Mapping[str, StemAudio], frames: int) -> Take:
    stems = {}
    for stem in field(record, "stems", list):
        if (samples := audio.get(field(stem, "audio", str))) is None:
            raise Malformed("the audio of a take is missing")
        stems[stem_name(field(stem, "key", str))] = samples
    span = final = None
    if record.get("span") is not None:
        ends = dict(zip(("start", "end"), field(record, "span", list), strict=False))
        span = seconds(ends, "start"), seconds(ends, "end")
    if record.get("final") is not None:
        starts = [(whole(part, "start", 0, frames - 1), part) for part in field(record, "final", list)]
        final = merged(slice(start, whole(part, "stop", start + 1, frames)) for start, part in starts)
    parents = field(record, "parents", dict)
    if not all(key in stems and parent in (*stems, REMAINDER) for key, parent in parents.items()):
        raise Malformed("a stem was split from one that is missing")
    remainder = field(record, "remainder", str)
    return Take(
        field(record, "name", str),
        field(record, "method", str),
        plain_values(record, "settings"),
        stems,
        span,
        remainder if remainder == BACKING else stem_name(remainder),
        final,
        field(record, "origin", str),
        parents,
        field(record, "lineage", str),
        tuple(items(record, "remarks", str)),
        tuple(items(record, "warnings", str)),
        identifier(record),
        None if record.get("run_s") is None else max(field(record, "run_s", float), 0.0),
        field(record, "recipe", str) if "recipe" in record else "",
    )
