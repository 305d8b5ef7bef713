"""The work on songs that have no project file, kept in a store of bounded size and found again by their sound."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from studio.audio.files.fingerprint import Fingerprint
from studio.audio.files.song import Song
from studio.editing.actions import new_id
from studio.errors import StudioError, explained
from studio.folders import user_folder
from studio.jobs import Job
from studio.project.document import Document
from studio.project.fields import Malformed, field, parse_json
from studio.project.format.manifest import MANIFEST, describe, restore
from studio.project.format.project_file import refusing_damage
from studio.project.format.song_link import must_embed, read_fingerprint
from studio.project.format.work_folder import read_folder, remove_folder, write_folder
from studio.storage import write_text

DEFAULT_LIMIT_GB = 5
MOST_SONGS = 1000
_LOCK_WAIT_S = 60


@dataclass(frozen=True)
class Entry:
    """One song's work: a folder, and beside it a summary that is quick to read."""

    folder: Path
    song: Path
    fingerprint: Fingerprint | None
    # Whether it holds edits that are in no project file. Those are never forgotten unasked.
    has_edits: bool
    size: int
    used_at: float
    # It differs after each write, so that a window can tell whether another has written since it read.
    revision: str

    def read(self, job: Job, song: Path | Song | None = None) -> Document:
        with explained(f"read {self.folder}"), refusing_damage(f"The remembered work on {self.song.stem}"):
            document = restore(*read_folder(self.folder), self.folder, job, song)
        with suppress(OSError):
            os.utime(_summary_of(self.folder))
        return document


class NoRoom(StudioError):
    """`in_the_way` holds edits, and forgetting it would make room. If it is empty, nothing would."""

    def __init__(self, name: str, in_the_way: Sequence[Entry]) -> None:
        super().__init__(f"There is no room to remember {name} within the limit for remembered songs.")
        self.in_the_way = tuple(in_the_way)


def _summary_of(folder: Path) -> Path:
    return folder.with_suffix(".json")


def _prefix(song: Song) -> str:
    """An entry's name begins with this, so that only the songs of one length need be looked at."""
    return "-".join(map(str, (song.rate, *song.samples.shape, "")))


def _entry(folder: Path) -> Entry:
    """Work whose summary is damaged may hold edits, and can still be opened from the list."""
    written = (folder / MANIFEST).stat()
    size = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
    revision = f"{folder.name}:{written.st_mtime_ns}:{written.st_size}"
    try:
        summary, used_at = parse_json(_summary_of(folder).read_bytes()), _summary_of(folder).stat().st_mtime
        song, has_edits = Path(field(summary, "song", str)), field(summary, "has_edits", bool)
        return Entry(folder, song, read_fingerprint(summary), has_edits, size, used_at, revision)
    except (OSError, Malformed):
        return Entry(folder, Path("an unknown song"), None, True, size, written.st_mtime, revision)


def entries(prefix: str = "") -> list[Entry]:
    """The most recently used first."""
    found = []
    with suppress(OSError):
        for manifest in user_folder("songs").glob(f"{prefix}*/{MANIFEST}"):
            with suppress(OSError):  # Another window has just forgotten it.
                found.append(_entry(manifest.parent))
    return sorted(found, key=lambda entry: -entry.used_at)


def entry_for(song: Song) -> Entry | None:
    """The latest work on this sound, whatever its file is now called or tagged."""
    return next((entry for entry in entries(_prefix(song)) if song.sounds_like(entry.fingerprint)), None)


@contextmanager
def _changing(action: str) -> Iterator[Path]:
    """One window at a time changes the store. What a crash left half written is cleared first."""
    store = user_folder("songs")
    with explained(f"{action} in {store}"):
        store.mkdir(parents=True, exist_ok=True)
        with FileLock(store / "lock", timeout=_LOCK_WAIT_S):
            for folder in {path.with_suffix("") for path in store.glob("[0-9]*-*-*-*")}:
                if not (folder / MANIFEST).exists():
                    _remove(folder)
            yield store


def _remove(folder: Path) -> None:
    remove_folder(folder)
    _summary_of(folder).unlink(missing_ok=True)


def forget(chosen: Sequence[Entry]) -> None:
    """Any that another window has written to since it was listed stays."""
    revisions = {entry.revision for entry in chosen}
    with _changing("forget songs"):
        for entry in entries():
            if entry.revision in revisions:
                _remove(entry.folder)


def surplus(kept: Sequence[Entry], limit: int, most: int = MOST_SONGS) -> list[Entry]:
    """What must go for the rest to fit: the longest unused, and work with edits only where the others are too few."""
    order = sorted(kept, key=lambda entry: (entry.has_edits, entry.used_at))
    size, count = sum(entry.size for entry in order), 0
    while count < len(order) and (size > limit or len(order) - count > most):
        size, count = size - order[count].size, count + 1
    return order[:count]


def remember(document: Document, revision: str, limit: int, job: Job, *, has_edits: bool) -> str:
    """Keep the work within `limit` bytes in all, and return its new revision. Raises `NoRoom`.

    It replaces the `revision` that it began from. If another window has replaced that meanwhile, both are kept.
    """
    song = document.song
    with _changing("remember the song") as store:
        others = entries()
        own = next((entry for entry in others if entry.revision == revision), None)
        folder = own.folder if own else store / (_prefix(song) + new_id())
        manifest, members = describe(document, folder, job, embed_song=must_embed(song, job), in_pages=True)
        room = limit - len(manifest) - sum(array.nbytes for array in members.values())
        if room < 0:
            raise NoRoom(song.name, ())
        going = surplus([entry for entry in others if entry is not own], room, MOST_SONGS - 1)
        if edited := [entry for entry in going if entry.has_edits]:
            raise NoRoom(song.name, edited)
        for entry in going:
            _remove(entry.folder)

        def summarise(has_edits: bool) -> None:
            fingerprint = song.fingerprint and song.fingerprint.values
            summary = {"song": str(song.path), "fingerprint": fingerprint, "has_edits": has_edits}
            write_text(_summary_of(folder), json.dumps(summary))

        summarise(True)  # If the write is cut short, the folder may hold the old work or the new.
        write_folder(folder, manifest, members, job.quiet())
        summarise(has_edits)
        return _entry(folder).revision
