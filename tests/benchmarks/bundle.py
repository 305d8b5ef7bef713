"""The bundle in dist/, from its first start to an export. docs/install.md says how to run this without Python.

The pictures of the window at each step are left in build/trial/. HT Demucs's terms are accepted here.
"""

import json
import os
import shutil
import threading
import time
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import soundfile
from scipy.signal import welch

from resources.bundle.layout import BUILD, DIST, FOLDER, megabytes
from studio.models.runtime import bfloat16
from tests.benchmarks.report import table, target
from tests.support.bundle import Bundle
from tests.support.machine import HAS_SOUND_CARD, RATE, SoundCard, virtual_screen
from tests.support.real_models import package
from tests.support.sounds import shared_stems

PICTURES = BUILD / "trial" / "linux"


@contextmanager
def mirror_of(folder):
    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def sdr(truth, path):
    return 10 * np.log10(np.sum(truth**2) / np.sum((truth - soundfile.read(path)[0]) ** 2))


def semitones_between(original, changed):
    """The shift that best lines up the peaks of two spectra, on a grid of tenths of a semitone."""

    def peaks(samples):
        hertz, power = welch(samples.mean(axis=1), RATE, nperseg=16384)
        level = np.interp(150 * 2 ** (np.arange(480) / 120), hertz, np.log(power + 1e-20))
        return (level - np.convolve(level, np.ones(21) / 21, "same"))[10:-10]

    match = np.correlate(peaks(changed), peaks(original), "full")
    return (np.argmax(match) - len(match) // 2) / 10


def played(window, card):
    with card.capture() as so_far:
        window.press("Home", "space")
        window.wait_for(lambda: np.count_nonzero(so_far()[:, 0]) > 5 * RATE)
        window.press("space")
        return np.array(so_far())


def try_the_command_line(bundle, model, archive, vocals):
    """Install a model from a file, separate with it, and remove it. Returns what the separation said."""
    shutil.copy(archive, bundle.home)
    bundle.run("models", "install", model, archive.name, "--accept-terms")
    said = bundle.run("separate", "song.flac", "-o", model, "--method", "neural")
    target(f"Vocal SDR with {model} from a file", sdr(vocals, bundle.home / model / "song.vocals.wav"), "dB", least=6)
    bundle.run("models", "remove", model)
    return said


def try_the_window(bundle, card, mix):
    def look(name):
        window.look(PICTURES / f"{name}.png")

    with bundle.window("song.flac") as window:
        look("1-opened")
        window.press("ctrl+m")
        look("2-models")
        window.press("alt+i", on="^Models")
        window.wait_for(lambda: any(bundle.home.rglob("models/spleeter/model.json")))
        look("3-installed")
        window.press("Escape", on="^Models")
        window.press("ctrl+Return")
        look("4-separated")
        target("Key as played, from the song's", abs(semitones_between(mix, played(window, card))), "st", most=0.2)
        window.press("ctrl+Up", "ctrl+Up")
        target("Key as played, from 2 st up", abs(semitones_between(mix, played(window, card)) - 2), "st", most=0.2)
        window.press("ctrl+e")
        look("5-export")
        window.press("Return", on="^Export")
        window.wait_for(lambda: any(bundle.home.glob("song*.mp3")))
        look("6-exported")
        exported = soundfile.read(next(bundle.home.glob("song*.mp3")))[0]
        target("Key as exported, from 2 st up", abs(semitones_between(mix, exported) - 2), "st", most=0.2)
        window.press("ctrl+F1")
        look("7-guide")


def try_analysing(command, song):
    said = command("analyse", song.name, "--json", "--notes", "vocals", "-o", "notes.mid")
    found = json.JSONDecoder().raw_decode(said[said.index("{") :])[0]
    assert found["chords"] and song.with_name("notes.mid").read_bytes().startswith(b"MThd")
    target("Notes found in 8 s of singing", len(found["notes"]), least=5)


def check_what_it_left(home, program):
    compiled = {path.name for path in home.rglob("*.nbc")} - {path.name for path in program.rglob("*.nbc")}
    target("Kernels that the user waited for", len(compiled), most=0)
    print("".join(f"\n- {name} is not compiled by warm_up.py" for name in sorted(compiled)))
    target("Unexpected errors in the log", sum(1 for _ in home.rglob("*.log")), most=0)


def run(folder):
    if not (FOLDER.is_dir() and HAS_SOUND_CARD and all(map(shutil.which, ("Xvfb", "xdotool")))):
        print("Skipped: it needs `python3 run.py bundle`, Xvfb, xdotool and PulseAudio.")
        return
    root = os.environ.get("UNMIX_STUDIO_BARE_ROOT")
    shutil.rmtree(PICTURES, ignore_errors=True)
    PICTURES.mkdir(parents=True)
    vocals, backing = (0.5 * stem[10 * RATE : 18 * RATE] for stem in shared_stems("kings-and-queens"))
    wheel = package("spleeter")
    with virtual_screen(), SoundCard() as card, mirror_of(wheel.parent) as mirror:
        bundle = Bundle(FOLDER, folder / "home", card, root)
        bundle.environment["UNMIX_STUDIO_MIRROR"] = mirror
        soundfile.write(bundle.home / "song.flac", vocals + backing, RATE)
        starts = []
        for _ in range(3):
            with bundle.window() as window:
                starts.append((window.opening_s, window.opening_cpu_s))
            time.sleep(0.3)
        try_the_command_line(bundle, "spleeter", wheel, vocals)
        said = try_the_command_line(bundle, "htdemucs", package("htdemucs"), vocals)
        if bfloat16.is_available():
            target("Runs of HT Demucs that did not use bfloat16", int("in bfloat16" not in said), most=0)
        try_the_window(bundle, card, vocals + backing)
        try_analysing(bundle.run, bundle.home / "song.flac")
    print(f"It ran {'in a Debian without Python' if root else 'on this system'}.")
    table(("Start", "Seconds until drawn", "Processor seconds"), [(n + 1, *start) for n, start in enumerate(starts)])
    table(("Archive", "MB"), [(path.name, round(megabytes(path))) for path in DIST.glob("*.tar.gz")])
    target("Size", megabytes(FOLDER), "MB", most=900)
    target("Slowest opening", max(starts)[0], "s", most=3)
    check_what_it_left(bundle.home, FOLDER)
