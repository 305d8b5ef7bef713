"""Getting a model's published file, from the network or from the user's own copy, and checking its hash."""

import hashlib
import os
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Thread
from typing import IO

from studio.errors import StudioError, explained
from studio.jobs import Job
from studio.models.catalogue import Entry, PinnedFile
from studio.separators.models import clients

MIRROR = "UNMIX_STUDIO_MIRROR"
_BLOCK_BYTES = 2**20


def fetch(entry: Entry, folder: Path, job: Job) -> Path:
    """Download the model's file, or an archive that holds it, into `folder`."""
    try:
        return _from_best_source(entry, folder, job)
    except StudioError as error:
        raise StudioError(
            f"The download of {entry.title} failed ({' '.join(str(error).split())[:200].rstrip('.')}). "
            f"Check the connection and try again, or install from a copy of {entry.file.name}."
        ) from error


def _from_best_source(entry: Entry, folder: Path, job: Job) -> Path:
    # These are slow to import, and most runs download nothing.
    from studio.separators.models.download import download, new_client

    file, url = entry.file, entry.file.url
    if mirror := os.environ.get(MIRROR):
        url = f"{mirror.rstrip('/')}/{file.name}"
    elif entry.requirement:
        if command := clients.pip_command(entry.requirement):
            return clients.run_client(command, folder, "*.whl", file.size, job)
        from studio.separators.models.package_index import download_wheel

        return _cancellable(lambda: download_wheel(entry.requirement, file, folder, job), job)
    elif entry.npm_package and (command := clients.npm_command(entry.npm_package)):
        with suppress(StudioError, OSError):
            return clients.run_client(command, folder, "*.tgz", entry.npm_bytes, job)

    def by_https() -> Path:
        with new_client() as client:
            return download(client, url, folder / file.name, file.size, job)

    return _cancellable(by_https, job)


def _cancellable(work: Callable[[], Path], job: Job) -> Path:
    """A silent server holds its caller until the time-out. So `work` has a thread, which a cancel leaves behind."""
    result: Future[Path] = Future()

    def run() -> None:
        try:
            result.set_result(work())
        except Exception as error:
            result.set_exception(error)

    Thread(target=run, daemon=True).start()
    try:
        while not wait([result], timeout=0.05).done:
            job.check()
    finally:
        if not result.done():
            job.cancel()
            wait([result], timeout=0.3)  # A download that is flowing closes its file, which Windows needs to delete it.
    return result.result()


def unpack(file: PinnedFile, source: Path, destination: Path, job: Job) -> None:
    """Copy `file` to `destination` from `source`, which is that file or an archive that holds it, and check it."""
    digest = hashlib.sha256()
    with explained(f"read {source}"):
        source.open("rb").close()
    try:
        with _opened(file, source, job) as stream, destination.open("wb") as out:
            while block := stream.read(_BLOCK_BYTES):
                digest.update(block)
                out.write(block)
                job.report(out.tell() / file.size)
    except (tarfile.TarError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise StudioError(f"{source.name} is damaged or cannot be unpacked. Nothing was installed.") from error
    if digest.hexdigest() != file.sha256:
        raise StudioError(
            f"{source.name} has the wrong SHA-256 hash: it is damaged, or is not {file.name}. Nothing was installed."
        )


@contextmanager
def _opened(file: PinnedFile, source: Path, job: Job) -> Iterator[IO[bytes]]:
    """Only the size picks a file out, since browsers rename what they save."""
    size = source.stat().st_size
    if size == file.size:
        with source.open("rb") as stream:
            yield stream
        return
    if zipfile.is_zipfile(source):
        with zipfile.ZipFile(source) as zipped:
            if found := [entry for entry in zipped.infolist() if entry.file_size == file.size]:
                with zipped.open(found[0]) as stream:
                    yield stream
                return
    elif tarfile.is_tarfile(source):
        with tarfile.open(source) as archive:
            for member in archive:
                job.check()
                if member.size == file.size and (unpacked := archive.extractfile(member)):
                    yield unpacked
                    return
    raise StudioError(
        f"{source.name} is not {file.name}, which has {file.size:,} bytes, nor an archive that holds it. "
        f"It has {size:,} bytes, and may be an unfinished download. Nothing was installed."
    )
