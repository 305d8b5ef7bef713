"""Separating a 4-minute song with HT Demucs in the real window, while it plays. Its terms are accepted here."""

import time

import numpy as np
from PySide6.QtCore import Qt, QTimer

from studio.ui.worker import Task
from tests.benchmarks.htdemucs import with_the_model
from tests.benchmarks.report import table, target
from tests.benchmarks.stage import four_minutes, studio_window
from tests.support.driver import pause, until
from tests.support.sounds import RATE


def final_ahead_s(ui):
    """How far HT Demucs's result reaches past the playhead."""
    playhead, arriving = ui.window.listening.position_s * RATE, ui.work.arriving
    parts = (arriving and arriving.final) or ()
    return max((part.stop - playhead for part in parts if part.start <= playhead < part.stop), default=0) / RATE


def seconds_until(condition, since):
    until(condition)
    return time.perf_counter() - since


def run(folder):
    with with_the_model(folder), studio_window() as (ui, _):
        listening, ticks = ui.window.listening, []
        ui.drop(four_minutes(folder))
        ui.window.methods.choose("neural", {"model": "htdemucs"})
        ui.drawn()
        ui.press("Space")
        listening.seek(60)
        pause(0.5)
        timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
        timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
        timer.start()
        ring = listening.player._output.feeder.ring
        glitches, began = ring.glitches, time.perf_counter()
        ui.press("Ctrl+Return")
        draft_s = seconds_until(lambda: ui.work.arriving, began)
        ui.press("2")
        first_s = seconds_until(lambda: final_ahead_s(ui), began)
        leads = [(pause(0.1), final_ahead_s(ui))[1] for _ in range(150)]
        listening.seek(10)
        moved_s = seconds_until(lambda: final_ahead_s(ui), time.perf_counter())
        timer.stop()
        dropouts, began = ring.glitches - glitches, time.perf_counter()
        ui.press("Esc")
        ui.window.jobs.long.submit(Task("", lambda job: None))
        ui.settle()
        cancel_s = time.perf_counter() - began
    table(("From moving the playhead to HT Demucs there, s",), [(moved_s,)])
    target("From Separate to Spleeter's result at the playhead", draft_s, "s", most=1.5)
    target("From Separate to HT Demucs at the playhead", first_s, "s", most=8)
    target("Its least lead over the playhead in the next 15 s", min(leads), "s", least=0.1)
    target("Dropouts", dropouts, most=0)
    target("Longest stall of the event loop", 1000 * np.diff(ticks).max(), "ms", most=100)
    target("Cancel", 1000 * cancel_s, "ms", most=300)
