"""Unsaved work, kept in a folder for each running window. A folder whose lock is free was left by a crash."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path, PurePath
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from studio.editing.actions import new_id
from studio.errors import explained
from studio.folders import user_folder
from studio.jobs import Job
from studio.project.document import Document
from studio.project.fields import Malformed, field, parse_json
from studio.project.format import arriving
from studio.project.format.manifest import MANIFEST, describe, restore
from studio.project.format.project_file import ProjectFile, refusing_damage
from studio.project.format.song_link import must_embed
from studio.project.format.work_folder import read_folder, remove_folder, write_folder
from studio.project.take import Take
from studio.project.takes.recipe_run import RECIPE_PART


class Origin(NamedTuple):
    """What the work would replace if it were kept: a project file, or a revision of a remembered song."""

    file: ProjectFile | None = None
    revision: str = ""


def _pop_origin(manifest: dict[str, Any]) -> Origin:
    path, digest, revision = (manifest.pop(name, None) for name in ("project_path", "project_digest", "revision"))
    return Origin(ProjectFile(Path(path), str(digest)) if isinstance(path, str) else None, str(revision or ""))


class Autosave:
    """One thread at a time may use it."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or user_folder("autosave") / new_id()
        self._lock = FileLock(self.folder.with_suffix(".lock"), thread_local=False)
        self._written: list[arriving.Stretches] = []

    def _claim(self) -> None:
        if not self._lock.is_locked:
            self.folder.parent.mkdir(parents=True, exist_ok=True)
            self._lock.acquire(timeout=0)

    @classmethod
    def abandoned(cls) -> Iterator["Autosave"]:
        """The work that no running window owns, newest first. The caller owns each as it is given."""
        folders: list[Path] = []
        with suppress(OSError):
            folders = sorted(filter(Path.is_dir, user_folder("autosave").iterdir()), key=lambda f: -f.stat().st_mtime)
        for found in map(cls, folders):
            try:
                found._claim()
            except (Timeout, OSError):
                continue
            if (found.folder / MANIFEST).exists():
                yield found
            else:
                found.discard()

    def description(self) -> str:
        """Which song the work is on and when it was left, as far as can be told."""
        try:
            song = field(field(parse_json((self.folder / MANIFEST).read_bytes()), "song", dict), "path", str)
            left = time.localtime((self.folder / MANIFEST).stat().st_mtime)
        except (OSError, Malformed):
            return "unsaved work"
        name = PurePath(song).stem.encode(errors="replace").decode()
        return f"unsaved work on {name}, from {time.strftime('%Y-%m-%d %H:%M', left)}"

    def write(self, document: Document, origin: Origin, job: Job, running: Sequence[Take] = ()) -> None:
        """`running` is what a run has made so far, of which the stretches that are final are kept."""
        stretches, file = arriving.grown(self._written, running, len(document.song.samples)), origin.file
        with explained(f"autosave to {self.folder.parent}"):
            manifest, members = describe(
                document,
                self.folder,
                job,
                embed_song=must_embed(document.song, job),
                in_pages=True,
                project_path=file and str(file.path),
                project_digest=file and file.digest,
                revision=origin.revision,
                arriving=[each.record() for each in stretches],
            )
            self._claim()
            for each in stretches:
                members |= each.members()
            write_folder(self.folder, manifest, members, job)
        self._written = stretches

    def read(self, job: Job, song: Path | None = None) -> tuple[Document, Origin]:
        """What a run had finished is among the takes, as it would be had the run been cancelled."""
        with explained(f"read the autosave in {self.folder}"), refusing_damage(f"The autosave in {self.folder}"):
            manifest, members = read_folder(self.folder)
            origin, running = _pop_origin(manifest), field({"arriving": manifest.pop("arriving", [])}, "arriving", list)
            names = [name for name in members.names if not name.startswith(arriving.FOLDER)]
            document = restore(manifest, members._replace(names=names), self.folder, job, song)
            for record in running:
                take = arriving.read_arriving(record, members.open, document.song.samples.shape, job)
                # A stand-in for a missing song is the sum of the stems in use, so those must stay in use.
                document = document.with_take(take, use=take.method != RECIPE_PART and not document.song.missing)
        return document, origin

    def release(self) -> None:
        """Leave the work where it is, to be offered again."""
        self._lock.release()

    def discard(self) -> None:
        self._written = []
        remove_folder(self.folder)
        self.release()
        with suppress(OSError):
            self.folder.with_suffix(".lock").unlink()
