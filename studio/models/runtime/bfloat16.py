"""Running a graph in bfloat16 with OpenVINO, on the processors that have instructions for it."""

import sys
import threading
from functools import cache
from pathlib import Path
from queue import SimpleQueue
from typing import Any

import numpy as np

from studio.jobs import THREADS

# Two threads that pass OpenVINO their first arrays at the same moment can deadlock, one of them holding the GIL.
_converting = threading.Lock()


def openvino() -> Any:
    """The `openvino` module. Importing it would send telemetry and store an id, if it could import the sender."""
    sys.modules["openvino_telemetry"] = None  # type: ignore[assignment]
    import openvino as module

    return module


def _has_instructions() -> bool:
    from llvmlite.binding import get_host_cpu_features

    return bool(get_host_cpu_features().get("avx512bf16"))


@cache
def _core() -> Any:
    """OpenVINO's `Core`, or None where it is missing or would only emulate bfloat16."""
    try:
        core = openvino().Core() if _has_instructions() else None
        return core if core and core.get_property("CPU", "INFERENCE_PRECISION_HINT") == openvino().Type.bf16 else None
    except (ImportError, OSError, RuntimeError):
        return None


def is_available() -> bool:
    return _core() is not None


class Bfloat16Session:
    """A compiled graph, which `at_once` threads may run together. Any more wait their turn."""

    def __init__(self, path: Path, at_once: int) -> None:
        options = {"NUM_STREAMS": at_once, "INFERENCE_NUM_THREADS": THREADS, "ENABLE_CPU_PINNING": False}
        # A virtual machine's cores often show as the two threads of one.
        compiled = _core().compile_model(str(path), "CPU", {**options, "ENABLE_HYPER_THREADING": True})
        self._idle: SimpleQueue[Any] = SimpleQueue()
        for _ in range(at_once):
            self._idle.put(compiled.create_infer_request())

    def run(self, *inputs: np.ndarray) -> list[np.ndarray]:
        request = self._idle.get()
        try:
            with _converting:
                request.start_async([np.ascontiguousarray(array) for array in inputs], share_inputs=True)
            request.wait()
            with _converting:
                return [tensor.data.copy() for tensor in request.output_tensors]
        finally:
            self._idle.put(request)
