"""Ten minutes of `live --method neural` through the virtual sound card. SOAK_SECONDS sets another length."""

import os
import time

import numpy as np

from tests.benchmarks.live import delay_s, dropouts_of, live_program, song_over_noise
from tests.benchmarks.report import target
from tests.support.machine import SoundCard
from tests.support.sounds import RATE

SETTLING_S = 20


def run(folder):
    seconds = int(os.environ.get("SOAK_SECONDS", 600))
    with (
        SoundCard() as card,
        card.feeding(song_over_noise(seconds + 40)),
        live_program(card, "neural", {}) as process,
        card.capture("mic") as fed,
        card.capture() as heard,
    ):
        readings = []
        for wait_s in (SETTLING_S, seconds - SETTLING_S):
            time.sleep(wait_s)
            readings.append((delay_s(fed, heard), process.memory_info().rss / 1e6, sum(process.cpu_times()[:2])))
        silent = ~heard()[5 * RATE :].any(axis=1)
        counted = dropouts_of(process)
    delay, memory, processor = np.diff(readings, axis=0)[0]
    gaps = silent[: len(silent) // 64 * 64].reshape(-1, 64).all(axis=1)
    target("Dropouts that it counted", counted, most=0)
    target("Gaps in the captured output", np.count_nonzero(gaps[1:] & ~gaps[:-1]), most=0)
    target("Growth in delay (the measure is good to about 20 ms)", 1000 * delay, "ms", most=20)
    target("Growth in memory", memory, "MB", most=2)
    target("Processor", 100 * processor / (seconds - SETTLING_S), "%", most=50)
