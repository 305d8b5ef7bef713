"""The real Spleeter and HT Demucs beside release 2.0.0, turn and turn about, and what checking their digests costs."""

import os
import subprocess
import sys
import tarfile

import soundfile

from studio.folders import user_folder
from studio.models import store
from studio.models.runtime import bfloat16
from tests.benchmarks.htdemucs import with_the_model
from tests.benchmarks.report import mix_of, table, target, timed
from tests.support.real_models import package
from tests.support.sounds import RATE, ROOT

COMMIT = "79bb663"


def old_release(folder):
    subprocess.run(["git", "archive", "-o", folder / "old.tar", COMMIT], cwd=ROOT, check=True)
    with tarfile.open(folder / "old.tar") as archive:
        archive.extractall(folder / "old", filter="data")
    return folder / "old"


def run(folder):
    old = old_release(folder)
    soundfile.write(song := folder / "song.wav", mix_of("heart-on-my-thumb"), RATE, "FLOAT")

    def seconds(root, *words):
        home = folder / "old-home" if root == old else user_folder("models").parent
        environment = {**os.environ, "UNMIX_STUDIO_HOME": str(home), "PYTHONPATH": str(root)}
        command = [sys.executable, "-m", "studio", *map(str, words)]
        return timed(lambda: subprocess.run(command, cwd=root, env=environment, check=True, capture_output=True))[0]

    for name in ("spleeter", "htdemucs"):
        seconds(old, "models", "install", name, package(name), "--accept-terms")
    runs = [("spleeter", "cpu", 4, 1), ("htdemucs", "cpu", 2, 0.85)]
    runs += [("htdemucs", "cpu-without-bfloat16", 2, 0.85)] * bfloat16.is_available()
    rows = []
    with with_the_model(folder):
        for name, device, turns, most in runs:
            words = (
                "separate",
                song,
                "-o",
                folder / "out",
                "--overwrite",
                f"--set=model={name}",
                f"--set=device={device}",
            )
            times = [[seconds(root, *words) for root in (old, ROOT)] for _ in range(turns)]
            theirs, ours = map(min, zip(*times, strict=True))
            rows.append((name, device, theirs, ours))
            target(f"{name} on {device}: time against 2.0.0's", ours / theirs, most=most)
            model = store.find(name)
            checking_s = timed(lambda model=model: model.verify(next(iter(model.record.variants))))[0]
            target(f"{name}: share of that which checks its digests", 100 * checking_s / ours, "%", most=5)
    table(("The separate command on 128 s", "Device", "2.0.0, s", "Now, s"), rows)
