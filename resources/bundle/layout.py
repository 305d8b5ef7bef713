"""Where the recipe reads and writes."""

from pathlib import Path

RECIPE = Path(__file__).resolve().parent
ROOT = RECIPE.parents[1]
BUILD = ROOT / "build"
DIST = ROOT / "dist"
FOLDER = DIST / "unmix-studio"
NAME = "Unmix Studio"


def megabytes(path: Path) -> float:
    """The size of a file, or of all that a folder holds."""
    return sum(each.lstat().st_size for each in (path, *path.rglob("*"))) / 1e6
