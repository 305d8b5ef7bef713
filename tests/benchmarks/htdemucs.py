"""HT Demucs beside its authors' PyTorch, on one song; and its memory on long files.

`python -m tests.benchmarks.htdemucs [DEVICE]` scores all six songs, which takes too long for every run.
The model's terms are accepted here. `UNMIX_STUDIO_PEER` may name another Python that has the `demucs` package.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import soundfile

from studio.folders import user_folder
from studio.jobs import THREADS, Job
from studio.models import store
from studio.models.runtime import bfloat16
from studio.models.runtime.devices import CPU, CPU_WITHOUT_BFLOAT16
from studio.separators.pipeline import Separation
from studio.separators.registry import Separator
from tests.benchmarks.networks import peak_on_long_files
from tests.benchmarks.report import SONGS, mix_of, print_targets, table, target
from tests.support.real_models import Unavailable, install_real_model
from tests.support.sounds import RATE, SHARED, sdr, shared_stems

SONG = "kings-and-queens"
STEMS = ("vocals", "drums", "bass", "other")
# The published graph's SDR for each stem that the song has, in floats, with segments that overlap by a quarter.
PUBLISHED = {
    "air-traffic": (10.73,),
    "caesium": (3.73,),
    "daisy-daisy": (10.52, 7.06, 7.60, 7.06),
    "heart-on-my-thumb": (10.55, 4.83, 10.40, 5.01),
    "kings-and-queens": (10.24, 9.51, 14.38, 7.89),
    "milk-cow-blues": (15.19,),
}
# The released architecture with random weights, which take as long as the trained ones.
PEER = """
import sys, time, torch
from fractions import Fraction
from demucs.apply import apply_model
from demucs.htdemucs import HTDemucs
torch.set_num_threads(int(sys.argv[2]))
model = HTDemucs(["drums", "bass", "other", "vocals"], bottom_channels=512, dconv_mode=3, segment=Fraction(39, 5))
mix, start = torch.randn(1, 2, int(sys.argv[1])), time.perf_counter()
apply_model(model.eval(), mix, shifts=0)
print(time.perf_counter() - start)
"""


@contextmanager
def with_the_model(folder):
    """Where the user has not installed it, it goes in a home of its own, with the models that are installed."""
    with pytest.MonkeyPatch.context() as patch:
        if not store.is_installed("htdemucs"):
            if (models := user_folder("models")).is_dir():
                shutil.copytree(models, folder / "models")
            patch.setenv("UNMIX_STUDIO_HOME", str(folder))
            install_real_model("htdemucs")
        yield store.find("htdemucs")


def separated(mix, device=CPU):
    """The four stems, and the seconds after which each segment came."""
    out, start = np.zeros((3, *mix.shape), np.float32), time.perf_counter()
    steps = Separation(mix, RATE, Separator.of("neural", {"model": "htdemucs", "device": device}), list(out)).steps(
        Job()
    )
    times = [time.perf_counter() - start for _ in steps]
    return [*out, mix - out.sum(axis=0)], times


def scores(song, found):
    vocals, backing = shared_stems(song)
    parts = [
        soundfile.read(SHARED / "songs" / song / f"{name}.flac")[0] for name in STEMS[1 : len(PUBLISHED[song])][:2]
    ]
    truths = [vocals, *parts, backing - sum(parts)] if parts else [vocals]
    return list(map(sdr, truths, found))


def report_quality(ours):
    table(("SDR, dB", *STEMS), [(song, *row, *[""] * (4 - len(row))) for song, row in ours.items()])
    for index, stem in enumerate(STEMS):
        losses = [PUBLISHED[song][index] - row[index] for song, row in ours.items() if index < len(row)]
        target(f"SDR of {stem} below the published graph's, mean of {len(losses)}", np.mean(losses), "dB", most=0.1)


def pytorch_seconds(frames):
    command = [os.environ.get("UNMIX_STUDIO_PEER", sys.executable), "-c", PEER, str(frames), str(THREADS)]
    peer = subprocess.run(command, capture_output=True, text=True)
    if peer.returncode:
        print(f"\nPyTorch was skipped, since the `benchmark` extra does not run: {peer.stderr.splitlines()[-1:]}")
        return None
    return float(peer.stdout.split()[-1])


def speed():
    mix = mix_of(SONG)
    cold_s = separated(mix)[1][0]
    found, times = separated(mix)
    rows = [("Unmix Studio", plain_s := times[-1])]
    if bfloat16.is_available():
        separated(mix[:RATE], CPU_WITHOUT_BFLOAT16)
        plain_s = separated(mix, CPU_WITHOUT_BFLOAT16)[1][-1]
        rows.append(("The same, with bfloat16 switched off", plain_s))
    if theirs := pytorch_seconds(len(mix)):
        rows.append(("demucs on PyTorch", theirs))
        target("Speed against PyTorch, with no use of bfloat16", theirs / plain_s, "times", least=1.4)
        if bfloat16.is_available():
            target("The same, with bfloat16", theirs / times[-1], "times", least=2.5)
        else:
            print("\nThis processor has no bfloat16, so the target of 2.5 times for those that do is not measured.")
    table((f"{SONG}, less loading", "Seconds"), rows)
    target("From a cold start to the first segment", cold_s, "s", most=8)
    target("Seconds of song for each second of work", len(mix) / RATE / times[-1], least=1)
    report_quality({SONG: scores(SONG, found)})


def memory(folder):
    for minutes, gigabytes in peak_on_long_files(folder, "htdemucs", mix_of(SONG)[: 18 * RATE]):
        target(f"Peak memory at {minutes} minutes, less mapped files", gigabytes, "GB", most=2.5)


def run(folder):
    try:
        with with_the_model(folder):
            speed()
            memory(folder)
    except Unavailable as error:
        print(f"\nSkipped: {error}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, with_the_model(Path(scratch)):
        report_quality({song: scores(song, separated(mix_of(song), *sys.argv[1:])[0]) for song in SONGS})
    print_targets()
