"""Functions for a network's process to run in tests. It imports little, so that the process starts quickly."""

import os
import signal
import time


def pid(job):
    return os.getpid()


def doubled(*arguments):
    *arrays, job = arguments
    job.report(0.5)
    print("What a library prints must not reach the pipe.", flush=True)
    return [2 * array for array in arrays]


def hang(job):
    time.sleep(600)


def die(how, job):
    if how == "starved":
        raise MemoryError
    if how == "killed":
        os.kill(os.getpid(), getattr(signal, "SIGKILL", 9))
    os._exit(3)
