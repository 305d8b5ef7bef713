"""The names of exported files."""

import hashlib
import os
from pathlib import Path

from studio.audio.files.encoding import Encoding
from studio.errors import SettingError

_LONGEST_NAME_BYTES = 255
_KEPT_END = 12


def cut_to_fit(name: str, ending: str) -> str:
    """As much of `name` as a file system allows before `ending`, and then that."""
    while name and len(os.fsencode(name + ending)) > _LONGEST_NAME_BYTES:
        name = name[:-1]
    return name + ending


def digest_of(name: str) -> str:
    """What stands for the middle of a name that is too long, and tells it from any other."""
    return f"~{hashlib.sha256(os.fsencode(name)).hexdigest()[:8]}~"


def fitted(name: str, ending: str) -> str:
    """`name` and `ending`, less the middle of the name if they are too long for a file system."""
    if cut_to_fit(name, ending) == name + ending:
        return name + ending
    shortened = cut_to_fit(name[:-_KEPT_END], digest_of(name) + name[-_KEPT_END:] + ending)
    if len(os.fsencode(shortened)) > _LONGEST_NAME_BYTES:
        raise SettingError(f"A file's name cannot be as long as {ending}. Give the stems shorter names.")
    return shortened


def stem_path(folder: Path, name: str, stem: str, encoding: Encoding, source: Path | None = None) -> Path:
    """`folder/NAME.STEM.EXT`. A video takes the extension of its `source`, and a stem file is `NAME.stem.mp4`."""
    if encoding.format == "stem":
        return folder / fitted(name, ".stem.mp4")
    extension = source.suffix if encoding.format == "video" and source else f".{encoding.format}"
    return folder / fitted(name, f".{stem}{extension}")


def excerpt_name(name: str, start_s: float, end_s: float) -> str:
    """`NAME (1m05s-1m32.5s)`. Windows allows no colon in a name."""

    def time(seconds: float) -> str:
        minutes, tenths = divmod(round(10 * seconds), 600)
        return f"{minutes}m{tenths / 10:04.1f}".removesuffix(".0") + "s"

    return f"{name} ({time(start_s)}-{time(end_s)})"
