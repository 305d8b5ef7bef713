"""The window's queue on disk, so that a night's work goes on after a restart."""

import json
import secrets
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

import msgspec
from filelock import BaseFileLock, FileLock

from studio.audio.files.encoding import Encoding
from studio.errors import StudioError, explained
from studio.folders import user_folder
from studio.project.batch.run import Order
from studio.project.export.mixdown import Mix
from studio.project.recipes.reading import parse_recipe
from studio.project.recipes.recipe import Recipe
from studio.separators.registry import Separator
from studio.storage import write_text

# A song is "kept" if an earlier run had done it, and "skipped" is for what a search of a folder passed over.
State = Literal["waiting", "done", "kept", "failed", "skipped"]


@dataclass(eq=False)
class Entry:
    song: Path
    # The folder that was added, if the song came with one.
    root: Path | None = None
    state: State = "waiting"
    # Its warnings, or why it failed.
    said: str = ""
    written: Path | None = None


@dataclass
class _Record:
    entries: list[Entry]
    order: dict[str, Any] | None = None


def _order_record(order: Order) -> dict[str, Any]:
    maker = order.maker
    made = (
        {"recipe": maker.text()}
        if isinstance(maker, Recipe)
        else {"method": maker.method.name, "settings": maker.settings.values()}
    )
    return vars(order) | {"maker": made, "encoding": asdict(order.encoding), "mix": order.mix and asdict(order.mix)}


def _path(kind: type, value: object) -> Path:
    if not isinstance(value, str) or "\0" in value:
        raise TypeError(value)
    return Path(value)


def _order(record: dict[str, Any]) -> Order | None:
    """None if this release cannot follow it, and the songs then wait for a new one."""
    with suppress(KeyError, TypeError, ValueError, AttributeError, msgspec.MsgspecError, StudioError):
        made = record["maker"]
        maker = parse_recipe(made["recipe"]) if "recipe" in made else Separator.of(made["method"], made["settings"])
        return Order(
            maker,
            _path(Path, record["folder"]),
            msgspec.convert(record["encoding"], Encoding),
            msgspec.convert(record["stems"], str | None),
            bool(record["overwrite"]),
            keep_folders=bool(record["keep_folders"]),
            mix=msgspec.convert(record["mix"], Mix | None),
        )
    return None


class SavedQueue:
    """One window's file. It takes over a file that no running window holds, and otherwise starts a new one."""

    def __init__(self) -> None:
        folder = user_folder("settings") / "queues"
        self._path = folder / f"{secrets.token_hex(6)}.json"
        self._lock: BaseFileLock | None = None
        with suppress(OSError):
            for path in sorted(folder.glob("*.json"), key=lambda path: -path.stat().st_mtime):
                if self._claim(path):
                    break

    def _claim(self, path: Path) -> bool:
        lock = FileLock(path.with_suffix(".lock"), timeout=0, thread_local=False)
        try:
            lock.acquire()
        except TimeoutError:
            return False
        self._path, self._lock = path, lock
        return True

    def read(self) -> tuple[list[Entry], Order | None]:
        """The songs, and what was last being done with them. A damaged file gives an empty queue."""
        try:
            record = msgspec.convert(json.loads(self._path.read_bytes()), _Record, dec_hook=_path)
        except (OSError, ValueError, RecursionError, msgspec.MsgspecError):
            return [], None
        return record.entries, _order(record.order or {})

    def text_of(self, entries: list[Entry], order: Order | None) -> str:
        """What `write` takes. It is empty if there is nothing to keep."""
        record = {"entries": list(map(vars, entries)), "order": order and _order_record(order)}
        return json.dumps(record, default=str) if entries else ""

    def write(self, text: str) -> None:
        with explained(f"keep the queue in {self._path.parent}"):
            if not text:
                self._path.unlink(missing_ok=True)
                return
            self._path.parent.mkdir(parents=True, exist_ok=True)
            if self._lock is None:
                self._claim(self._path)
            write_text(self._path, text)

    def release(self) -> None:
        if self._lock:
            self._lock.release()
            if not self._path.exists():
                with suppress(OSError):
                    self._path.with_suffix(".lock").unlink()
