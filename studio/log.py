"""The log of unexpected errors."""

import logging
import sys
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from studio.errors import StudioError
from studio.folders import user_folder
from studio.version import __version__


def log_path() -> Path:
    return user_folder("logs") / "unmix-studio.log"


def log_failure(error: BaseException) -> str:
    """Write the traceback to the log, and return one line for the user."""
    line = f"Something unexpected went wrong ({type(error).__name__}: {error})."
    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(
            log_path(), maxBytes=2**20, backupCount=1, encoding="utf-8", errors="backslashreplace"
        )
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        about = f"Unmix Studio {__version__} on {sys.platform}, Python {sys.version.split()[0]}"
        handler.handle(
            logging.LogRecord("studio", logging.ERROR, "", 0, about, None, (type(error), error, error.__traceback__))
        )
        handler.close()
        return f"{line} The details are in {log_path()}."
    return line


def explain(error: BaseException) -> str:
    """One line for any error. One that the user did not cause is logged."""
    if isinstance(error, StudioError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Close other programs, or try a lighter method such as Pan."
    return log_failure(error)
