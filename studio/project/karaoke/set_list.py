"""The set list on disk."""

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from studio.folders import user_folder
from studio.limits import GUIDE_DB, SEMITONES
from studio.project.document import Document
from studio.storage import write_text

# A song is "wordless" if it has no lyrics, and "untimed" if they could not be timed. Its backing is ready either way.
State = Literal["waiting", "preparing", "ready", "wordless", "untimed", "failed"]


@dataclass(eq=False)
class Entry:
    """One turn to sing. The same song may have several."""

    # A song or a project.
    path: Path
    semitones: int = 0
    guide_db: int | None = None
    # The rest is not saved.
    state: State = "waiting"
    # Its warnings, or why it failed.
    said: str = ""
    # What preparing it gave, if that could not be remembered.
    prepared: Document | None = None


def _path() -> Path:
    return user_folder("settings") / "set-list.json"


def _within(value: object, limits: tuple[int, int]) -> int | None:
    return value if type(value) is int and limits[0] <= value <= limits[1] else None


def read_set_list() -> tuple[list[Entry], Entry | None]:
    """The songs, and the one that was being sung. What is damaged is left out."""
    entries, current = [], None
    with suppress(OSError, ValueError, RecursionError, KeyError, TypeError):
        for song in json.loads(_path().read_bytes())["songs"]:
            if isinstance(song, dict) and isinstance(path := song.get("path"), str) and "\0" not in path:
                semitones, guide_db = _within(song.get("semitones"), SEMITONES), _within(song.get("guide_db"), GUIDE_DB)
                entries.append(Entry(Path(path), semitones or 0, guide_db))
                current = entries[-1] if song.get("current") is True else current
    return entries, current


def write_set_list(entries: Sequence[Entry], current: Entry | None) -> None:
    songs = [
        {
            "path": os.fspath(each.path),
            "semitones": each.semitones,
            "guide_db": each.guide_db,
            "current": each is current,
        }
        for each in entries
    ]
    write_text(_path(), json.dumps({"songs": songs}, indent=1))
