"""The live forms: what they remove, what they cost, and their delay through a sound card."""

import os
import subprocess
import time
from contextlib import contextmanager

import numpy as np
import psutil
import soxr
from scipy import signal

from studio.dsp.blas import single_threaded_blas
from studio.separators.live import LiveRecipe, Stream, live_forms
from tests.benchmarks.report import SONGS, mix_of, set_words, table, target
from tests.support.machine import SoundCard
from tests.support.program import COMMAND
from tests.support.sounds import RATE, ROOT, noise, sdr, shared_stems

DELAYS = [
    ("blend", {}, 2),
    ("hpss", {}, 2),
    ("hpss", {"delay_s": 0.2}, 0.7),
    ("pan", {}, 0.15),
    ("bandstop", {}, 0.15),
]


def backing_gain(method, values, vocals, backing, rate):
    stream, mix = Stream(LiveRecipe.of(method, values), rate, vocals.shape[1]), vocals + backing
    with single_threaded_blas():
        removed = np.concatenate(
            [*(stream.push(mix[at : at + 8192])[1] for at in range(0, len(mix), 8192)), stream.finish()[1]]
        )
    return sdr(backing, mix - removed) - sdr(backing, mix)


@contextmanager
def live_program(card, method, values):
    """`unmix-studio live` at 48 kHz stereo, once it is running."""
    command = [*COMMAND, "live", "--rate", "48000", *set_words(method, values)]
    with psutil.Popen(
        command, cwd=ROOT, env={**os.environ, **card.environment}, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            process.stderr.readline()
            yield process
        finally:
            process.terminate()


def dropouts_of(process):
    process.terminate()
    return process.stderr.read().count("Dropout")


def delay_s(fed, heard):
    """By correlating the last seconds of the two captures, whose ends are read at the same instant."""
    delays = []
    for _ in range(7):
        source, result = fed(), heard()
        source, result = np.array(source[-4 * RATE :, 0]), np.array(result[-RATE:, 0])
        delays.append(3 - np.argmax(signal.correlate(np.diff(source), np.diff(result), "valid")) / RATE)
        time.sleep(0.13)
    return np.median(delays)


def programme(seconds):
    """A song over a little noise, which gives the correlation one peak and the output no true silence."""
    return 0.7 * np.resize(mix_of("daisy-daisy"), (seconds * RATE, 2)) + noise(seconds * RATE, level=0.02)


def run(folder):
    songs = [shared_stems(song) for song in SONGS]
    narrow = [[soxr.resample(stem.mean(axis=1, keepdims=True), RATE, 8000) for stem in song] for song in songs]
    rows, gains = [], {}
    for method, values, most in DELAYS:
        name = f"`{method}`" + "".join(f", `{key}={value}`" for key, value in values.items())
        wide = np.mean([backing_gain(method, values, *song, RATE) for song in songs])
        small = np.mean([backing_gain(method, values, *song, 8000) for song in narrow]) if method != "pan" else ""
        with (
            SoundCard() as card,
            card.feeding(programme(40)),
            live_program(card, method, values) as process,
            card.capture("mic") as fed,
            card.capture() as heard,
        ):
            process.cpu_percent()
            time.sleep(15)
            load, delay = process.cpu_percent(), delay_s(fed, heard)
            dropouts = dropouts_of(process)
        gains[name] = small, wide
        rows.append(
            (
                name,
                small,
                wide,
                Stream(LiveRecipe.of(method, values), 48_000, 2).delay / 48_000,
                f"{load:.0f}%",
                dropouts,
            )
        )
        target(f"{name}: delay from input to output", delay, "s", most=most)
        target(f"{name}: processor", load, "%", most=35)
    assert {method for method, *_ in DELAYS} == live_forms().keys()
    table(
        (
            "Method",
            "Gain at 8 kHz mono, dB",
            "Gain at 44.1 kHz stereo, dB",
            "Own delay, s",
            "One core",
            "Dropouts in 16 s",
        ),
        rows,
    )
    target("`hpss`: gain at 8 kHz mono", gains["`hpss`"][0], "dB", least=2.5)
    target("The best gain at 44.1 kHz stereo", max(wide for _, wide in gains.values()), "dB", least=3.8)
