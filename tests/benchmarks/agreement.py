"""`quality=published` beside `msst` and `demucs`, on a real song, for many shapes with every weight random."""

import warnings

import numpy as np

import studio
from studio.models import store
from tests.benchmarks.report import mix_of, table, target
from tests.support.checkpoints import FOUR, SMALL, msst_case
from tests.support.program import add_model
from tests.support.sounds import RATE, sdr

SIX = [*FOUR, "guitar", "piano"]
_DEMUCS = {"sources": FOUR, "dconv_mode": 3, "segment": "39/5"}
CASES = {
    **SMALL,
    "mel-stems": msst_case(
        "mel",
        {"dim": 40, "depth": 3, "stereo": True, "num_stems": 6, "num_bands": 60, "heads": 3, "dim_head": 24}
        | {"zero_dc": False, "skip_connection": True, "stft_hop_length": 512, "mlp_expansion_factor": 1},
        51_200,
        4,
        SIX,
        None,
        batch_size=2,
        normalize=True,
    )
    | {"nested": True},
    "mel-long-fft": msst_case(
        "mel",
        {"dim": 32, "depth": 1, "stereo": True, "num_stems": 2, "num_bands": 80, "mask_estimator_depth": 3}
        | {"stft_n_fft": 4096, "stft_win_length": 4096, "stft_hop_length": 882, "time_transformer_depth": 1},
        88_200,
        1,
        ("other", "vocals"),
    ),
    "bs-usual-bands": msst_case(
        "bs", {"dim": 64, "depth": 2, "stereo": True, "mask_estimator_depth": 1}, 99_999, 2, chunk_size=66_150
    ),
    "scnet-three-levels": msst_case("scnet", {"dims": [4, 16, 32, 48], "num_dplayer": 4}, 131_072, 2, FOUR, None),
    "scnet-other-bands": msst_case(
        "scnet",
        {"sources": ["vocals", "other"], "dims": [4, 12, 20], "nfft": 2048, "win_size": 1500, "hop_size": 441}
        | {"band_SR": [0.3, 0.3, 0.4], "band_stride": [1, 3, 8], "band_kernel": [5, 3, 8], "conv_depths": [1, 2, 0]}
        | {"compress": 2, "conv_kernel": 5, "expand": 2, "num_dplayer": 2, "normalized": False},
        50_000,
        3,
        target=None,
    ),
    "demucs-other-sizes": {
        "kind": "htdemucs",
        "suffix": ".th",
        "model": {"sources": ["vocals", "other"], "channels": 16, "depth": 3, "nfft": 2048, "dconv_depth": 3}
        | {"t_layers": 3, "t_heads": 4, "t_cross_first": True, "t_hidden_scale": 2.0, "segment": "7/3"}
        | {"freq_emb": 0.5, "t_max_period": 500.0, "t_weight_pos_embed": 0.7},
    },
    "demucs-standard": {"kind": "htdemucs", "suffix": ".safetensors", "model": {**_DEMUCS, "bottom_channels": 512}},
    "demucs-six-stems": {"kind": "htdemucs", "suffix": ".th", "model": {**_DEMUCS, "sources": SIX}},
}


def run(folder, names=CASES):
    from tests.support.authors import Authors

    warnings.filterwarnings("ignore", "A window was not provided")
    mix, rows = mix_of("milk-cow-blues")[5 * RATE : 12 * RATE].astype(np.float32), []
    for name in names:
        authors = Authors(CASES[name], folder, name)
        model, theirs = add_model(authors.path, name).model, authors.separate(mix)
        *ours, _ = studio.separate_stems(mix, RATE, "neural", model=name, quality="published").items()
        kept = "; ".join(" and ".join(names) for names, _ in model.record.shortcuts.values())
        rows.append((name, len(ours), min(sdr(theirs[stem], found) for stem, found in ours), kept))
        store.remove(name)
    table(("Shape", "Stems compared", "Worst agreement, dB", "Shortcuts that the install kept"), rows)
    target("Worst agreement", min(row[2] for row in rows), "dB", least=45)
