"""The per-user folders. `UNMIX_STUDIO_HOME` replaces them all."""

import os
from pathlib import Path
from typing import Literal

from platformdirs import PlatformDirs

Kind = Literal[
    "settings", "presets", "recipes", "cache", "models", "autosave", "songs", "recordings", "dragged", "logs"
]


def user_folder(kind: Kind) -> Path:
    """Where files of this kind live. The folder may not exist yet."""
    if home := os.environ.get("UNMIX_STUDIO_HOME"):
        return Path(home).expanduser().absolute() / kind
    system = PlatformDirs("unmix-studio", appauthor=False)
    return {
        "settings": system.user_config_path,
        "presets": system.user_config_path / "presets",
        "recipes": system.user_config_path / "recipes",
        "cache": system.user_cache_path,
        "dragged": system.user_music_path / "Unmix Studio",
        "logs": system.user_log_path,
    }.get(kind, system.user_data_path / kind)
