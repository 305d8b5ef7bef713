"""Getting a card's files from the hub, its author's release or the user's mirror."""

import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from threading import Thread

from filelock import FileLock, Timeout

from studio.errors import StudioError, explained
from studio.folders import user_folder
from studio.jobs import Job
from studio.models.catalogue import Card, PinnedFile
from studio.models.install.copies import is_copy_of
from studio.storage import check_destination

MIRROR = "UNMIX_STUDIO_MIRROR"
_KEPT_FOR_S = 30 * 24 * 3600


def _hub_cache() -> Path:
    """Where the hub's own client keeps its files."""
    home = os.environ.get("HF_HOME") or Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "huggingface")
    named = os.environ.get("HF_HUB_CACHE") or os.environ.get("HUGGINGFACE_HUB_CACHE")
    return Path(os.path.expandvars(named or Path(home, "hub"))).expanduser()


def _in_hub_cache(card: Card, file: PinnedFile, job: Job) -> Path | None:
    folder = _hub_cache() / f"models--{card.hub.partition('@')[0].replace('/', '--')}"
    places = [*folder.glob(f"snapshots/*/{file.name}"), folder / "blobs" / file.sha256] if card.hub else []
    return next((path for path in places if is_copy_of(file, path, job)), None)


def _address(card: Card, file: PinnedFile) -> str:
    if mirror := os.environ.get(MIRROR):
        return f"{mirror.rstrip('/')}/{file.name}"
    if card.release:
        return card.release + file.name
    if os.environ.get("HF_HUB_OFFLINE", "").upper() in ("1", "ON", "YES", "TRUE"):
        raise StudioError("HF_HUB_OFFLINE is set, and the hub's cache does not have it")
    repository, _, revision = card.hub.partition("@")
    endpoint = os.environ.get("HF_ENDPOINT") or "https://huggingface.co"
    return f"{endpoint.rstrip('/')}/{repository}/resolve/{revision}/{file.name}"


@contextmanager
def fetched(card: Card, job: Job) -> Iterator[list[Path]]:
    """The card's files, checked. What was downloaded is kept for the next try, until the block has succeeded."""
    folder = user_folder("cache") / "downloads"
    check_destination(folder)
    with suppress(OSError):
        for old in folder.glob("*.part"):
            if time.time() - old.stat().st_mtime > _KEPT_FOR_S:
                old.unlink()
    lock = FileLock(folder / f"{card.name}.lock")
    with explained(f"download {card.title}"):
        while not lock.is_locked:
            with suppress(Timeout):
                lock.acquire(0.05)
            job.check()
    try:
        files = _all_files(card, folder, job)
        yield files
        for file in files:
            if file.parent == folder:
                with suppress(OSError):
                    file.unlink()
    finally:
        with suppress(OSError):
            for pinned in card.all_files:
                if (part := folder / f"{pinned.sha256}.part").exists() and not part.stat().st_size:
                    part.unlink()
        lock.release()


def _all_files(card: Card, folder: Path, job: Job) -> list[Path]:
    from studio.models.install.download import NotThere  # It is slow to import, and most runs download nothing.

    try:
        try:
            parts = job.split(*(file.size for file in card.files))
            return [_one_file(card, file, folder, part) for file, part in zip(card.files, parts, strict=True)]
        except NotThere:
            if not (card.older_file and os.environ.get(MIRROR)):
                raise
            return [_one_file(card, card.older_file, folder, job)]
    except StudioError as error:
        names = " and ".join(file.name for file in card.files)
        raise StudioError(
            f"The download of {card.title} failed ({' '.join(str(error).split())[:200].rstrip('.')}). "
            f"Try again, or get {names} and run `unmix-studio models install {card.name} FOLDER`."
        ) from error


def _one_file(card: Card, file: PinnedFile, folder: Path, job: Job) -> Path:
    from studio.models.install.download import download

    downloading, checking = job.split(19, 1)
    if cached := _in_hub_cache(card, file, job.quiet()):
        return cached
    path, url = folder / f"{file.sha256}.part", _address(card, file)
    for tries_left in (path.exists(), False):
        check_destination(folder, file.size - (path.stat().st_size if path.exists() else 0))
        with explained(f"write to {folder}"):
            _cancellable(partial(download, url, path, file.size, downloading), job)
            if is_copy_of(file, path, checking):
                return path
            path.unlink()
        # What an earlier try left may have been the fault.
        if not tries_left:
            break
    raise StudioError(f"{file.name} came with the wrong SHA-256 hash")


def _cancellable(work: Callable[[], None], job: Job) -> None:
    """A silent server holds its caller until the time-out. So `work` has a thread, which a cancel leaves behind."""
    result: Future[None] = Future()

    def run() -> None:
        try:
            work()
            result.set_result(None)
        except Exception as error:
            result.set_exception(error)

    Thread(target=run, daemon=True).start()
    try:
        while not wait([result], timeout=0.05).done:
            job.check()
    finally:
        if not result.done():
            job.cancel()
            wait([result], timeout=0.3)  # A download that is flowing writes out what it holds.
    result.result()
