"""How quick and how smooth the window is, on a 4-minute song."""

import subprocess
import sys
import time
from dataclasses import replace
from itertools import pairwise

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, QTimer
from PySide6.QtWidgets import QApplication
from scipy.signal import butter, sosfilt

from studio.ui.worker import Task
from tests.benchmarks.report import target
from tests.benchmarks.stage import four_minutes, ms_until_pilot, studio_window
from tests.support.driver import pause
from tests.support.edits import take_of
from tests.support.sounds import RATE, ROOT, place_of

# The program as it is started, saying when its window is up and when the whole song is drawn.
START = """
import os, sys
from PySide6.QtCore import QTimer
from studio.cli.main import main
from studio.ui import window

class Watched(window.Window):
    shown = False

    def paintEvent(self, event):
        if not self.shown:
            self.shown = True
            print(flush=True)
            QTimer(self, interval=10, timeout=self.look).start()

    def look(self):
        if self.work.current and self.canvas.picture.complete:
            self.canvas.repaint()
            print(flush=True)
            os._exit(0)

window.Window = Watched
main(sys.argv[1:])
"""


def start_up(path):
    start = time.perf_counter()
    with subprocess.Popen([sys.executable, "-c", START, path], cwd=ROOT, stdout=subprocess.PIPE) as process:
        return np.diff([start, *(time.perf_counter() for _ in process.stdout)])


