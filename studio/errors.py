"""The errors that a user can cause. Each message is one line that can be shown as it is."""

from collections.abc import Iterator
from contextlib import contextmanager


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


@contextmanager
def explained(action: str) -> Iterator[None]:
    """Turn an `OSError` into "Cannot ACTION: the system's reason"."""
    try:
        yield
    except OSError as error:
        raise StudioError(f"Cannot {action}: {(error.strerror or str(error)).rstrip('.').lower()}.") from error
