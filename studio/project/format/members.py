"""The members of a project beside its manifest, which a project file and an autosave store alike."""

import math
import re
import shutil
from collections.abc import Callable, Collection
from typing import IO, NamedTuple

import numpy as np

from studio.audio.files.decode import LOUDEST
from studio.jobs import Job, blocks
from studio.project.fields import Malformed
from studio.storage import mapped, scratch_array, scratch_file

_BLOCK_VALUES = 2**20

# Opens the member with a name, and gives its size in bytes too. Any thread may call it.
OpenMember = Callable[[str], tuple[IO[bytes], int]]

# One part of a path that stays inside its folder on any system, and is not hidden.
_PLAIN_PART = re.compile(r'[^\x00-\x1f\\:*?"<>|.][^\x00-\x1f\\:*?"<>|]*')


class Members(NamedTuple):
    open: OpenMember
    names: Collection[str]


def read_bytes(open_member: OpenMember, name: str) -> np.ndarray:
    """A member as it is, held in the cache."""
    with open_member(name)[0] as member, scratch_file() as file:
        shutil.copyfileobj(member, file, 2**20)
        return mapped(file, (file.tell(),), np.uint8) if file.tell() else np.zeros(0, np.uint8)


def read_others(members: Members, known: Collection[str], job: Job) -> dict[str, np.ndarray]:
    """Every member but the `known`, less any whose name could lead out of a folder."""
    names = [name for name in members.names if name not in known and all(map(_PLAIN_PART.fullmatch, name.split("/")))]
    return {name: read_bytes(members.open, name) for name in job.steps(names)}


def write_member(file: IO[bytes], array: np.ndarray, job: Job) -> None:
    """Bytes as they are, and floats in little-endian order."""
    values = np.ascontiguousarray(array).reshape(-1)
    for part in job.steps(blocks(0, len(values), _BLOCK_VALUES)):
        file.write(values[part].astype(values.dtype.newbyteorder("<"), copy=False).data.cast("B"))


def read_floats(open_member: OpenMember, name: str, shape: tuple[int, ...], job: Job) -> np.ndarray:
    """A member of raw float32 values, which must have this shape."""
    file, size = open_member(name)
    with file:
        if size != 4 * math.prod(shape):
            raise Malformed("some of its audio has the wrong length")
        array = scratch_array(shape)
        values = array.reshape(-1)
        for part in blocks(0, len(values), _BLOCK_VALUES):
            job.check()
            data = file.read(4 * (part.stop - part.start))
            if len(data) != 4 * (part.stop - part.start):
                raise Malformed("some of its audio is cut short")
            values[part] = np.frombuffer(data, "<f4")
            if not (np.abs(values[part]) < 1e5 * LOUDEST).all():
                raise Malformed("some of its audio is not numbers")
    return array
