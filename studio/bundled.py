"""The files that come with the program: inside the package in a wheel or a bundle, and beside it in a checkout."""

from importlib.resources import files
from pathlib import Path


def _folder(name: str) -> Path:
    package = Path(str(files("studio")))
    return package / name if (package / name).is_dir() else package.parent / name


def resource(name: str) -> Path:
    return _folder("resources") / name


def manual_folder() -> Path:
    """The manual's Markdown pages, with their pictures in `images/`."""
    return _folder("docs")
