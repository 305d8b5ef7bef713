"""Reading work of each kind, on a worker."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from studio.audio.files.song import Song
from studio.errors import StudioError
from studio.jobs import Job
from studio.project.document import Document
from studio.project.format import remembered
from studio.project.format.autosave import Autosave, Origin
from studio.project.format.project_file import read_project


class Loaded(NamedTuple):
    document: Document
    origin: Origin = Origin()
    # Whether it is no more than its project file, or the store, already holds.
    kept: bool = True
    recovered: Autosave | None = None
    # When the song's remembered work was last used, if this is that work.
    remembered_on: str = ""
    warnings: tuple[str, ...] = ()


Load = Callable[[Job], Loaded]


def project(path: Path, job: Job) -> Loaded:
    document, file = read_project(path, job)
    return Loaded(document, Origin(file))


def fresh(loaded: Loaded, job: Job) -> Loaded:
    """A project that has been saved since it was read is read again."""
    file = loaded.origin.file
    return project(file.path, job) if file and not loaded.recovered and file.has_changed() else loaded


def autosave(found: Autosave, job: Job) -> Loaded:
    """One that cannot be read is left where it is, to be offered again."""
    try:
        return Loaded(*found.read(job), kept=False, recovered=found)
    except Exception:
        found.release()
        raise


def entry(folder: Path, job: Job) -> Loaded:
    """A remembered song, as it now is."""
    found = next((each for each in remembered.entries(folder.name) if each.folder == folder), None)
    if found is None:
        raise StudioError("That song is no longer remembered.")
    return _recalled(found, None, job)


def song(decoded: Song, job: Job) -> Loaded:
    """With its remembered work. If that cannot be read, it stays in the store and the song starts afresh."""
    found = remembered.entry_for(decoded)
    try:
        return _recalled(found, decoded, job) if found else Loaded(Document(decoded))
    except StudioError as error:
        return Loaded(Document(decoded), warnings=(str(error),))


def afresh(decoded: Song, revision: str, job: Job) -> Loaded:
    """The song alone, once this revision of its work has been forgotten."""
    if own := [each for each in remembered.entries() if each.revision == revision]:
        remembered.forget(own)
    return Loaded(Document(decoded))


def _recalled(found: remembered.Entry, decoded: Song | None, job: Job) -> Loaded:
    day = time.strftime("%Y-%m-%d", time.localtime(found.used_at))
    return Loaded(found.read(job, decoded), Origin(revision=found.revision), remembered_on=day)
