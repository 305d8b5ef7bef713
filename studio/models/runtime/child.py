"""A network's process. It serves requests from its standard input, and ends the moment that closes."""

import os
import pickle
import signal
import sys
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from studio.errors import StudioError
from studio.jobs import Job
from studio.models.runtime.messages import SLOTS, Parcel, Reply, Request, SharedMemory, send

# Unpickling a request imports modules, which two threads must not do at once.
_importing = threading.Lock()
_NICENESS = 5


def _give_way() -> None:
    """The window and the sound card go first, and a system that is short of memory ends this process, not them."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        with suppress(OSError):
            # A worker that starts this process has given way already, and twice as much would starve it.
            os.nice(max(_NICENESS - os.nice(0), 0))
            Path("/proc/self/oom_score_adj").write_text("1000")


def serve(handle: str) -> NoReturn:
    _give_way()
    # Whatever a library prints or reads must not touch the pipes.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    memory, writing, pool = SharedMemory(handle), threading.Lock(), ThreadPoolExecutor(2 * SLOTS)

    def reply(message: Reply) -> None:
        with writing:
            send(replies, message)

    def answer(request: Request) -> None:
        slot = memory.slot(request.slot)
        try:
            with _importing:
                function, arguments = request.call.open(slot)
            job = Job(lambda progress: reply(Reply(request.number, progress)), threads=request.threads)
            outcome = Parcel.of(function(*arguments, job), slot)
        except BaseException as error:
            outcome = Parcel.of(_sendable(error), slot)
        reply(Reply(request.number, outcome=outcome))

    try:
        while True:
            # A request that could not even be answered would leave the program waiting.
            pool.submit(answer, pickle.load(requests)).add_done_callback(lambda done: done.exception() and os._exit(1))
    except EOFError:
        os._exit(0)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)


def _sendable(error: BaseException) -> Exception:
    """The error in a class that the program knows, with the traceback as a note for its log."""
    if isinstance(error, StudioError | OSError):
        return error
    plain = MemoryError() if isinstance(error, MemoryError) else RuntimeError(f"{type(error).__name__}: {error}")
    plain.add_note("".join(traceback.format_exception(error)))
    return plain
