"""Telling an HT Demucs from the arguments that come with its weights."""

from typing import Any

from studio.errors import UnsuitableModel
from studio.models.architecture import Candidate, Recognised
from studio.models.stems import stems_of

# We build it only with these values, which are its defaults.
_FIXED = {
    "audio_channels": 2,
    "cac": True,
    "rewrite": True,
    "use_train_segment": True,
    "num_subbands": 1,
    "kernel_size": 8,
    "stride": 4,
    "context": 1,
    "context_enc": 0,
    "t_emb": "sin",
    "t_norm_in": True,
    "t_norm_first": True,
    "t_norm_out": True,
    "t_layer_scale": True,
    "t_gelu": True,
}
# And only with these switched off.
_OFF = (
    "multi_freqs",
    "t_norm_in_group",
    "t_group_norm",
    "t_sin_random_shift",
    "t_sparse_self_attn",
    "t_sparse_cross_attn",
)


def _arguments(candidate: Candidate) -> tuple[dict[str, Any], str | None]:
    """From Demucs's own file, or else from the YAML of Music-Source-Separation-Training. Also the one stem wanted."""
    about = candidate.checkpoint.about
    if "kwargs" in about:
        return {"sources": next(iter(about.get("args") or ()), None), **about["kwargs"]}, None
    configuration = candidate.configuration
    if not configuration["htdemucs"]:
        raise UnsuitableModel(f"it is an HT Demucs, and {configuration.path.name} describes something else")
    training = {name: value for name, value in configuration["training"].items() if name in ("segment", "samplerate")}
    return {"sources": configuration.instruments, **training, **configuration["htdemucs"]}, configuration.target


def recognised(candidate: Candidate) -> Recognised | None:
    kind = "" if candidate.is_graph else str(candidate.checkpoint.about.get("klass", ""))
    if kind.startswith("demucs.") and not kind.endswith(".HTDemucs"):
        raise UnsuitableModel(f"it is a {kind.rpartition('.')[2]}, and of Demucs's networks we build only HTDemucs")
    if not candidate.has("tencoder.0.conv."):
        return None
    arguments, target = _arguments(candidate)
    depth, rate, size = arguments.get("depth", 4), int(arguments.get("samplerate", 44_100)), arguments.get("nfft", 4096)
    unbuilt = [name for name, value in _FIXED.items() if arguments.get(name, value) != value]
    unbuilt += [name for name in _OFF if arguments.get(name)]
    unbuilt += ["norm_starts"] * (arguments.get("norm_starts", 4) < depth)
    unbuilt += ["depth"] * (not 0 < depth < 9 or size % (2 * 4**depth) > 0 or size // 2 // 4 ** (depth - 1) <= 8)
    if unbuilt:
        raise UnsuitableModel(f"it is an HT Demucs with a {unbuilt[0]} that we do not build")
    outputs = len(candidate.checkpoint.arrays[f"tdecoder.{depth - 1}.conv_tr.bias"]) // 2
    stems, giving = stems_of(list(map(str, arguments["sources"])), target, outputs)
    fields = {
        "rate": rate,
        "segment": int(arguments.get("segment", 10) * rate),
        "fft_size": size,
        "heads": arguments.get("t_heads", 8),
        "embedding_gain": float(arguments.get("freq_emb", 0.2) * arguments.get("emb_scale", 10)),
        "longest_period": float(arguments.get("t_max_period", 10_000)),
        "position_gain": float(arguments.get("t_weight_pos_embed", 1)),
    }
    return Recognised(stems, fields | giving)
