"""The errors that a user can cause. Each message is one line that can be shown as it is."""

from collections.abc import Iterator
from contextlib import contextmanager


class StudioError(Exception):
    """Something the user can put right: a bad file, a setting out of range, a full disk."""


class SettingError(StudioError):
    """A method or setting that does not exist, or a value that it cannot take."""


class Cancelled(Exception):
    """Raised inside a job once it has been asked to stop."""


@contextmanager
def explained(action: str) -> Iterator[None]:
    """Turn an `OSError` into "Cannot ACTION: the system's reason"."""
    try:
        yield
    except OSError as error:
        raise StudioError(f"Cannot {action}: {(error.strerror or str(error)).rstrip('.').lower()}.") from error
