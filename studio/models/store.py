"""The user's model folder. A model is a folder there, which appears whole or not at all."""

import json
import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from studio.errors import StudioError, explained
from studio.folders import user_folder
from studio.models import catalogue
from studio.storage import temporary_folder

SPLEETER = catalogue.SPLEETER
FILES = {
    "htdemucs": ("htdemucs.onnx", "tuned.onnx"),
    "spleeter": ("vocals.onnx", "backing.onnx"),
    "mdx": ("model.onnx",),
}
_CARD = "model.json"
_STAGING = ".installing-"
_ABANDONED_AFTER_S = 3600


@dataclass(frozen=True)
class Model:
    """All but `name` and `kind` describe an MDX-Net model."""

    name: str
    kind: str
    fft_size: int = 0
    bins: int = 0
    frames: int = 0
    compensation: float = 1.0
    primary: str = "vocals"

    @property
    def files(self) -> list[Path]:
        return [user_folder("models") / self.name / file for file in FILES[self.kind]]

    @property
    def title(self) -> str:
        return self.name if self.kind == "mdx" else catalogue.CATALOGUE[self.kind].title

    @property
    def stems(self) -> tuple[str, ...]:
        """The last is the remainder."""
        if self.kind == "htdemucs":
            return "vocals", "drums", "bass", "other"
        if self.primary in ("vocals", "backing"):
            return "vocals", "backing"
        return self.primary, "rest" if self.primary == "other" else "other"

    @property
    def description(self) -> str:
        if self.kind == "htdemucs":
            return "HT Demucs, four stems (Meta, personal and research use only)"
        if self.kind == "spleeter":
            return "Spleeter, two stems (Deezer, MIT licence)"
        return f"MDX-Net, FFT {self.fft_size}, factor {self.compensation:g}, gives the {self.primary}"


def can_name_a_stem(name: object) -> bool:
    """Whether an MDX-Net model may give a stem of this name. The words left out mean something to `--stems`."""
    return isinstance(name, str) and bool(re.fullmatch(r"(?!no-|all$|mix$)[a-z]([a-z0-9 -]{0,28}[a-z0-9])?", name))


def _read(folder: Path) -> Model | None:
    try:
        model = Model(**{**json.loads((folder / _CARD).read_text(encoding="utf-8")), "name": folder.name})
        sizes = (model.fft_size, model.bins, model.frames)
        sound = all(type(size) is int for size in sizes) and isinstance(model.compensation, int | float)
        return (
            model if sound and can_name_a_stem(model.primary) and all(file.is_file() for file in model.files) else None
        )
    except (OSError, ValueError, TypeError, KeyError):
        return None


def installed() -> list[Model]:
    """The best first: HT Demucs, Spleeter, the others that give vocals, and the rest."""
    try:
        folders = [folder for folder in user_folder("models").iterdir() if not folder.name.startswith(".")]
    except OSError:
        return []
    models = filter(None, map(_read, folders))
    return sorted(
        models, key=lambda model: (list(FILES).index(model.kind), "vocals" not in model.stems, model.name.casefold())
    )


def is_installed(name: str) -> bool:
    """Whether the catalogue's model of this name is there."""
    return any((model.name, model.kind) == (name, catalogue.CATALOGUE[name].kind) for model in installed())


def find(name: str) -> Model:
    """The model of this name, or with no name the first."""
    models = installed()
    for model in models:
        if name in ("", model.name):
            return model
    if models:
        raise StudioError(f"The model {name} is not installed. These are: {', '.join(m.name for m in models)}.")
    raise StudioError("No neural model is installed. Run `unmix-studio models install spleeter`, or use Blend.")


def remove(name: str) -> None:
    if not name:
        raise StudioError("Say which model to remove.")
    model = find(name)
    with explained(f"remove the model {name}"):
        (model.files[0].parent / _CARD).unlink()
        shutil.rmtree(model.files[0].parent)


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
            (parent / "model").mkdir()
            yield parent / "model"


def commit(model: Model, staged: Path) -> None:
    """Make the folder that `staging` gave the model's own, in place of any that it has."""
    (staged / _CARD).write_text(json.dumps(asdict(model), indent=2), encoding="utf-8")
    for file in staged.iterdir():
        with file.open("rb+") as written:
            os.fsync(written.fileno())
    if (folder := user_folder("models") / model.name).exists():
        os.replace(folder, staged.with_name("replaced"))
    os.replace(staged, folder)
