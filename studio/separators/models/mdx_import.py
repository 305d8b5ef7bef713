"""Adding an MDX-Net model in ONNX, as Ultimate Vocal Remover ships them."""

import re
import shutil
from pathlib import Path

import numpy as np

from studio.errors import SettingError, StudioError, explained
from studio.jobs import Job
from studio.models import catalogue, store
from studio.separators.models.mdx_table import HOP, Details, known_details
from studio.separators.models.runtime import Network

FFT_SIZES = (2048, 16384)
COMPENSATIONS = (0.5, 2.0)
USUAL_STEMS = ("vocals", "backing", "drums", "bass", "other")
_MOST_FRAMES = 4096
_USUAL_FRAMES = 256
# A known model that has been saved again has another hash, but mostly keeps its name.
_BY_NAME = {
    "vocft": Details(7680, 1.021),
    "kimvocal1": Details(7680, 1.043),
    "kimvocal2": Details(7680, 1.009),
    "kiminst": Details(7680, 1.02, "backing"),
    "insthq3": Details(6144, 1.022, "backing"),
    "insthq4": Details(5120, 1.019, "backing"),
    "kara2": Details(5120, 1.065, "backing"),
    "inst": Details(primary="backing"),
    "kuielabadrums": Details(4096, primary="drums"),
    "kuielababass": Details(16384, primary="bass"),
    "kuielabaother": Details(8192, primary="other"),
}


def suggested_details(path: Path) -> Details:
    """The settings that UVR has for this file, or else a guess from its name."""
    name = re.sub("[^a-z0-9]", "", path.stem.lower())
    return known_details(path) or next((details for key, details in _BY_NAME.items() if key in name), Details())


def unknown_warning(path: Path, assumed: Details) -> str:
    return f"{path.name} is not a model that we know, so we assume {assumed}. Wrong values spoil its stems."


def suggested_name(path: Path) -> str:
    return re.sub(r"[^\w .()+-]", "_", path.stem)[:100].strip(" .()+-") or "model"


def add_model(path: Path, name: str, details: Details, job: Job) -> store.Model:
    """Copy the file into the model folder, once it has run and given the right shape."""
    reserved = (catalogue.SPLEETER, catalogue.HTDEMUCS)
    if not re.fullmatch(r"\w[\w .()+-]{0,99}(?<![ .])", name) or name.lower() in reserved:
        raise SettingError(f"{name!r} cannot name a model. Use letters, digits, spaces and dashes.")
    if any(model.name.casefold() == name.casefold() for model in store.installed()):
        raise StudioError(f"There is already a model named {name}. Remove it first, or choose another name.")
    model = checked_model(path, name, details, job.part(0, 0.8))
    with store.staging(name) as folder:
        shutil.copyfile(path, folder / store.FILES["mdx"][0])
        Network(folder / store.FILES["mdx"][0])  # A graph whose weights lie in other files does not survive the copy.
        job.report(1)
        store.commit(model, folder)
    return model


def checked_model(path: Path, name: str, details: Details, job: Job) -> store.Model:
    """The card for the graph at `path`, if it runs and `details` suit it."""
    if not FFT_SIZES[0] <= details.fft_size <= FFT_SIZES[1] or details.fft_size % 2:
        raise SettingError(f"The FFT size must be an even number from {FFT_SIZES[0]} to {FFT_SIZES[1]}.")
    if not COMPENSATIONS[0] <= details.compensation <= COMPENSATIONS[1]:
        raise SettingError(f"The compensation factor must be from {COMPENSATIONS[0]} to {COMPENSATIONS[1]}.")
    if not store.can_name_a_stem(details.primary):
        raise SettingError(
            f"{repr(details.primary)[:60]} cannot name the model's stem. Try one of {', '.join(USUAL_STEMS)}."
        )
    with explained(f"read {path}"):
        path.open("rb").close()
    bins, frames = _input_size(Network(path), path, details.fft_size, job)
    return store.Model(name, "mdx", details.fft_size, bins, frames, details.compensation, details.primary)


def _input_size(graph: Network, path: Path, fft_size: int, job: Job) -> tuple[int, int]:
    inputs = graph.session.get_inputs()
    shape = list(inputs[0].shape) if len(inputs) == 1 and inputs[0].type == "tensor(float)" else []
    wrong = f"{path.name} is not an MDX-Net model: its input and output must have the shape [batch, 4, dim_f, dim_t]"
    if len(shape) != 4 or shape[1] != 4 or not isinstance(shape[2], int):
        raise StudioError(f"{wrong}, and its input is {shape or 'not one array of floats'}.")
    bins = shape[2]
    frames = shape[3] if isinstance(shape[3], int) else _USUAL_FRAMES
    if bins > fft_size // 2 + 1:
        raise StudioError(f"{path.name} takes {bins} bins, so its FFT size must be at least {2 * bins - 2}.")
    if not 2 * fft_size <= HOP * (frames - 1) <= HOP * _MOST_FRAMES:
        raise StudioError(f"{wrong}, and a dim_t of {frames} does not suit an FFT of {fft_size}.")
    if (found := np.shape(graph.run([np.zeros((1, 4, bins, frames), np.float32)], job)[0])) != (1, 4, bins, frames):
        raise StudioError(f"{wrong}, and its output is {list(found)}.")
    return bins, frames
