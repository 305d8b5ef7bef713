"""File dialogs that start where they were last used."""

from pathlib import Path

from platformdirs import user_music_path
from PySide6.QtWidgets import QFileDialog, QWidget

from studio.project.batch.finding import AUDIO_SUFFIXES
from studio.ui.preferences import recall, remember
from studio.ui.widgets.messages import ask

_PATTERNS = " ".join(f"*.{suffix}" for suffix in AUDIO_SUFFIXES)
_OPTIONS = QFileDialog.Option.HideNameFilterDetails
SONGS = f"Songs ({_PATTERNS});;All files (*)"
SONGS_AND_PROJECTS = f"Songs and projects ({_PATTERNS} *.unmix);;All files (*)"


def _start() -> str:
    return recall("open_folder", str(user_music_path() if user_music_path().is_dir() else Path.home()))


def pick_file(parent: QWidget, title: str, kinds: str) -> Path | None:
    name = QFileDialog.getOpenFileName(parent, title, _start(), kinds, "", _OPTIONS)[0]
    if name:
        remember("open_folder", str(Path(name).parent))
    return Path(name) if name else None


def pick_files(parent: QWidget, title: str, kinds: str) -> list[Path]:
    paths = [Path(name) for name in QFileDialog.getOpenFileNames(parent, title, _start(), kinds, "", _OPTIONS)[0]]
    if paths:
        remember("open_folder", str(paths[0].parent))
    return paths


def pick_folder(parent: QWidget, title: str, start: str = "") -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, start or _start())
    return Path(name) if name else None


def pick_target(parent: QWidget, title: str, suggestion: Path, kinds: str) -> Path | None:
    """A name to save under, with the suggestion's extension."""
    name = QFileDialog.getSaveFileName(parent, title, str(suggestion), kinds)[0]
    if not name or name.lower().endswith(suggestion.suffix):
        return Path(name) if name else None
    # The dialog asked about the name as typed, not this one.
    path = Path(name + suggestion.suffix)
    return path if not path.exists() or ask(parent, f"{path.name} already exists.", "Replace") else None
