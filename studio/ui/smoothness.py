"""Keeping the window and the sound from stalling: load things early, and keep the interpreter's pauses short."""

import gc
import sys

from PySide6.QtCore import QTimer

from studio.jobs import Job
from studio.project.warm_up import warm_canvas, warm_methods, warm_model, warm_sound
from studio.ui.state.jobs import Jobs
from studio.ui.worker import Task

# The window waits this long for the GIL after each call that gives it up. Python's own 5 ms adds up to a stall.
_SWITCH_INTERVAL_S = 0.001
_COLLECT_MS = 1000
# Loading holds the GIL for much of its time, so a song given at the start gets this long to itself.
_HEAD_START_S = 2.0


def keep_smooth(jobs: Jobs) -> None:
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    # The collector runs on whichever thread allocates, and a Qt object freed on another thread is a crash.
    gc.disable()
    timer = QTimer(jobs, interval=_COLLECT_MS)

    def warm_the_rest(job: Job) -> None:
        job.wait(_HEAD_START_S)
        warm_sound()
        warm_model()
        warm_methods(job)

    def collect_from_now_on() -> None:
        # The libraries' million objects never die, and walking them is what makes a full collection slow.
        gc.freeze()
        timer.timeout.connect(gc.collect)
        timer.start()

    jobs.loader.submit(Task("", lambda job: warm_canvas()))
    jobs.loader.submit(Task("", warm_the_rest, ended=collect_from_now_on))
