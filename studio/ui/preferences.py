"""What the window remembers between runs. A value that is missing or damaged gives way to its default."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QSettings

from studio.errors import StudioError
from studio.folders import user_folder
from studio.storage import check_replaceable, write_text

Kind = TypeVar("Kind", bool, int, float, str, list[str])


def _path() -> Path:
    return user_folder("settings") / "settings.ini"


def _recoded(data: bytes) -> str | None:
    """The text of a file that an editor has saved as UTF-16, UTF-32 or Windows-1252, and otherwise None."""
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeError:
        return data.decode("cp1252" if encoding == "utf-8" else encoding, "replace")
    return None if encoding.startswith("utf-8") else text


def _readable_path() -> Path:
    """QSettings reads only UTF-8. Any other file is converted, or if it cannot be written, read from a copy."""
    with suppress(OSError):
        if (text := _recoded(_path().read_bytes())) is not None:
            for path in (_path(), user_folder("cache") / _path().name):
                with suppress(StudioError):
                    write_text(path, text)
                    return path
    return _path()


def _store() -> QSettings:
    """QSettings merges the changes of two running windows, and replaces its file in one step."""
    return QSettings(str(_readable_path()), QSettings.Format.IniFormat)


def recall(key: str, default: Kind) -> Kind:
    """As in any INI file, a key may be in another case, and a comment may follow its value."""
    store = _store()
    name = key if store.contains(key) else next((each for each in store.allKeys() if each.lower() == key.lower()), key)
    try:
        value, end = json.JSONDecoder().raw_decode(text := str(store.value(name)))
    except (ValueError, RecursionError, RuntimeError, EOFError):
        return default
    if text[end:].lstrip()[:1] not in ("", "#"):
        return default
    sound = type(value) is type(default) and (
        not isinstance(value, list) or all(isinstance(item, str) for item in value)
    )
    return value if sound else default


def remember(key: str, value: Any) -> None:
    with suppress(StudioError):  # Settings that have been made read-only are meant to stay as they are.
        check_replaceable(_path())
        store = _store()
        store.setValue(key, json.dumps(value))
        store.sync()
