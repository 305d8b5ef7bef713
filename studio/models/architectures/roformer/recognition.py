"""Telling a RoFormer's shape from its checkpoint, and the rest from its YAML."""

from typing import Any

from studio.errors import UnsuitableModel
from studio.models.architecture import Candidate, Recognised
from studio.models.architectures.roformer.bands import mel_bands
from studio.models.building.weights import Weights
from studio.models.stems import stems_of

# Each variant that we do not build, by a piece of its weights' names.
_VARIANTS = {
    "pope": "polar position embeddings (use_pope)",
    "temperature": "linear attention (linear_transformer_depth)",
    "value_residual": "value residual learning",
    "static_alpha": "hyper-connections (num_residual_streams)",
    "conformer": "Conformer layers",
    ".conv.": "Conformer layers",
    "mamba": "Mamba layers",
    "lora_": "LoRA weights that have not been merged",
}
_FIELDS = {
    "stft_n_fft": "fft_size",
    "stft_hop_length": "hop",
    "stft_win_length": "window",
    "stft_normalized": "normalised",
    "zero_dc": "zero_dc",
    "skip_connection": "skip_connection",
}
# These affect only training or speed, or show in the weights.
_HARMLESS = """attn_dropout ff_dropout flash_attn sage_attention use_torch_checkpoint dim_freqs_in sample_rate stereo
    match_input_audio_length mask_estimator_depth mlp_expansion_factor time_transformer_depth freq_transformer_depth
    freqs_per_bands num_bands"""
# These do no harm while they have the value that switches them off.
_OFF = {"num_residual_streams": 1}


def recognised(candidate: Candidate) -> Recognised:
    weights = Weights(candidate.checkpoint.arrays)
    for piece, variant in _VARIANTS.items():
        if any(piece in name for name in weights.arrays):
            raise UnsuitableModel(f"it is a RoFormer with {variant}, which we do not build")
    configuration = candidate.configuration
    model, fields = configuration["model"], configuration.running
    (heads, dim), outputs = weights.shape("layers.0.0.layers.0.0.to_gates.weight"), len([*weights / "mask_estimators"])
    shown = {"dim": dim, "depth": len([*weights / "layers"]), "heads": heads, "num_stems": outputs}
    shown["dim_head"] = weights.shape("layers.0.0.layers.0.0.to_out.0.weight")[1] // heads
    if "dim" not in model:
        raise UnsuitableModel(f"it is a RoFormer, and {configuration.path.name} describes something else")
    for key, value in model.items():
        if key in shown and value != shown[key]:
            raise UnsuitableModel(f"it has a {key} of {shown[key]}, so {configuration.path.name} is another model's")
        is_known = key in (*shown, *_FIELDS, *_HARMLESS.split()) or key.startswith("multi_stft_")
        if not is_known and value and value != _OFF.get(key):
            raise UnsuitableModel(f"it is a RoFormer with the setting {key[:60]}, which we do not build")
    fields |= {field: model[key] for key, field in _FIELDS.items() if key in model}
    fields |= {"dim": dim, "depth": shown["depth"], "channels": 2 if model.get("stereo") else 1}
    stems, giving = stems_of(configuration.instruments, configuration.target, outputs)
    return Recognised(stems, fields | giving | _bands(weights, model, fields))


def _bands(weights: Weights, model: dict[str, Any], fields: dict[str, Any]) -> dict[str, Any]:
    """Only BS-RoFormer ends in a norm of its own."""
    features = [band.shape("0.gamma")[0] for band in weights / "band_split.to_features"]
    widths, size = [count // (2 * fields["channels"]) for count in features], int(fields.get("fft_size", 2048))
    if not 0 < size <= 2**16:
        raise UnsuitableModel("its stft_n_fft is out of range")
    rate = int(model.get("sample_rate", 44_100))
    if weights / "final_norm" and sum(widths) == size // 2 + 1:
        return {"widths": widths}
    if not weights / "final_norm" and widths == [width for _, width in mel_bands(len(widths), size, rate)]:
        return {"mels": len(widths), "mel_rate": rate}
    raise UnsuitableModel("its bands do not suit the stft_n_fft, stereo and sample_rate of its configuration")
