"""Files that are replaced in one step, so that a crash leaves the old or the new and never a part.

A symbolic link is followed and stays a link. The new file has the old one's permissions, and a read-only file is
refused.
"""

import errno
import os
import shutil
import stat
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from studio.errors import StudioError, explained
from studio.storage.temporary import remove_abandoned, unused_name


class ReadOnly(StudioError):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} is read-only, and was not changed. Choose another name, or make it writable.")
        self.path = path


class AlreadyThere(StudioError):
    """A name that had to be free was not, when the time came to take it."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} already exists, and was not replaced.")
        self.path = path


def check_replaceable(path: Path) -> Path:
    """The file that writing to `path` would make or replace, once links are followed."""
    target = Path(os.path.realpath(path))
    with explained(f"write {path}"), suppress(FileNotFoundError):
        mode = target.stat().st_mode
        if not stat.S_ISREG(mode):
            raise StudioError(f"Cannot write {path}: a {'folder' if stat.S_ISDIR(mode) else 'device'} has that name.")
        # The system lets an administrator write anything, but the mode still says what the user wants.
        if not (mode & 0o222 and os.access(target, os.W_OK)):
            raise ReadOnly(path)
    return target


@contextmanager
def _partial_for(target: Path) -> Iterator[Path]:
    """An unused name beside `target`. What is to replace a file is private until it has that file's permissions."""
    partial = unused_name(target.parent)
    try:
        if target.exists():
            partial.touch(0o600)
        yield partial
    finally:
        with suppress(OSError):
            partial.unlink()


def _finish(partial: Path, target: Path) -> None:
    """Put it on the disk, with as much of the old file's owner, attributes and mode as the system allows."""
    with partial.open("rb+") as written:
        os.fsync(written.fileno())
    if not target.exists():
        return
    old = target.stat()
    if sys.platform != "win32":
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):
                os.chown(partial, owner, group)
    with suppress(OSError):  # FAT has no modes.
        new = partial.stat()
        shutil.copystat(target, partial)
        os.utime(partial, ns=(new.st_atime_ns, new.st_mtime_ns))


@contextmanager
def _turn_in(folder: Path) -> Iterator[None]:
    """Wait for any other writer of ours in the folder, where the system can lock one."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                stack.callback(os.close, handle := os.open(folder, os.O_RDONLY))
                fcntl.flock(handle, fcntl.LOCK_EX)
        yield


@contextmanager
def replacing(path: Path, *, last_check: Callable[[], object] | None = None) -> Iterator[Path]:
    """A temporary name, which takes the place of `path` if the block succeeds and is removed if not.

    `last_check` may raise to keep the old file. No other writer with such a check comes between it and the change.
    """
    target = check_replaceable(path)
    remove_abandoned(target.parent)
    with _partial_for(target) as partial, ExitStack() as stack:
        yield partial
        _finish(partial, target)
        if last_check:
            stack.enter_context(_turn_in(target.parent))
            last_check()
        os.replace(partial, target)


@contextmanager
def replacing_all(paths: Sequence[Path], *, overwrite: bool = True) -> Iterator[list[Path]]:
    """`replacing` for a set of files that belong together: either all take their places, or none does.

    Without `overwrite`, a name that is taken raises `AlreadyThere`, however late another program took it.
    """
    targets = list(map(check_replaceable, paths))
    if twice := [path for path, target in zip(paths, targets, strict=True) if targets.count(target) > 1]:
        raise StudioError(f"{twice[0]} and {twice[-1]} are links to one file, which cannot hold both.")
    for folder in {target.parent for target in targets}:
        remove_abandoned(folder)
    with ExitStack() as stack:
        partials = [stack.enter_context(_partial_for(target)) for target in targets]
        yield partials
        for partial, target in zip(partials, targets, strict=True):
            with explained(f"write {target}"):
                _finish(partial, target)
        if targets:  # Two sets that are swapped in at once would end as a mixture.
            stack.enter_context(_turn_in(targets[0].parent))
        _swap_in(partials, targets, overwrite=overwrite)


def _move_to_free_name(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except FileExistsError:
        raise AlreadyThere(target) from None
    except OSError:  # This file system has no hard links.
        if os.path.lexists(target):
            raise AlreadyThere(target) from None
        os.rename(source, target)
    else:
        with suppress(OSError):
            source.unlink()


def _swap_in(partials: Sequence[Path], paths: Sequence[Path], *, overwrite: bool) -> None:
    """The old files all step aside before a new one arrives, so that even a kill cannot leave old beside new."""
    move = os.replace if overwrite else _move_to_free_name
    old = {path: unused_name(path.parent).with_suffix(".old") for path in paths if overwrite and path.exists()}
    moves = [(path, path, aside) for path, aside in old.items()] + list(zip(paths, partials, paths, strict=True))
    done: list[tuple[Path, Path]] = []
    try:
        for path, source, target in moves:
            at_fault = path
            move(source, target)
            done.append((source, target))
    except BaseException as error:
        stranded = _move_back(done, old)
        if not isinstance(error, OSError):
            raise
        reason = (error.strerror or str(error)).rstrip(".").lower()
        advice = (
            " If another program has it open, close it there." if error.errno in (errno.EACCES, errno.EBUSY) else ""
        )
        outcome = " ".join(f"The old {path.name} is now {old[path]}." for path in stranded) or "No file was changed."
        raise StudioError(f"Cannot replace {at_fault}: {reason}. {outcome}{advice}") from error
    for aside in old.values():
        with suppress(OSError):
            aside.unlink()


def _move_back(done: list[tuple[Path, Path]], old: dict[Path, Path]) -> list[Path]:
    """Undo the moves, and return the old files that could not be given their names again."""
    for source, target in reversed(done):
        with suppress(OSError):
            shutil.move(target, source)  # It copies a file that it cannot rename.
    return [path for path, aside in old.items() if os.path.lexists(aside)]


def write_text(path: Path, text: str) -> None:
    with explained(f"write {path}"):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as partial:
            partial.write_text(text, encoding="utf-8")
