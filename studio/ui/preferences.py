"""What the window remembers between runs. A value that is missing or damaged gives way to its default."""

import json
from typing import Any, TypeVar

from PySide6.QtCore import QSettings

from studio.folders import user_folder

Kind = TypeVar("Kind", bool, int, float, str, list[str])


def _store() -> QSettings:
    """QSettings merges the changes of two running windows, and replaces its file in one step."""
    return QSettings(str(user_folder("settings") / "settings.ini"), QSettings.Format.IniFormat)


def recall(key: str, default: Kind) -> Kind:
    try:
        value = json.loads(str(_store().value(key)))
    except (ValueError, RecursionError, RuntimeError, EOFError):
        return default
    sound = type(value) is type(default) and (
        not isinstance(value, list) or all(isinstance(item, str) for item in value)
    )
    return value if sound else default


def remember(key: str, value: Any) -> None:
    store = _store()
    store.setValue(key, json.dumps(value))
    store.sync()
