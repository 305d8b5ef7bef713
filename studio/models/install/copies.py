"""Finding a card's files in what the user has: a file, a folder or an archive. It goes by sizes and hashes."""

import hashlib
import os
import tarfile
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import IO

from studio.errors import StudioError, explained
from studio.jobs import Job
from studio.models.catalogue import CATALOGUE, Card, PinnedFile

_BLOCK_BYTES = 2**20
_MOST_FILES = 10_000
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError)


def _sha256(path: Path, job: Job) -> str:
    digest, size = hashlib.sha256(), path.stat().st_size
    with path.open("rb") as stream:
        while block := stream.read(_BLOCK_BYTES):
            digest.update(block)
            job.report(stream.tell() / size)
    return digest.hexdigest()


def _size(path: Path) -> int:
    return os.path.getsize(path) if os.path.isfile(path) else 0


def is_copy_of(file: PinnedFile, path: Path, job: Job) -> bool:
    with suppress(OSError):
        return _size(path) == file.size and _sha256(path, job) == file.sha256
    return False


def card_of(path: Path, job: Job) -> Card | None:
    """The card that names this very file."""
    alike = [(card, file) for card in CATALOGUE.values() for file in card.all_files if file.size == _size(path)]
    with explained(f"read {path}"):
        digest = _sha256(path, job) if alike else ""
    return next((card for card, file in alike if file.sha256 == digest), None)


def card_in_archive(path: Path) -> Card | None:
    """The card whose file this archive seems to hold, going by sizes."""
    cards = {file.size: card for card in reversed(CATALOGUE.values()) for file in card.all_files}
    with suppress(OSError, *_DAMAGE):
        return next((cards[size] for size, _ in _members(path, cards)), None)
    return None


def _members(archive: Path, sizes: Collection[int]) -> Iterator[tuple[int, IO[bytes]]]:
    if zipfile.is_zipfile(archive):
        with zipfile.ZipFile(archive) as zipped:
            for entry in zipped.infolist():
                if entry.file_size in sizes:
                    with zipped.open(entry) as stream:
                        yield entry.file_size, stream
    elif tarfile.is_tarfile(archive):
        with tarfile.open(archive) as tarred:
            for member in islice(tarred, _MOST_FILES):
                if member.size in sizes and (unpacked := tarred.extractfile(member)):
                    yield member.size, unpacked


def _candidates(source: Path, sizes: Collection[int], scratch: Path, job: Job) -> Iterator[Path]:
    if source.is_dir():
        yield from islice(source.rglob("*"), _MOST_FILES)
    elif _size(source) in sizes:
        yield source
        # A model of several files may be given by any one of them.
        yield from (path for path in islice(source.parent.iterdir(), _MOST_FILES) if path != source)
    else:
        for number, (_, stream) in enumerate(_members(source, sizes)):
            with (path := scratch / str(number)).open("wb") as out:
                while block := stream.read(_BLOCK_BYTES):
                    job.check()
                    out.write(block)
            yield path


def copies_in(source: Path, card: Card, scratch: Path, job: Job) -> list[Path]:
    """The card's files, in its order. Those in an archive are unpacked into `scratch`."""
    sizes, found = {file.size for file in card.all_files}, {}
    with explained(f"read {source}"):
        if not source.is_dir():
            source.open("rb").close()
    try:
        for path in _candidates(source, sizes, scratch, job):
            if _size(path) in sizes:
                found[_sha256(path, job.quiet())] = path
            for files in (card.files, *([[card.older_file]] if card.older_file else [])):
                if all(file.sha256 in found for file in files):
                    return [found[file.sha256] for file in files]
    except _DAMAGE as error:
        raise StudioError(f"{source.name} is damaged or cannot be unpacked. Nothing was installed.") from error
    missing = next(file for file in card.files if file.sha256 not in found)
    if found.keys() - {file.sha256 for file in card.files}:
        fault = f"{source.name} has the wrong SHA-256 hash: it is damaged, or is not {missing.name}"
    elif found or source.is_dir():
        fault = f"{card.title} needs {missing.name}, of {missing.size:,} bytes, which is not with {source.name}"
    else:
        fault = (
            f"{source.name} is not {missing.name}, which has {missing.size:,} bytes, nor an archive that holds it. "
            f"It has {_size(source):,} bytes, and may be an unfinished download"
        )
    raise StudioError(f"{fault}. Nothing was installed.")
