"""A tiny model of each kind, trained for a few minutes with its authors' code, through our whole path and theirs.

Random weights cannot show a wrong hop or order of stems, nor what low precision costs. Nothing trained here is kept.
"""

import time
import warnings

import numpy as np
import soundfile

from studio.models import store
from tests.benchmarks.report import table, target
from tests.support.checkpoints import msst_case
from tests.support.program import run_process
from tests.support.sounds import RATE, sdr, shared_stems

TRAINING_S, CHUNK = 150, 2 * RATE
TRAINED_ON, TRIED_ON = ("air-traffic", "daisy-daisy", "heart-on-my-thumb", "milk-cow-blues"), "kings-and-queens"
_ROFORMER = {"dim": 48, "depth": 2, "stereo": True, "heads": 2, "dim_head": 16, "stft_hop_length": 882}
_ROFORMER |= {"time_transformer_depth": 1, "freq_transformer_depth": 1, "mlp_expansion_factor": 2, "attn_dropout": 0.0}
CASES = {
    "mel": msst_case("mel", {**_ROFORMER, "num_bands": 20}, CHUNK, 2),
    "bs": msst_case("bs", {**_ROFORMER, "freqs_per_bands": [6] * 8 + [16] * 6 + [64] * 4 + [625]}, CHUNK, 2),
    "scnet": msst_case(
        "scnet",
        {"sources": ["other", "vocals"], "dims": [4, 16, 24], "nfft": 2048, "win_size": 2048, "num_dplayer": 2}
        | {"band_SR": [0.1, 0.3, 0.6], "conv_depths": [1, 1, 1]},
        CHUNK,
        4,
        ("other", "vocals"),
        None,
        normalize=True,
    ),
}


def train(authors, songs):
    """Each voice is put over any backing. Returns the number of steps."""
    import torch

    torch.manual_seed(0)
    model, chance = authors._network().train(), np.random.default_rng(0)
    optimiser, began, steps = torch.optim.Adam(model.parameters()), time.process_time(), 0

    def excerpt(stem):
        samples = songs[chance.integers(len(songs))][stem]
        return samples[chance.integers(len(samples) - CHUNK) :][:CHUNK].T

    while (done := (time.process_time() - began) / TRAINING_S) < 1:
        optimiser.param_groups[0]["lr"] = 3e-3 * min(1, 2 * (1 - done))
        stems = torch.as_tensor(np.array([[excerpt(1), excerpt(0)] for _ in range(2)]), dtype=torch.float32)
        if authors.case["inference"].get("normalize"):
            stems /= 0.08
        found = model(stems.sum(dim=1)).reshape(len(stems), -1, 2, CHUNK)
        optimiser.zero_grad()
        (found - stems[:, -found.shape[1] :]).square().mean().sqrt().backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 1)
        optimiser.step()
        steps += 1
    authors.model = model.eval()
    authors.save()
    return steps


def run(folder):
    import torch

    from tests.support.authors import Authors

    warnings.filterwarnings("ignore", "A window was not provided")
    torch.set_num_threads(1)
    songs = [
        [stem.astype(np.float32) / np.add(*stems).std() * 0.08 for stem in stems]
        for stems in map(shared_stems, TRAINED_ON)
    ]
    vocals, backing = shared_stems(TRIED_ON)
    soundfile.write(song := folder / "song.wav", mix := (vocals + backing).astype(np.float32), RATE, "FLOAT")
    ways, rows = ("quality=published", "quality=fast", "device=cpu-without-bfloat16"), []
    for name, case in CASES.items():
        steps = train(authors := Authors(case, folder, name), songs)
        theirs, ours = authors.separate(mix)["vocals"], []
        run_process("models", "add", authors.path, "--name", f"tiny-{name}", check=True)
        for way in ways:
            options = f"--set=model=tiny-{name}", f"--set={way}", "--set=low_cut_hz=0", "--overwrite"
            run_process("separate", song, "-o", folder, "--method=neural", *options, check=True)
            ours.append(soundfile.read(folder / "song.vocals.wav")[0])
        kept = ", ".join(
            f"{names[0]} {db:.0f} dB" for names, db in store.find(f"tiny-{name}").record.shortcuts.values()
        )
        rows.append((name, steps, *(sdr(vocals, each) for each in (theirs, *ours)), kept))
        target(f"{name}: agreement with msst", sdr(theirs, ours[0]), "dB", least=45)
        target(f"{name}: gain over a quarter of the mix", sdr(vocals, ours[1]) - sdr(vocals, mix / 4), "dB", least=0.5)
        store.remove(f"tiny-{name}")
    table((f"Vocal SDR on {TRIED_ON}", "Steps", "msst", *ways, "Shortcuts kept, and their error"), rows)
