"""The `.unmix` file: a zip of the manifest and its other members."""

import hashlib
import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple

from studio.errors import StudioError, explained
from studio.jobs import Job
from studio.limits import MAX_MANIFEST_BYTES, MAX_PROJECT_BYTES
from studio.project.document import Document
from studio.project.fields import Malformed, parse_json
from studio.project.format.manifest import MANIFEST, NewerFormat, describe, restore
from studio.project.format.members import Members, write_member
from studio.project.format.song_link import must_embed
from studio.storage import check_destination, check_replaceable, replacing

SUFFIX = ".unmix"
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeError)


class ChangedOnDisk(StudioError):
    """Saving would destroy what something else has saved."""


class ProjectFile(NamedTuple):
    """A project file as it was when we last read or wrote it."""

    path: Path
    # It stands for the content, so that a file which was only touched or copied back has not changed.
    digest: str

    def is_at(self, path: Path) -> bool:
        try:
            return self.path.samefile(path)
        except OSError:
            return False

    def has_changed(self) -> bool:
        try:
            with zipfile.ZipFile(self.path) as archive:
                return _digest(archive) != self.digest
        except (OSError, *_ZIP_FAULTS):
            return True


def _digest(archive: zipfile.ZipFile) -> str:
    listing = sorted((member.filename, member.file_size, member.CRC) for member in archive.infolist())
    return hashlib.sha256(ascii(listing).encode()).hexdigest()


def _check_unchanged(path: Path, seen: Iterable[ProjectFile]) -> None:
    if (same := [file for file in seen if file.is_at(path)]) and same[-1].has_changed():
        raise ChangedOnDisk(f"{path.name} has been changed by something else since it was opened or saved here.")


def _folder_of(path: Path) -> Path:
    """What the song's relative path starts from. For a link, that is where the file really is."""
    return Path(os.path.realpath(path) if os.path.islink(path) else path).absolute().parent


def is_project(path: Path) -> bool:
    """By its name, or by its content: the manifest is the first member."""
    if path.suffix.lower() == SUFFIX:
        return True
    if not os.path.isfile(path):
        return False
    with explained(f"read {path}"), path.open("rb") as file:
        head = file.read(30 + len(MANIFEST))
    return head.startswith(b"PK") and head.endswith(MANIFEST.encode())


def save_project(document: Document, path: Path, job: Job, *, seen: Iterable[ProjectFile] = ()) -> ProjectFile:
    """Replace `path` in one step. The song is stored too if the document says so, or if its file no longer holds it.

    If `path` is one of the files `seen`, and is not as it was last seen, this raises `ChangedOnDisk`.
    """
    song, seen = document.song, list(seen)
    if os.path.exists(path) and os.path.exists(song.path) and path.samefile(song.path):
        raise StudioError(f"{path} is the song itself, and will not be overwritten. Choose another name.")
    target = check_replaceable(path)
    encoding, writing = job.split(4, 1)
    with explained(f"save {path}"):
        _check_unchanged(path, seen)
        embed_song = (document.song_inside and not song.missing) or must_embed(song, job)
        manifest, arrays = describe(document, _folder_of(path), encoding, embed_song=embed_song)
    text = manifest.encode()
    size = len(text) + sum(array.nbytes for array in arrays.values())
    if size > MAX_PROJECT_BYTES or len(text) > MAX_MANIFEST_BYTES:
        raise StudioError(f"This project is past the limit of {MAX_PROJECT_BYTES // 2**30} GB. Delete some takes.")
    check_destination(target.parent if path.is_symlink() else path.parent, size)
    progress = writing.split(*(array.nbytes for array in arrays.values()))
    with (
        explained(f"save {path}"),
        replacing(path, last_check=lambda: _check_unchanged(path, seen)) as partial,
        zipfile.ZipFile(partial, "w", compresslevel=1) as archive,
    ):
        archive.writestr(MANIFEST, text, zipfile.ZIP_DEFLATED)
        for (name, array), part in zip(arrays.items(), progress, strict=True):
            with archive.open(name, "w", force_zip64=True) as member:
                write_member(member, array, part)
        return ProjectFile(path.absolute(), _digest(archive))


@contextmanager
def refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except NewerFormat as error:
        raise StudioError(f"{name} is from a newer Unmix Studio: it {error}. Update, and open it again.") from None
    except Malformed as error:
        raise StudioError(f"{name} is damaged: {error}.") from error
    except _ZIP_FAULTS as error:
        raise StudioError(
            f"{name} is damaged, or is not a project: {str(error).lower() or 'it is cut short'}."
        ) from error


def read_project(path: Path, job: Job, song: Path | None = None) -> tuple[Document, ProjectFile]:
    """`song` says where the song is, if it is not where the project last saw it. The song may be `missing`."""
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
        document = restore(manifest, Members(opened, members), _folder_of(path), job, song)
        return document, ProjectFile(path.absolute(), _digest(archive))


def load_project(path: Path, job: Job, song: Path | None = None) -> Document:
    """`read_project` for a caller that will not save."""
    return read_project(path, job, song)[0]
