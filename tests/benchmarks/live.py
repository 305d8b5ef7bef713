"""The live forms: their delay through a sound card, and what they cost."""

import os
import subprocess
import time
from contextlib import contextmanager

import numpy as np
import psutil
from scipy import signal

from studio.separators.live import LiveSeparator, Stream, live_forms
from tests.benchmarks.live_quality import LOWEST_DELAY_S, name_of
from tests.benchmarks.report import mix_of, set_words, table, target
from tests.support.machine import SoundCard
from tests.support.program import COMMAND
from tests.support.sounds import RATE, ROOT, noise

# Each with the most delay, in seconds, and the most of one core, in percent, that it may take.
CASES = [
    ("neural", {}, 1, 50),
    ("neural", {"delay_s": LOWEST_DELAY_S}, 0.5, None),
    ("blend", {}, 2, 35),
    ("hpss", {}, 2, 35),
    ("hpss", {"delay_s": 0.2}, 0.7, 35),
    ("pan", {}, 0.15, 35),
    ("bandstop", {}, 0.15, 35),
]
SECONDS = 7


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
    """By finding a short stretch of the output in the input. The ends of both captures are read at the same instant.

    Where there is no clear match, the best one is anywhere in the three seconds searched, and so is not counted.
    That happens when the input's capture is late, or while the pacer is adding or dropping many frames.
    """
    delays, length = [], RATE // 5
    for _ in range(50):
        source, result = fed(), heard()
        source, result = np.array(source[-3 * RATE :, 0]), np.array(result[-2 * length : -length, 0])
        match = signal.correlate(np.diff(source), np.diff(result), "valid")
        best = np.argmax(match)
        if match[best] > 2 * match[abs(np.arange(len(match)) - best) > RATE // 100].max():
            delays.append((len(source) - best - 2 * length) / RATE)
        if len(delays) == 7:
            return np.median(delays)
        time.sleep(0.13)
    raise AssertionError("The output could not be found in the input.")


def song_over_noise(seconds):
    """The noise gives the correlation one peak, and the output no true silence."""
    return 0.7 * np.resize(mix_of("daisy-daisy"), (seconds * RATE, 2)) + noise(seconds * RATE, level=0.02)


def run(folder):
    assert {method for method, *_ in CASES} == live_forms().keys()
    rows, samples = [], song_over_noise(60)
    for method, values, most_delay, most_load in CASES:
        name = name_of(method, values)
        with (
            SoundCard() as card,
            card.feeding(samples),
            live_program(card, method, values) as process,
            card.capture("mic") as fed,
            card.capture() as heard,
        ):
            process.cpu_percent()
            time.sleep(SECONDS)
            load, delay = process.cpu_percent(), delay_s(fed, heard)
            dropouts = dropouts_of(process)
        own = Stream(LiveSeparator.of(method, values), 48_000, 2).delay / 48_000
        rows.append((name, own, f"{load:.0f}%", dropouts))
        target(f"{name}: delay from input to output", delay, "s", most=most_delay)
        if most_load:
            target(f"{name}: processor", load, "%", most=most_load)
    table(("Method", "Own delay, s", "One core", "Dropouts"), rows)
