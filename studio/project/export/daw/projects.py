"""Writing the projects that go with an export's files."""

from collections.abc import Mapping
from pathlib import Path

from studio.audio.files.export import StemExists
from studio.errors import explained
from studio.jobs import Job
from studio.project.export.daw.arrangement import Arrangement
from studio.project.export.daw.dawproject import write_dawproject
from studio.project.export.daw.reaper import write_reaper
from studio.storage import AlreadyThere, replacing_all

DAWPROJECT, REAPER = ".dawproject", ".rpp"
_WRITERS = {DAWPROJECT: write_dawproject, REAPER: write_reaper}


def write_projects(paths: Mapping[str, Path], arrangement: Arrangement, job: Job, *, overwrite: bool) -> None:
    """`paths` are by suffix. The tracks' files must be written already."""
    folder = arrangement.tracks[0].path.parent
    try:
        with explained(f"write to {folder}"), replacing_all(list(paths.values()), overwrite=overwrite) as partials:
            for suffix, partial in zip(paths, partials, strict=True):
                _WRITERS[suffix](partial, arrangement, job)
    except AlreadyThere as error:
        raise StemExists(error.path) from error
