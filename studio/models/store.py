"""The user's model folder. A model is a folder there, which appears whole or not at all."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import msgspec

from studio.errors import DamagedModel, StudioError, explained
from studio.folders import user_folder
from studio.models.catalogue import CATALOGUE, STARTER, card_named, giving_letters
from studio.models.model import RECORD, Model, Record, read_model
from studio.models.runtime import process
from studio.storage import temporary_folder, write_text

_STAGING = ".installing-"
_CHOSEN = ".default"
_ABANDONED_AFTER_S = 3600


def _folders() -> list[Path]:
    try:
        folders = sorted(user_folder("models").iterdir())
    except OSError:
        return []
    # A folder of the user's own, such as one of downloads, has neither a record nor a card's name.
    return [
        folder
        for folder in folders
        if folder.name[0] != "." and (os.path.exists(folder / RECORD) or (folder.name in CATALOGUE and folder.is_dir()))
    ]


def _survey() -> tuple[list[Model], dict[str, DamagedModel]]:
    models, faults = [], {}
    for folder in _folders():
        try:
            models.append(read_model(folder))
        except DamagedModel as error:
            faults[folder.name] = error
    return models, faults


def damaged() -> dict[str, DamagedModel]:
    """The models whose record is damaged or whose files are missing, by name."""
    return _survey()[1]


def chosen_name() -> str:
    """The model that the user made the default, if they did."""
    with suppress(OSError, ValueError):
        return (user_folder("models") / _CHOSEN).read_text(encoding="utf-8-sig").strip()
    return ""


def choose(name: str) -> None:
    """Make a model the default. With no name, the choice is left to the program again."""
    model = find(name) if name else None
    if model and "vocals" not in model.stems:
        raise StudioError(f"{model.title} gives no vocals, so it cannot be the default.")
    write_text(user_folder("models") / _CHOSEN, model.name if model else "")


def installed() -> list[Model]:
    """The models that separate, the best first."""
    return [model for model in every_model() if model.stems]


def every_model() -> list[Model]:
    """The best first: the one that the user chose, those that we prefer, and those that give vocals."""
    chosen = chosen_name()
    return sorted(
        _survey()[0],
        key=lambda model: (model.name != chosen, "vocals" not in model.stems, -model.preference, model.name.casefold()),
    )


def default() -> Model | None:
    """The model that Separate uses when it is not told what to use."""
    best = next(iter(installed()), None)
    return best if best and "vocals" in best.stems and (best.preference or best.name == chosen_name()) else None


def is_installed(name: str) -> bool:
    """Whether the catalogue's model of this name is there."""
    card = CATALOGUE.get(name)
    return any(
        model.name == name and (not card or model.record.architecture == card.architecture) for model in every_model()
    )


def starter() -> Model | None:
    return find(STARTER.name) if is_installed(STARTER.name) else None


def find(name: str) -> Model:
    """The model of this name, in any case, or with no name the first."""
    models, key = installed(), name.casefold()
    for model in every_model() if name else models:
        if key in ("", model.name.casefold()):
            return model
    for other, fault in damaged().items():
        if key == other.casefold() or not (key or other == giving_letters().name):
            raise fault
    card = card_named(name) or STARTER
    if models:
        advice = f" To fetch it, run `unmix-studio models install {card.name}`." if card_named(name) else ""
        raise StudioError(f"The model {name} is not installed. These are: {', '.join(m.name for m in models)}.{advice}")
    raise StudioError(f"No neural model is installed. Run `unmix-studio models install {card.name}`, or use Blend.")


def remove(name: str) -> None:
    """It may be damaged."""
    if not name:
        raise StudioError("Say which model to remove.")
    folder = next((each for each in _folders() if each.name.casefold() == name.casefold()), None) or find(name).folder
    process.end_idle()  # Windows cannot remove the files of a model that is loaded.
    with explained(f"remove the model {name}"), temporary_folder(folder.parent, _STAGING) as bin_:
        os.replace(folder, bin_ / "removed")
    if chosen_name() == folder.name:
        choose("")


@contextmanager
def staging(name: str) -> Iterator[Path]:
    """An empty folder for a model's files, which is removed unless `commit` makes it the model."""
    root = user_folder("models")
    with explained(f"install {name} in {root}"):
        root.mkdir(parents=True, exist_ok=True)
        for old in root.glob(f"{_STAGING}*"):
            with suppress(OSError):
                if time.time() - max(each.stat().st_mtime for each in (old, *old.rglob("*"))) > _ABANDONED_AFTER_S:
                    shutil.rmtree(old)
        with temporary_folder(root, _STAGING) as parent:
            (parent / name).mkdir()
            yield parent / name


def commit(record: Record, staged: Path) -> Model:
    """Make the folder that `staging` gave the model's own, in place of any that it has."""
    (staged / RECORD).write_bytes(msgspec.json.format(msgspec.json.encode(record)))
    for file in staged.iterdir():
        with file.open("rb+") as written:
            os.fsync(written.fileno())
    if (folder := user_folder("models") / staged.name).exists():
        process.end_idle()
        os.replace(folder, staged.with_name(".replaced"))
    os.replace(staged, folder)
    return Model(folder, record)
