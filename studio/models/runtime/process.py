"""Calling functions in a network's process, which can crash or be killed without harm to the program."""

import atexit
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from itertools import count
from queue import Empty, SimpleQueue
from typing import Any, BinaryIO, TypeVar, cast

from studio.errors import NetworkFailed, explained
from studio.jobs import Job
from studio.models.runtime.messages import CHILD_OPTION, SLOTS, Parcel, Reply, Request, SharedMemory, send

Result = TypeVar("Result")

# A process that has had no work for this long is ended, which gives its memory back.
IDLE_S = 45.0
_POLL_S = 0.02
_START = "import sys; sys.path[:] = sys.argv[2:]; from studio.models.runtime.child import serve; serve(sys.argv[1])"
_OUT_OF_MEMORY = re.compile(
    r"bad.alloc|(failed to|cannot|unable to) allocate|out of memory|MemoryError|allocation (still )?failed"
    r"|can't start new thread|pthread_create|failed to map segment",
    re.IGNORECASE,
)
_MEMORY_ADVICE = "Close other programs, or choose a lighter model."

_lock = threading.RLock()
# The processes that are alive, the most recently used last.
_kept: dict[Hashable, "_Process"] = {}


def is_out_of_memory(complaint: object) -> bool:
    """The runtimes have no class of error for this, so it takes their words."""
    return bool(_OUT_OF_MEMORY.search(str(complaint)))


class _Process:
    """`multiprocessing` would run the caller's main script again, so the process is started by hand."""

    def __init__(self) -> None:
        self.memory, self.free_slots = SharedMemory(), list(range(SLOTS))
        self.waiting: dict[int, SimpleQueue[Reply | None]] = {}
        self.callers, self.complaint, self._is_abandoned = 0, "", False
        self.idle_timer: threading.Timer | None = None
        self._numbers, self._writing = count(), threading.Lock()
        start = [CHILD_OPTION] if getattr(sys, "frozen", False) else ["-P", "-c", _START]
        flags = ("CREATE_NO_WINDOW", "BELOW_NORMAL_PRIORITY_CLASS")
        try:
            self.child = subprocess.Popen(
                [sys.executable, *start, self.memory.handle, *map(os.path.abspath, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                pass_fds=self.memory.descriptors,
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
                creationflags=sum(getattr(subprocess, flag, 0) for flag in flags),
            )
        finally:
            for descriptor in self.memory.descriptors:
                os.close(descriptor)
        self._complaints = threading.Thread(target=self._read_complaints, daemon=True)
        self._complaints.start()
        threading.Thread(target=self._read_replies, daemon=True).start()

    def _read_complaints(self) -> None:
        while text := os.read(cast(BinaryIO, self.child.stderr).fileno(), 4096):
            self.complaint = (self.complaint + text.decode(errors="replace"))[-4096:]

    def _read_replies(self) -> None:
        with suppress(Exception):  # The pipe may end anywhere in a message.
            while True:
                reply = pickle.load(cast(BinaryIO, self.child.stdout))
                self.waiting[reply.number].put(reply)
        self.child.kill()
        self._complaints.join()
        with suppress(OSError), self._writing, self.child:
            pass
        with _lock:
            self.end()
            for replies in self.waiting.values():
                replies.put(None)

    def end(self) -> None:
        with _lock:
            for key in [key for key, process in _kept.items() if process is self]:
                del _kept[key]
            if self.idle_timer:
                self.idle_timer.cancel()
        self.child.kill()

    def enter(self) -> tuple[int, int | None]:
        """A number and a slot for a request. The caller holds the lock."""
        self.callers += 1
        self.waiting[number := next(self._numbers)] = SimpleQueue()
        if self.idle_timer:
            self.idle_timer.cancel()
        return number, self.free_slots.pop() if self.free_slots else None

    def leave(self, *, abandons: bool) -> None:
        """Work that is abandoned is stopped by ending the process, once it is serving no other caller."""
        with _lock:
            self.callers -= 1
            self._is_abandoned |= abandons
            if self.callers:
                return
            if self._is_abandoned:
                self.end()
            else:
                self.idle_timer = threading.Timer(IDLE_S, self.end_if_idle)
                self.idle_timer.daemon = True
                self.idle_timer.start()

    def end_if_idle(self) -> None:
        with _lock:
            if not self.callers:
                self.end()

    def ask(self, number: int, slot: int | None, call: tuple[Any, ...], job: Job) -> tuple[bool, Any]:
        """Whether the process lived to answer, and the answer."""
        request = Request(number, slot, job.threads, Parcel.of(call, self.memory.slot(slot)))
        with suppress(OSError, ValueError), self._writing:  # If it has died, `_read_replies` says so.
            send(cast(BinaryIO, self.child.stdin), request)
        while True:
            job.check()
            with suppress(Empty):
                if (reply := self.waiting[number].get(timeout=_POLL_S)) is None:
                    return False, None
                if reply.outcome:
                    break
                job.report(reply.progress)
        outcome = reply.outcome.open(self.memory.slot(slot))
        with _lock:
            del self.waiting[number]
            self.free_slots += [] if slot is None else [slot]
        return True, outcome

    def cause_of_death(self) -> str:
        status = self.child.returncode
        if is_out_of_memory(self.complaint):
            return f"ran out of memory. {_MEMORY_ADVICE}"
        if status == -getattr(signal, "SIGKILL", 9):
            return f"was killed, which the system does when it runs out of memory. {_MEMORY_ADVICE}"
        reason = signal.strsignal(-status) if status < 0 else f"exit status {status:#x}"
        return f"stopped unexpectedly ({str(reason).lower()}). Try again."


def call(key: Hashable, title: str, function: Callable[..., Result], *arguments: Any, job: Job) -> Result:
    """`function(*arguments, job)` in the process that is kept for `key`. With no key, it has a process to itself.

    Any threads may call it at once. `title` says in an error what was running.
    """
    with _lock, explained(f"start a process for {title}"):
        process = _kept.pop(key, None)
        if process is None or process.child.poll() is not None:
            # The last one is spared, since a draft and its slow model take turns.
            for other in list(_kept.values())[:-1]:
                other.end_if_idle()
            process = _Process()
        _kept[object() if key is None else key] = process
        number, slot = process.enter()
    answered, outcome = False, None
    try:
        answered, outcome = process.ask(number, slot, (function, arguments), job)
    finally:
        process.leave(abandons=key is None or not answered or isinstance(outcome, Exception))
    if not answered:
        raise NetworkFailed(f"{title} {process.cause_of_death()}")
    if isinstance(outcome, MemoryError) or (type(outcome) in (RuntimeError, OSError) and is_out_of_memory(outcome)):
        raise NetworkFailed(f"{title} ran out of memory. {_MEMORY_ADVICE}")
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def end_idle(sparing: Callable[[Hashable], bool] = lambda key: False) -> None:
    """End the processes that have no work, and wait until they have let go of their files."""
    with _lock:
        idle = [process for key, process in _kept.items() if not (process.callers or sparing(key))]
        for process in idle:
            process.end()
    for process in idle:
        process.child.wait()


@atexit.register
def _end_all() -> None:
    for process in list(_kept.values()):
        process.end()
        process.child.wait()


def _forget_all() -> None:
    """A forked copy of the program has none of the threads that serve these processes, and must not hold them open."""
    global _lock
    nothing = os.open(os.devnull, os.O_WRONLY)
    for process in _kept.values():
        with suppress(ValueError):
            os.dup2(nothing, cast(BinaryIO, process.child.stdin).fileno())
    os.close(nothing)
    _lock = threading.RLock()
    _kept.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_all)
