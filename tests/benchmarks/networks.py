"""`mel-roformer` and `scnet` at full size, with random weights, beside `msst` on PyTorch: speed and memory."""

import time
import warnings

import numpy as np
import soundfile

import studio
from studio.jobs import THREADS, Job
from studio.models import engine, store
from studio.models.runtime import bfloat16, process
from studio.models.runtime.devices import CPU, CPU_WITHOUT_BFLOAT16
from tests.benchmarks.report import cost_of, mix_of, table, target, timed
from tests.support.checkpoints import FOUR, msst_case
from tests.support.sounds import RATE, sdr

_MEL = {"dim": 384, "depth": 6, "num_bands": 60, "stereo": True, "stft_hop_length": 441, "mask_estimator_depth": 2}
_MEL |= {"time_transformer_depth": 1, "freq_transformer_depth": 1}
_SCNET = {"dims": [4, 64, 128, 256], "band_SR": [0.225, 0.372, 0.403]}
CASES = {
    "mel": msst_case("mel", _MEL, 352_800, 2),
    "scnet": msst_case("scnet", _SCNET, 485_100, 4, FOUR, None, normalize=True),
}
# The least speed against theirs for a whole song, without bfloat16 and with it.
TARGETS = {"mel": (2.5, 5), "scnet": (4, 4)}
SONG_S = 75


def peak_on_long_files(folder, name, music):
    """Silence is not run, so a file that is silent after its first segments has a long song's memory in less time."""
    for minutes in (4, 40):
        with soundfile.SoundFile(path := folder / "long.flac", "w", RATE, 2) as file:
            file.write(music)
            for _ in range(minutes):
                file.write(np.zeros((60 * RATE, 2), np.int16))
        options = "--method=neural", f"--set=model={name}", "--stems=vocals", "--format=flac", "--overwrite"
        yield minutes, cost_of("separate", path, "-o", folder, *options).unmapped_gigabytes


def measure(folder, name):
    import torch

    from tests.support.authors import Authors

    torch.set_num_threads(THREADS)
    # The singing hardly stops here, so no segment is skipped.
    sung = mix_of("daisy-daisy")[67 * RATE : 87 * RATE].astype(np.float32)
    authors, mix = Authors(CASES[name], folder, name), np.resize(sung, (SONG_S * RATE, 2))
    installing = cost_of("models", "add", authors.path, "--name", name)
    target(f"{name}: peak memory while installing", installing.gigabytes, "GB", most=4)
    model = store.find(name)
    chunk, exact = mix[: model.architecture.segment], engine.Engine(model, exact=True)
    exact.separate(chunk, (0,), Job())
    our_chunk_s, ours = timed(lambda: exact.separate(chunk, (0,), Job())[0])
    process.end_idle()
    with torch.inference_mode():
        turns = [timed(lambda: authors.model(torch.as_tensor(chunk.T)[None])) for _ in range(2)]
    their_chunk_s, theirs = min(turns, key=lambda turn: turn[0])
    target(
        f"{name}: agreement on one chunk", sdr(theirs.numpy().reshape(-1, 2, len(chunk))[-1].T, ours), "dB", least=45
    )
    if name == "mel":
        target("mel: one chunk in float32, against PyTorch", their_chunk_s / our_chunk_s, "times", least=1.35)
    # Their chunks all cost the same. Those that reflect the song's ends are left out, as a long song hardly has them.
    their_s = their_chunk_s * len(mix) / model.architecture.schedule(len(mix)).step
    rows = [("One chunk, PyTorch", their_chunk_s), ("One chunk, ours in float32", our_chunk_s)]
    rows += [("Installing", installing.seconds), (f"{SONG_S} s, PyTorch, from its chunk's time", their_s)]
    for device, least in list(zip((CPU_WITHOUT_BFLOAT16, CPU), TARGETS[name], strict=True))[
        : 1 + bfloat16.is_available()
    ]:
        began = time.perf_counter()
        studio.separate(mix, RATE, "neural", model=name, device=device)
        rows.append((f"{SONG_S} s, ours with loading, device={device}", our_s := time.perf_counter() - began))
        target(f"{name}: a song against PyTorch, device={device}", their_s / our_s, "times", least=least)
        process.end_idle()
    table((name, "Seconds"), rows)
    print(f"\nShortcuts kept, and their error: {model.record.shortcuts}. Its cost is {model.record.cost}.")
    for minutes, gigabytes in peak_on_long_files(folder, name, mix[: 13 * RATE]):
        target(f"{name}: peak memory at {minutes} minutes, less mapped files", gigabytes, "GB", most=3)
    store.remove(name)


def run(folder, names=CASES):
    warnings.filterwarnings("ignore", "A window was not provided")
    for name in names:
        measure(folder, name)
