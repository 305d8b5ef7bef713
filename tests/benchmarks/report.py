"""Tables, targets, and the measures that several benchmarks take."""

import subprocess
import time
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import psutil

from tests.support.program import COMMAND
from tests.support.sounds import ROOT, shared_stems

SONGS = ("air-traffic", "caesium", "daisy-daisy", "heart-on-my-thumb", "kings-and-queens", "milk-cow-blues")
missed = False
_targets = []


def table(heads, rows):
    print("\n| " + " | ".join(heads) + " |\n|" + "---|" * len(heads))
    for row in rows:
        print(
            "| "
            + " | ".join(f"{cell:.2f}" if isinstance(cell, float | np.floating) else str(cell) for cell in row)
            + " |",
            flush=True,
        )


def target(what, value, unit="", *, least=None, most=None):
    global missed
    met = value >= least if most is None else value <= most
    missed |= not met
    bound = f"at least {least:g}" if most is None else f"at most {most:g}"
    _targets.append((what, f"{value:.3g} {unit}".strip(), f"{bound} {unit}".strip() + " **missed**" * (not met)))


def print_targets():
    if _targets:
        table(("Measure", "Result", "Target"), _targets)
    _targets.clear()


def mix_of(name):
    return np.add(*shared_stems(name))


def timed(work):
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


class Cost(NamedTuple):
    seconds: float
    gigabytes: float
    unmapped_gigabytes: float


def cost_of(*words, command=COMMAND):
    """Of a command with its child processes: its time, its peak memory, and that less the mapped files."""
    start, peaks = time.perf_counter(), np.zeros(2)
    with psutil.Popen([*command, *map(str, words)], cwd=ROOT, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                memories = [each.memory_info() for each in (process, *process.children())]
                sizes = [(memory.rss, memory.rss - getattr(memory, "shared", 0)) for memory in memories]
                peaks = np.maximum(peaks, np.sum(sizes, axis=0))
            time.sleep(0.02)
    assert process.returncode == 0
    return Cost(time.perf_counter() - start, *peaks / 1e9)


def set_words(method, values):
    return ["--method", method, *(f"--set={name}={value}" for name, value in values.items())]
