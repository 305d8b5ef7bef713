"""The recipes that ship, and the user's own, one TOML file each."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from studio.bundled import resource
from studio.errors import SettingError, StudioError, explained
from studio.folders import user_folder
from studio.project.file_words import folded
from studio.project.recipes.reading import parse_recipe, read_recipe
from studio.project.recipes.recipe import Recipe
from studio.storage import write_text

_SUFFIX = ".toml"


class Listed(NamedTuple):
    # What `--recipe` takes: the file's name, less the number that orders those that ship.
    id: str
    recipe: Recipe
    path: Path
    shipped: bool


def _word(name: str) -> str:
    return "-".join(re.findall(r"\w+", folded(name)))


def _files() -> list[tuple[str, Path, bool]]:
    shipped = [(path.stem.partition("-")[2], path, True) for path in sorted(resource("recipes").glob(f"*{_SUFFIX}"))]
    own = sorted(path for path in user_folder("recipes").glob("[!.]*") if path.suffix.lower() == _SUFFIX)
    return shipped + [(path.stem, path, False) for path in own]


def list_recipes() -> tuple[list[Listed], dict[Path, str]]:
    """Those that ship and then the user's own, and what is wrong with each file that cannot be used."""
    listed, faults = [], {}
    for id, path, shipped in _files():
        try:
            listed.append(Listed(id, read_recipe(path), path, shipped))
        except StudioError as error:
            faults[path] = str(error)
    return listed, faults


def find_recipe(name: str | os.PathLike[str]) -> Recipe:
    """The recipe in this file, or else the one with this id or name. The user's own go first."""
    if not isinstance(name, str | os.PathLike) or "\0" in (text := str(os.fspath(name))):
        raise SettingError(f"A recipe is given by its name or its file, not by {repr(name)[:60]}.")
    path = Path(os.path.expanduser(text))
    if os.path.isfile(path):
        return read_recipe(path)
    if path.suffix.lower() == _SUFFIX or len(path.parts) > 1:
        raise SettingError(f"There is no recipe file {path}.")
    for id, path, _ in reversed(_files()):
        if _word(id) == _word(text):
            return read_recipe(path)
    listed, _ = list_recipes()
    for each in reversed(listed):
        if _word(each.recipe.name) == _word(text):
            return each.recipe
    raise SettingError(f"There is no recipe {text[:60]!r}. The recipes are {', '.join(each.id for each in listed)}.")


def save_recipe(text: str, path: Path | None = None) -> Path:
    """Check the text and write it, comments and all: to `path`, or else to a new file among the user's own."""
    name = _word(parse_recipe(text, path).name)[:50] or "recipe"
    taken = {_word(id) for id, _, _ in _files()}
    free = next(each for each in (name, *(f"{name}-{n}" for n in range(2, len(taken) + 3))) if each not in taken)
    write_text(path := path or user_folder("recipes") / f"{free}{_SUFFIX}", text)
    return path


def delete_recipe(path: Path) -> None:
    with explained(f"delete {path}"):
        path.unlink(missing_ok=True)
