"""Where the recipe reads and writes. Linux also builds for Windows, so each system has places of its own."""

import sys
from pathlib import Path

RECIPE = Path(__file__).resolve().parent
ROOT = RECIPE.parents[1]
BUILD = ROOT / "build"
DIST = ROOT / "dist"
NAME = "Unmix Studio"
WINDOWS_WORK, WINDOWS_FOLDER = BUILD / "win32", DIST / NAME
WORK = BUILD / sys.platform
FOLDER = WINDOWS_FOLDER if sys.platform == "win32" else DIST / "unmix-studio"


def megabytes(path: Path) -> float:
    """The size of a file, or of all that a folder holds."""
    return sum(each.lstat().st_size for each in (path, *path.rglob("*"))) / 1e6


def announce(*paths: Path) -> None:
    for path in paths:
        print(f"{path.relative_to(ROOT)}: {megabytes(path):.0f} MB")
    print("Before you hand these on, read what docs/install.md says of their licences.")
