"""The files in `resources/`: inside the package in a wheel, beside it in a checkout."""

from importlib.resources import files
from pathlib import Path


def resource(name: str) -> Path:
    package = Path(str(files("studio")))
    packed = package / "resources"
    return (packed if packed.is_dir() else package.parent / "resources") / name
