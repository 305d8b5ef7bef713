"""Telling an MDX-Net model by its graph's shape, and finding the settings that the file does not hold."""

import re
from dataclasses import asdict, replace
from pathlib import Path

from studio.errors import SettingError, UnsuitableModel
from studio.models.architecture import Candidate, Recognised
from studio.models.architectures.mdx.table import Details, known_details
from studio.models.files.options import COMPENSATIONS, FFT_SIZES, USUAL_STEMS
from studio.models.stems import can_name_a_stem, with_remainder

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
    "crowdhq": Details(5120, 1.02, "no-crowd"),
    "inst": Details(primary="backing"),
    "kuielabadrums": Details(4096, primary="drums"),
    "kuielababass": Details(16384, primary="bass"),
    "kuielabaother": Details(8192, primary="other"),
}


def suggested_details(path: Path) -> Details:
    """The settings that UVR has for this file, or else a guess from its name."""
    name = re.sub("[^a-z0-9]", "", path.stem.lower())
    return known_details(path) or next((details for key, details in _BY_NAME.items() if key in name), Details())


def recognised(candidate: Candidate) -> Recognised:
    path, details = candidate.path, replace(suggested_details(candidate.path), **candidate.options)
    if not FFT_SIZES[0] <= details.fft_size <= FFT_SIZES[1] or details.fft_size % 2:
        raise SettingError(f"The FFT size must be an even number from {FFT_SIZES[0]} to {FFT_SIZES[1]}.")
    if not COMPENSATIONS[0] <= details.compensation <= COMPENSATIONS[1]:
        raise SettingError(f"The compensation factor must be from {COMPENSATIONS[0]} to {COMPENSATIONS[1]}.")
    if not can_name_a_stem(details.stem):
        raise SettingError(
            f"{repr(details.primary)[:60]} cannot name the model's stem. Try one of {', '.join(USUAL_STEMS)}."
        )
    bins, frames = _input_size(path)
    configuration = {
        "fft_size": details.fft_size,
        "bins": bins,
        "frames": frames,
        "compensation": details.compensation,
        "inverted": details.stem != details.primary,
    }
    is_guess = candidate.options.keys() != asdict(details).keys() and not known_details(path)
    warning = f"{path.name} is not a model that we know, so we assume {details}. Wrong values spoil its stems."
    return Recognised(with_remainder([details.stem]), configuration, asdict(details), warning if is_guess else "")


def _input_size(path: Path) -> tuple[int, int]:
    import onnx

    try:
        graph = onnx.load_model_from_string(path.read_bytes()).graph
    except OSError:
        raise
    except Exception as error:  # Protobuf's errors are of its own classes.
        raise UnsuitableModel("it is not an ONNX model") from error
    if any(each.external_data for each in graph.initializer):
        raise UnsuitableModel("its weights lie in other files")
    constants = {each.name for each in graph.initializer}
    ends = [end.type.tensor_type for end in graph.input if end.name not in constants]
    is_floats = len(ends) == 1 and ends[0].elem_type == onnx.TensorProto.FLOAT
    shape = [size.dim_value for size in ends[0].shape.dim] if is_floats else []
    if len(shape) != 4 or shape[1] != 4 or not shape[2] or (shape[3] or _USUAL_FRAMES) > _MOST_FRAMES + 1:
        found = shape or "not one array of floats"
        raise UnsuitableModel(
            f"it is not an MDX-Net model, whose input is [batch, 4, dim_f, dim_t]. Its input is {found}"
        )
    return shape[2], shape[3] or _USUAL_FRAMES
