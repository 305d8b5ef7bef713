"""Unsaved work, kept in a folder for each running window. A folder whose lock is free was left by a crash."""

import os
import shutil
import time
from contextlib import suppress
from pathlib import Path, PurePath
from typing import IO

from filelock import FileLock, Timeout

from studio.audio.files.song import is_unchanged
from studio.editing.actions import new_id
from studio.errors import explained
from studio.folders import user_folder
from studio.jobs import Job
from studio.project.document import Document
from studio.project.fields import Malformed, field, parse_json
from studio.project.format.manifest import MANIFEST, SONG, describe, restore
from studio.project.format.members import write_member
from studio.project.format.project_file import refusing_damage
from studio.storage import replacing, write_text


class Autosave:
    """Takes are written once each, so that after a stroke only the small manifest is rewritten."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or user_folder("autosave") / new_id()
        self._lock = FileLock(self.folder.with_suffix(".lock"), thread_local=False)

    def _claim(self) -> None:
        if not self._lock.is_locked:
            self.folder.parent.mkdir(parents=True, exist_ok=True)
            self._lock.acquire(timeout=0)

    @classmethod
    def abandoned(cls) -> "Autosave | None":
        """The newest work that no running window owns, now owned by the caller."""
        with suppress(OSError):
            folders = [path for path in user_folder("autosave").iterdir() if path.is_dir()]
            for found in map(cls, sorted(folders, key=lambda path: -path.stat().st_mtime)):
                with suppress(Timeout):
                    found._claim()
                    if (found.folder / MANIFEST).exists():
                        return found
                    found.discard()
        return None

    def description(self) -> str:
        """Which song the work is on and when it was left, as far as can be told."""
        try:
            song = field(field(parse_json((self.folder / MANIFEST).read_bytes()), "song", dict), "path", str)
            left = time.localtime((self.folder / MANIFEST).stat().st_mtime)
        except (OSError, Malformed):
            return "unsaved work"
        name = PurePath(song).stem.encode(errors="replace").decode()
        return f"unsaved work on {name}, from {time.strftime('%Y-%m-%d %H:%M', left)}"

    def write(self, document: Document, project_path: Path | None, job: Job) -> None:
        # Once the song's audio is here it stays, which spares hashing a changed file at every write.
        gone = os.path.exists(self.folder / SONG) or not is_unchanged(document.song, job)
        belongs_to = str(project_path.absolute()) if project_path else None
        with explained(f"autosave to {self.folder.parent}"):
            manifest, arrays = describe(document, self.folder, job, embed_song=gone, project_path=belongs_to)
            self._claim()
            for name, array in arrays.items():
                if not (path := self.folder / name).exists():
                    path.parent.mkdir(parents=True, exist_ok=True)
                    with replacing(path) as partial, partial.open("wb") as file:
                        write_member(file, array, job)
            write_text(self.folder / MANIFEST, manifest)
            for path in (*self.folder.rglob("*.f32"), *self.folder.rglob("*.flac")):
                if path.relative_to(self.folder).as_posix() not in arrays:
                    path.unlink()

    def read(self, job: Job, song: Path | None = None) -> tuple[Document, Path | None]:
        """The work, and the project file that it belongs to, if it has one."""

        def opened(name: str) -> tuple[IO[bytes], int]:
            return (self.folder / name).open("rb"), (self.folder / name).stat().st_size

        with explained(f"read the autosave in {self.folder}"), refusing_damage(f"The autosave in {self.folder}"):
            manifest = parse_json((self.folder / MANIFEST).read_bytes())
            path = manifest.get("project_path")
            return restore(manifest, opened, self.folder, job, song), Path(path) if isinstance(path, str) else None

    def release(self) -> None:
        """Leave the work where it is, to be offered again."""
        self._lock.release()

    def discard(self) -> None:
        with suppress(OSError):
            (self.folder / MANIFEST).unlink()
        shutil.rmtree(self.folder, ignore_errors=True)
        self.release()
        with suppress(OSError):
            self.folder.with_suffix(".lock").unlink()
