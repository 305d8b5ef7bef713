"""What passes between the program and a network's process: messages on a pipe, and their arrays in shared memory."""

import mmap
import os
import pickle
import secrets
import sys
from typing import Any, BinaryIO, NamedTuple

SLOTS = 4
SLOT_BYTES = 32 * 2**20
# The option with which a bundle runs as a network's process.
CHILD_OPTION = "--network-process"


class SharedMemory:
    """Memory that has no file, so that nothing is left of it once both processes have ended, however they end."""

    def __init__(self, handle: str = "") -> None:
        """Make it, or open the one whose `handle` the parent passed on."""
        self.descriptors: tuple[int, ...] = ()
        if sys.platform == "win32":
            self.handle = handle or f"unmix-{secrets.token_hex(16)}"
            self._map = mmap.mmap(-1, SLOTS * SLOT_BYTES, tagname=self.handle)
            return
        descriptor = int(handle) if handle else _nameless_file()
        self.handle, self.descriptors = str(descriptor), (descriptor,)
        try:
            os.ftruncate(descriptor, SLOTS * SLOT_BYTES)
            self._map = mmap.mmap(descriptor, SLOTS * SLOT_BYTES)
        except OSError:
            os.close(descriptor)
            raise

    def slot(self, index: int | None) -> memoryview:
        """With no index it is empty, so the arrays go through the pipe."""
        return memoryview(b"") if index is None else memoryview(self._map)[index * SLOT_BYTES :][:SLOT_BYTES]


def _nameless_file() -> int:
    if sys.platform == "linux" and hasattr(os, "memfd_create"):
        return os.memfd_create("unmix-network")
    import tempfile

    with tempfile.TemporaryFile() as file:
        return os.dup(file.fileno())


class Parcel(NamedTuple):
    """A pickled value, less those of its arrays that fitted in the slot."""

    pickled: bytes
    sizes: list[int]

    @classmethod
    def of(cls, value: Any, slot: memoryview) -> "Parcel":
        sizes: list[int] = []

        def stays_in_pickle(buffer: pickle.PickleBuffer) -> bool:
            data, start = buffer.raw(), sum(sizes)
            if not 0 < len(data) <= len(slot) - start:
                return True
            slot[start : start + len(data)] = data
            sizes.append(len(data))
            return False

        return cls(pickle.dumps(value, 5, buffer_callback=stays_in_pickle), sizes)

    def open(self, slot: memoryview) -> Any:
        """Its arrays are copies, so the slot can be used again."""
        buffers = [bytearray(slot[sum(self.sizes[:at]) :][:size]) for at, size in enumerate(self.sizes)]
        return pickle.loads(self.pickled, buffers=buffers)


class Request(NamedTuple):
    number: int
    slot: int | None
    threads: int
    # A function and its arguments. It is also given a `Job`.
    call: Parcel


class Reply(NamedTuple):
    """Progress, or else the end of a request: its result, or the error that it raised."""

    number: int
    progress: float = 1.0
    outcome: Parcel | None = None


def send(pipe: BinaryIO, message: Request | Reply) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()