def redraws_ms(ui, turns=240):
    random, times = np.random.default_rng(0), []
    for turn in range(turns):
        point = QPointF(*random.uniform(100, 400, 2))
        keys = (
            Qt.KeyboardModifier.NoModifier,
            Qt.KeyboardModifier.NoModifier,
            Qt.KeyboardModifier.ShiftModifier,
            Qt.KeyboardModifier.ControlModifier,
        )[turn % 4]
        start = time.perf_counter()
        ui.wheel(point, 1 if turn // 60 % 2 == 0 else -1, keys)
        ui.window.timeline.repaint()
        times.append(1000 * (time.perf_counter() - start))
        pause(0.01)
    ui.press("0")
    return np.percentile(times, 95)


def while_separating(ui, card, method):
    """The event loop's longest stall in ms, and how often the output broke from the mix."""
    ui.window.methods.choose(method)
    ui.window.listening.seek(60)
    pause(0.5)
    ticks, timer = [], QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    with card.capture() as heard:
        timer.start()
        ui.press("Ctrl+Return")
        ui.settle()
        timer.stop()
        pause(0.3)
        captured = np.array(heard())
    return 1000 * np.diff(ticks).max(), dropouts_in(captured, ui.work.song.samples[60 * RATE :])


def dropouts_in(captured, song):
    """How often the output broke from the song."""
    dropouts = -1
    while len(captured) > 9000:
        song, dropouts = song[place_of(captured[:9000], song[: 5 * RATE]) :], dropouts + 1
        wrong = np.flatnonzero(abs(captured - song[: len(captured)]).max(axis=1) > 1e-4)
        if not len(wrong):
            break
        captured, song = captured[wrong[0] + RATE // 2 :], song[wrong[0] :]
    return dropouts


def with_six_stems(ui):
    """Five bands of the song, and what is left."""
    samples, edges = ui.work.song.samples, (60, 200, 600, 1500, 4000, 9000)
    bands = [sosfilt(butter(2, band, "bandpass", fs=RATE, output="sos"), samples, axis=0) for band in pairwise(edges)]
    stems = dict(zip(("bass", "piano", "vocals", "guitar", "drums"), np.float32(bands), strict=True))
    ui.work.update(ui.work.document.with_take(take_of("Six", **stems)))
    ui.drawn()


def changing_views(ui, card):
    """The slowest change in ms, from the key until it is painted, and how often the output broke meanwhile."""
    ui.window.listening.seek(60)
    ui.window.listening.set_playing(True)
    pause(0.5)
    times = []
    with card.capture() as heard:
        for keys in ("Alt+3", "Alt+4", "Alt+1", "Alt+4", "Alt+3", "Alt+1") * 4:
            start = time.perf_counter()
            ui.press(keys)
            for _ in range(3):  # A new layout is made in one pass of the event loop, and painted in a later one.
                QApplication.processEvents()
            times.append(1000 * (time.perf_counter() - start))
            pause(0.2)
        captured = np.array(heard())
    return max(times), dropouts_in(captured, ui.work.song.samples[60 * RATE :])


def views_and_lanes(ui, card):
    with_six_stems(ui)
    ui.press("1")
    target("Redraw with six lanes while zooming and panning, 95th percentile", redraws_ms(ui), "ms", most=16)
    ui.press("Alt+3")
    target("The same in Practise", redraws_ms(ui), "ms", most=16)
    ui.press("Alt+1")
    slowest, dropouts = changing_views(ui, card)
    target("A change of view, worst of 24", slowest, "ms", most=100)
    target("Dropouts in the captured output while the view changes", dropouts, most=0)


def cancel_ms(ui, method, after_s):
    """Until the worker's thread is free again, which is later than the window shows it."""
    ui.window.methods.choose(method)
    ui.press("Ctrl+Return")
    pause(after_s)
    start = time.perf_counter()
    ui.press("Esc")
    ui.window.jobs.long.submit(Task("", lambda job: None))
    ui.settle()
    return 1000 * (time.perf_counter() - start)


def first_stems_s(ui, card):
    listening = ui.window.listening
    ui.work.update(replace(ui.work.document, take=None))
    ui.window.methods.choose("neural")
    ui.press("2")
    listening.seek(168)
    pause(0.5)
    with card.capture() as heard:
        start = len(heard())
        ui.press("Ctrl+Return")
        ui.settle()
        return (np.argmax(abs(heard()[:, 0]) > 1e-5) - start) / RATE


def azimuth_ms(ui, card):
    panel, times = ui.window.azimuth, []
    ui.press("1")  # The region is taken from what is heard.
    ui.window.docks.reveal("azimuth")
    with card.capture() as heard:

        def drag():
            start = len(heard())
            panel.plot.field.dragged.emit(QRectF(-0.8, 13, 0.2, 3))
            return start

        for _ in range(5):
            panel.plot.field.dragged.emit(QRectF(0.5, 8, 0.2, 3))
            if not panel.hear[True].isChecked():
                panel.hear[True].click()
            pause(0.5)
            times.append(ms_until_pilot(heard, drag))
    return max(times)


def run(folder):
    path = four_minutes(folder)
    with studio_window() as (ui, card):
        shown, drawn = np.median([start_up(path) for _ in range(3)], axis=0)
        target("Window shown", shown, "s", most=2)
        target("The song drawn, after that", drawn, "s", most=2)
        ui.drop(path)
        ui.window.methods.set_values("neural", {"model": "spleeter"})
        ui.drawn()
        ui.press("Space")
        methods = ("neighbours", "blend", "kam", "neural")
        stalls, dropouts = zip(*(while_separating(ui, card, method) for method in methods), strict=True)
        target("Longest stall of the event loop while separating", max(stalls), "ms", most=100)
        target("Dropouts in the captured output while separating", sum(dropouts), most=0)
        target(
            "Cancel, worst of 8",
            max(cancel_ms(ui, method, after) for method in methods for after in (0.7, 2.3)),
            "ms",
            most=300,
        )
        ui.drawn()
        target("Redraw while zooming and panning, 95th percentile", redraws_ms(ui), "ms", most=16)
        views_and_lanes(ui, card)
        target("From Separate to hearing `neural` at the playhead", first_stems_s(ui, card), "s", most=3)
        target("From a drag on the azimuth map to hearing it, worst of 5", azimuth_ms(ui, card), "ms", most=200)
