"""The `.unmix` file: a zip of the manifest and its other members."""

import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from studio.audio.files.song import is_unchanged
from studio.errors import StudioError, explained
from studio.jobs import Job
from studio.limits import MAX_MANIFEST_BYTES, MAX_PROJECT_BYTES
from studio.project.document import Document
from studio.project.fields import Malformed, parse_json
from studio.project.format.manifest import MANIFEST, NewerFormat, describe, restore
from studio.project.format.members import write_member
from studio.storage import check_destination, replacing

SUFFIX = ".unmix"


def is_project(path: Path) -> bool:
    """By its name, or by its content: the manifest is the first member."""
    if path.suffix.lower() == SUFFIX:
        return True
    if not os.path.isfile(path):
        return False
    with explained(f"read {path}"), path.open("rb") as file:
        head = file.read(30 + len(MANIFEST))
    return head.startswith(b"PK") and head.endswith(MANIFEST.encode())


def save_project(document: Document, path: Path, job: Job) -> None:
    """Replace `path` in one step. If the song's file has gone or changed, its audio is stored too."""
    song = document.song
    if path.exists() and song.path.exists() and path.samefile(song.path):
        raise StudioError(f"{path} is the song itself, and will not be overwritten. Choose another name.")
    encoding, writing = job.split(4, 1)
    with explained(f"save {path}"):
        manifest, arrays = describe(document, path.absolute().parent, encoding, embed_song=not is_unchanged(song, job))
    text = manifest.encode()
    size = len(text) + sum(array.nbytes for array in arrays.values())
    if size > MAX_PROJECT_BYTES or len(text) > MAX_MANIFEST_BYTES:
        raise StudioError(f"This project is past the limit of {MAX_PROJECT_BYTES // 2**30} GB. Delete some takes.")
    check_destination(path.parent, size)
    progress = writing.split(*(array.nbytes for array in arrays.values()))
    with (
        explained(f"save {path}"),
        replacing(path) as partial,
        zipfile.ZipFile(partial, "w", compresslevel=1) as archive,
    ):
        archive.writestr(MANIFEST, text, zipfile.ZIP_DEFLATED)
        for (name, array), part in zip(arrays.items(), progress, strict=True):
            with archive.open(name, "w", force_zip64=True) as member:
                write_member(member, array, part)


@contextmanager
def refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except NewerFormat as error:
        raise StudioError(f"{name} is from a newer Unmix Studio: it {error}. Update, and open it again.") from None
    except Malformed as error:
        raise StudioError(f"{name} is damaged: {error}.") from error
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeError) as error:
        raise StudioError(
            f"{name} is damaged, or is not a project: {str(error).lower() or 'it is cut short'}."
        ) from error


def load_project(path: Path, job: Job, song: Path | None = None) -> Document:
    """`song` says where the song is, if it is not where the project last saw it."""
    with explained(f"read {path}"), refusing_damage(path.name), zipfile.ZipFile(path) as archive:
        members = {member.filename: member for member in archive.infolist()}
        if sum(member.file_size for member in members.values()) > MAX_PROJECT_BYTES:
            raise StudioError(f"{path.name} would unpack to more than the limit of {MAX_PROJECT_BYTES // 2**30} GB.")

        def opened(name: str) -> tuple[IO[bytes], int]:
            member = members.get(name)
            if (
                member is None
                or member.flag_bits & 1
                or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
                or member.header_offset < 0
            ):
                raise Malformed(f"{name} is missing from it, or cannot be read")
            return archive.open(member), member.file_size

        file, size = opened(MANIFEST)
        with file:
            if size > MAX_MANIFEST_BYTES:
                raise StudioError(f"{path.name} has a manifest past the limit of {MAX_MANIFEST_BYTES // 2**20} MB.")
            manifest = parse_json(file.read(MAX_MANIFEST_BYTES))
        return restore(manifest, opened, path.absolute().parent, job, song)
