"""Small networks with random weights, and their checkpoints, written without PyTorch."""

import json
import zlib
from pathlib import Path

import numpy as np
import yaml

from tests.support.sounds import mix

FIXTURES = Path(__file__).parents[1] / "fixtures"
# The fixture keeps one sample in this many.
EVERY = 151
FOUR = ["drums", "bass", "other", "vocals"]


def msst_case(kind, model, chunk, overlap, instruments=("vocals", "other"), target="vocals", **inference):
    """The YAML of Music-Source-Separation-Training, with the network's `kind` beside its sections."""
    return {
        "kind": kind,
        "audio": {"chunk_size": chunk, "hop_length": 999, "sample_rate": 44_100},
        "model": model,
        "training": {"instruments": list(instruments), "target_instrument": target},
        "inference": {"batch_size": 1, "num_overlap": overlap, **inference},
    }


_ROFORMER = {"stereo": True, "heads": 2, "dim_head": 16, "time_transformer_depth": 1, "freq_transformer_depth": 1}
_SHORT_FFT = {"stft_n_fft": 512, "stft_win_length": 512, "stft_hop_length": 147}
SMALL = {
    "mel": msst_case(
        "mel",
        {**_ROFORMER, "dim": 16, "depth": 2, "num_bands": 12, "stft_hop_length": 441, "mask_estimator_depth": 2},
        44_100,
        2,
        batch_size=4,
    ),
    "bs": msst_case(
        "bs",
        {**_ROFORMER, **_SHORT_FFT, "dim": 24, "depth": 3, "freqs_per_bands": [2, 3, 12, 40, 200], "num_stems": 4}
        | {"skip_connection": True, "freq_transformer_depth": 2, "stft_win_length": 400, "stft_normalized": True},
        30_000,
        3,
        FOUR,
        None,
    ),
    "scnet": msst_case(
        "scnet",
        {"dims": [4, 8, 16], "nfft": 1024, "win_size": 1024, "hop_size": 256, "num_dplayer": 2},
        40_000,
        4,
        FOUR,
        None,
        normalize=True,
        batch_size=3,
    ),
    "demucs": {
        "kind": "htdemucs",
        "suffix": ".safetensors",
        "model": {"sources": FOUR, "channels": 8, "dconv_mode": 3, "dconv_comp": 4, "bottom_channels": 32}
        | {"t_layers": 2, "t_heads": 2, "segment": "13/10"},
    },
}


def random_state(shapes):
    """Gains, biases and layer scales are random too, since their starting values hide mistakes."""
    state = {}
    for name, shape in shapes.items():
        # A RoFormer's layers share one table of rotary frequencies for each axis.
        seed = name.split(".")[2] if name.endswith(".freqs") else name
        values = np.random.RandomState(zlib.crc32(seed.encode())).standard_normal(shape)
        if name.endswith(".freqs"):
            values = np.abs(values) * np.geomspace(1, 1e-3, shape[0])
        elif len(shape) > 1:
            values /= np.sqrt(np.prod(shape[1:]))
        else:
            values = values / 5 + (0 if "bias" in name else 0.7)
        state[name] = values.astype(np.float32)
    return state


def write_safetensors(path, state, notes=None):
    header, offset = {"__metadata__": notes} if notes else {}, 0
    for name, array in state.items():
        kind = {"float32": "F32", "float16": "F16"}[array.dtype.name]
        header[name] = {"dtype": kind, "shape": list(array.shape), "data_offsets": [offset, offset + array.nbytes]}
        offset += array.nbytes
    text = json.dumps(header).encode()
    path.write_bytes(b"".join([len(text).to_bytes(8, "little"), text, *(each.tobytes() for each in state.values())]))
    return path


def small_songs():
    """One of several segments, with an offset, and one that is shorter than a segment."""
    # A RoFormer brings every band to one level, so in an empty band it would hear only the FFT's rounding.
    song = mix(3.3, start=4) + np.random.RandomState(0).normal(0.01, 1e-4, (145_530, 2)).astype(np.float32)
    return {"long": song, "short": song[:17_000]}


def authors_stems(name, song):
    with np.load(FIXTURES / "authors.npz") as arrays:
        return {
            key.split("/")[2]: arrays[key].astype(np.float32) for key in arrays if key.startswith(f"{name}/{song}/")
        }


def small_state(name):
    with np.load(FIXTURES / "authors.npz") as arrays:
        return random_state(json.loads(arrays[f"{name}/shapes"].tobytes()))


def demucs_notes(arguments):
    """The header of a Demucs file on the hub."""
    numerator, denominator = map(int, arguments["segment"].split("/"))
    segment = {"_type": "fraction", "numerator": numerator, "denominator": denominator}
    return {"klass": "demucs.htdemucs.HTDemucs", "args": "[]", "kwargs": json.dumps({**arguments, "segment": segment})}


def write_small(folder, name, *, state=None, **changes):
    """The checkpoint of one of `SMALL`, with its YAML beside it. `changes` are to its model's settings."""
    case, path = {**SMALL[name], "model": SMALL[name]["model"] | changes}, folder / f"{name}.safetensors"
    if case["kind"] == "htdemucs":
        return write_safetensors(path, state or small_state(name), demucs_notes(case["model"]))
    path.with_suffix(".yaml").write_text(yaml.dump(case))
    return write_safetensors(path, state or small_state(name))
