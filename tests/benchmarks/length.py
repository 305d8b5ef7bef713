"""Time and memory against length, from file to files; and the window on a two-hour recording."""

import time

import numpy as np
import psutil
import soundfile

from studio.separators.registry import METHODS
from tests.benchmarks.report import SONGS, cost_of, mix_of, table, target, timed
from tests.benchmarks.stage import studio_window
from tests.benchmarks.window import redraws_ms
from tests.support.driver import pause
from tests.support.sounds import RATE

# Subtract needs a reference, and has a benchmark of its own.
MEASURED = [name for name, method in METHODS.items() if not (method.direct or method.only_splits)]
MINUTES = (4, 40, 120)
# One method for each way of cutting a song: searching spans, short chunks, and chunks two at a time.
TWO_HOURS = ("neighbours", "hpss", "neural")


def recording(folder, minutes):
    """The same four minutes of the songs, over and over, so that each length is the same work."""
    music = 0.5 * np.concatenate([mix_of(song)[20 * RATE : 80 * RATE] for song in SONGS[:4]])
    with soundfile.SoundFile(path := folder / f"{minutes}.wav", "w", RATE, 2, "PCM_16") as file:
        for _ in range(minutes // 4):
            file.write(music)
    return path


def in_the_window(path):
    with studio_window() as (ui, _):
        opening = timed(lambda: ui.drop(path))[0]
        drawing = timed(ui.drawn)[0]
        target("Two hours in the window: redraw, 95th percentile", redraws_ms(ui), "ms", most=33)
        ui.window.display.zoom_to((6000, 6010))
        ui.window.listening.seek(6000)
        ui.window.tool_settings.set("mode", "move:vocals")
        for key in ("B", "Space"):
            ui.press(key)
        pause(1)
        began = time.perf_counter()
        ui.drag((6002, 500), (6004, 900))
        assert ui.work.stems.stem("vocals")[6002 * RATE : 6004 * RATE].any()
        target("Two hours in the window: a stroke and its audio", 1000 * (time.perf_counter() - began), "ms", most=100)
        ui.drawn()
        assert ui.window.listening.position_s > 6001
        memory = psutil.Process().memory_info()
        table(
            ("Two hours: opened, s", "All drawn, s more", "GB, mapped files aside"),
            [(opening, drawing, (memory.rss - memory.shared) / 1e9)],
        )


def run(folder):
    paths, rows = [recording(folder, minutes) for minutes in MINUTES], []
    in_the_window(paths[-1])
    for method in MEASURED:
        words = ("-o", folder, "--method", method, "--overwrite")
        costs = [cost_of("separate", path, *words) for path in paths[: 3 if method in TWO_HOURS else 2]]
        blank, memory = [""] * (3 - len(costs)), [cost.unmapped_gigabytes for cost in costs]
        rows.append((f"`{method}`", *(f"{cost.seconds:.1f}" for cost in costs), *blank, *memory, *blank))
        target(f"`{method}`: 40 minutes against 4", costs[1].seconds / costs[0].seconds, most=13)
        target(f"`{method}`: memory at 40 minutes", memory[1], "GB", most=3 if method == "kam" else 2)
        if not blank:
            target(f"`{method}`: memory at two hours against 40 minutes", memory[2] / memory[1], most=1)
    heads = [f"{minutes} min, {unit}" for unit in ("s", "GB") for minutes in MINUTES]
    table(("Method", *heads), rows)
