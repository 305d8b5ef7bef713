"""A document as files in a folder, which is how autosaves and remembered songs are kept."""

import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from studio.jobs import Job
from studio.project.fields import Malformed, field, items, parse_json
from studio.project.format.manifest import MANIFEST
from studio.project.format.members import Members, write_member
from studio.storage import replacing, write_text


def _names(folder: Path) -> list[str]:
    return [path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()]


def write_folder(folder: Path, manifest: str, members: Mapping[str, np.ndarray], job: Job) -> None:
    """A member never changes, so each is written once, and after a stroke only the manifest is written again."""
    for name, array in members.items():
        if not (path := folder / name).exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as partial, partial.open("wb") as file:
                write_member(file, array, job)
    write_text(folder / MANIFEST, manifest)
    for name in _names(folder):
        if name != MANIFEST and name not in members:
            (folder / name).unlink()


def read_folder(folder: Path) -> tuple[dict[str, Any], Members]:
    """The manifest with its whole history, and the other members."""

    def opened(name: str) -> tuple[IO[bytes], int]:
        return (folder / name).open("rb"), (folder / name).stat().st_size

    manifest, names = parse_json((folder / MANIFEST).read_bytes()), set(_names(folder))
    pages = items(manifest, "history_pages", str) if "history_pages" in manifest else []
    if not names.issuperset(pages):
        raise Malformed("a part of its history is missing")
    earlier = [step for name in pages for step in field(parse_json((folder / name).read_bytes()), "steps", list)]
    manifest.pop("history_pages", None)
    return manifest | {"steps": earlier + field(manifest, "steps", list)}, Members(opened, names.difference(pages))


def remove_folder(folder: Path) -> None:
    """The manifest goes first, so that whatever a crash leaves is not taken for work."""
    with suppress(OSError):
        (folder / MANIFEST).unlink()
    shutil.rmtree(folder, ignore_errors=True)
