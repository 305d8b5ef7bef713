"""Finding the songs in the files and folders that a batch is given."""

import os
import re
import stat
from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from studio.audio.files.export import SOFTWARE
from studio.jobs import Job

# In a folder these are reported if they cannot be read. Any other file counts only if it holds audio.
AUDIO_SUFFIXES = (
    *("wav", "flac", "aif", "aiff", "aifc", "mp3", "ogg", "oga", "opus", "m4a", "aac", "wma"),
    *("webm", "mp4", "mov", "mkv", "mka", "caf", "w64", "wv", "ape", "amr"),
)
_STEM_NAME = re.compile(r"\..+\.\w+$")


class Skipped(NamedTuple):
    """Something in a folder that was passed over."""

    path: Path
    reason: str
    # False if no song is missed because of it.
    is_loss: bool = True

    def __str__(self) -> str:
        return f"{self.path} was skipped: {self.reason}."


class Found(NamedTuple):
    # Each song once, and the input folder that it was found in.
    songs: dict[Path, Path | None]
    skipped: list[Skipped]


def _unreadable(path: Path, error: OSError) -> Skipped:
    if os.path.islink(path) and not isinstance(error, PermissionError):
        return Skipped(path, "it is a link that leads nowhere")
    return Skipped(path, (error.strerror or str(error)).rstrip(".").lower())


def _is_song(path: Path) -> bool:
    """Raises `OSError` if there is no telling. The stems that we wrote are not songs."""
    from studio.audio.files.readers.container import holds_audio, software_of  # FFmpeg takes a moment to load.

    if _STEM_NAME.search(path.name) and SOFTWARE in software_of(path):
        return False
    if path.suffix[1:].lower() in AUDIO_SUFFIXES:
        return True
    path.open("rb").close()
    return holds_audio(path)


def _search(root: Path, job: Job) -> Iterator[Path | Skipped]:
    """Linked folders come last, so that a song that is also in the tree itself is found there."""
    waiting, searched, real_root = deque([root]), set[Path](), Path(os.path.realpath(root))
    while waiting:
        folder = waiting.popleft()
        real = Path(os.path.realpath(folder))
        if real in searched or real in real_root.parents:
            why = "was searched already" if real in searched else f"holds {root}"
            yield Skipped(folder, f"it leads to a folder that {why}", is_loss=False)
            continue
        searched.add(real)
        try:
            paths = [folder / name for name in sorted(os.listdir(folder)) if not name.startswith(".")]
        except OSError as error:
            yield _unreadable(folder, error)
            continue
        below: list[Path] = []
        for path in paths:
            job.check()
            try:
                mode = path.stat().st_mode
                if stat.S_ISDIR(mode):
                    (waiting if path.is_symlink() else below).append(path)
                elif not stat.S_ISREG(mode):
                    yield Skipped(path, "it is a pipe or a device", is_loss=False)
                elif _is_song(path):
                    yield path
            except OSError as error:
                yield _unreadable(path, error)
        waiting.extendleft(reversed(below))


def gather(inputs: Sequence[Path], job: Job) -> Found:
    """Hidden files are left out. An input folder with nothing to show stays among the songs, to be reported."""
    unique: dict[str, tuple[Path, Path | None]] = {}
    skipped: list[Skipped] = []
    for given in inputs:
        found = list(_search(given, job)) if os.path.isdir(given) else []
        songs = [each for each in found if isinstance(each, Path)]
        passed = [each for each in found if isinstance(each, Skipped)]
        skipped += passed
        for path in songs if songs or any(each.is_loss for each in passed) else [given]:
            unique.setdefault(os.path.realpath(path), (path, given if songs else None))
    return Found(dict(unique.values()), skipped)
