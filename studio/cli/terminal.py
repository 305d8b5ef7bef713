"""What the commands print. Names and tags from files go through here, so they stay text."""

import errno
import os
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

from studio.jobs import Job


def plain(text: object) -> str:
    """One line, with control characters and undecodable bytes spelled out."""
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") else c for c in str(text))


def result(text: object) -> None:
    try:
        print(plain(text), flush=True)
    except OSError as error:
        if not is_broken_pipe(error):
            raise
        abandon_output()


def tell(text: object) -> None:
    print(plain(text), file=sys.stderr, flush=True)


def warn(text: object) -> None:
    tell(f"warning: {text}")


def fail(text: object) -> None:
    tell(f"error: {text}")


def is_broken_pipe(error: OSError) -> bool:
    """Whether a write to standard output failed because its reader has gone.

    Windows reports that as EINVAL. It says the same of a file name that it cannot use, but then it gives the name.
    """
    if isinstance(error, BrokenPipeError):
        return True
    return sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None


def abandon_output() -> None:
    """The reader of standard output has gone, and Python would complain as it flushes at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def progress(label: str) -> Iterator[Job]:
    """A job with a progress bar, where standard error is a terminal."""
    if not sys.stderr.isatty():
        yield Job()
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(plain(label), total=1)
        yield Job(lambda fraction: bar.update(task, completed=fraction))
