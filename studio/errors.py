"""The errors that a user can cause. Each message is one line that can be shown as it is."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

# Windows's codes for two errors, and the length from which it may refuse a path.
_ACCESS_DENIED, _SHARING_VIOLATION, _MAX_PATH = 5, 32, 260


class StudioError(Exception):
    """Something the user can put right: a bad file, a setting out of range, a full disk."""


class SettingError(StudioError):
    """A method or setting that does not exist, or a value that it cannot take."""


class DamagedModel(StudioError):
    """An installed model whose files have changed since it was installed."""


class UnsuitableModel(StudioError):
    """Files from which no model can be built. Its message is the end of a sentence that the caller begins."""


class MissingConfiguration(StudioError):
    """A checkpoint that cannot be used without the YAML that it was published with."""


class NetworkFailed(StudioError):
    """A network that crashed, ran out of memory or gave no usable answer, though its files are sound."""


class Cancelled(Exception):
    """Raised inside a job once it has been asked to stop."""


def _advice(error: OSError) -> str:
    """The likely cause of two errors that Windows words as if they were others."""
    code = getattr(error, "winerror", None)
    if code == _SHARING_VIOLATION or (code == _ACCESS_DENIED and error.filename2):
        return " If another program has it open, close it there."
    longest = max(len(str(name)) for name in (error.filename, error.filename2))
    if sys.platform == "win32" and isinstance(error, FileNotFoundError) and longest >= _MAX_PATH:
        return " The path may be too long for Windows. Use a folder with a shorter one."
    return ""


@contextmanager
def explained(action: str) -> Iterator[None]:
    """Turn an `OSError` into "Cannot ACTION: the system's reason"."""
    try:
        yield
    except OSError as error:
        reason = (error.strerror or str(error)).rstrip(".").lower()
        raise StudioError(f"Cannot {action}: {reason}.{_advice(error)}") from error
