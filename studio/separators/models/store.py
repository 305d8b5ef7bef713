"""The user's model folder. A model is a folder there, which appears whole or not at all."""

import json
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from studio.errors import StudioError, explained
from studio.folders import user_folder
from studio.separators.models import catalogue
from studio.storage import temporary_folder

SPLEETER = catalogue.SPLEETER
FILES = {"htdemucs": ("htdemucs.onnx",), "spleeter": ("vocals.onnx", "backing.onnx"), "mdx": ("model.onnx",)}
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
    def description(self) -> str:
        if self.kind == "htdemucs":
            return "HT Demucs, four stems (Meta, personal and research use only)"
        if self.kind == "spleeter":
            return "Spleeter, two stems (Deezer, MIT licence)"
        return f"MDX-Net, FFT {self.fft_size}, factor {self.compensation:g}, gives the {self.primary}"


def _read(folder: Path) -> Model | None:
    try:
        model = Model(**{**json.loads((folder / _CARD).read_text(encoding="utf-8")), "name": folder.name})
        sizes = (model.fft_size, model.bins, model.frames)
        sound = all(type(size) is int for size in sizes) and isinstance(model.compensation, int | float)
        return model if sound and all(file.is_file() for file in model.files) else None
    except (OSError, ValueError, TypeError, KeyError):
        return None


def installed() -> list[Model]:
    """The best first: HT Demucs, Spleeter, and then the others by name."""
    try:
        folders = [folder for folder in user_folder("models").iterdir() if not folder.name.startswith(".")]
    except OSError:
        return []
    models = filter(None, map(_read, folders))
    return sorted(models, key=lambda model: (list(FILES).index(model.kind), model.name.casefold()))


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
def installing(model: Model) -> Iterator[Path]:
    """An empty folder for the model's files, which becomes the model if the block succeeds."""
    root = user_folder("models")
    with explained(f"install {model.name} in {root}"):
        root.mkdir(parents=True, exist_ok=True)
        for old in root.glob(f"{_STAGING}*"):
            with suppress(OSError):
                if time.time() - old.stat().st_mtime > _ABANDONED_AFTER_S:
                    shutil.rmtree(old)
        with temporary_folder(root, _STAGING) as staging:
            folder = staging / "model"
            folder.mkdir()
            yield folder
            (folder / _CARD).write_text(json.dumps(asdict(model), indent=2), encoding="utf-8")
            if (root / model.name).exists():
                os.replace(root / model.name, staging / "replaced")
            os.replace(folder, root / model.name)
