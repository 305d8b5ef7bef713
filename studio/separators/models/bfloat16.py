"""Running a graph in bfloat16 with OpenVINO, on the processors that have instructions for it."""

import sys
import threading
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from queue import SimpleQueue
from typing import Any

import numpy as np

from studio.errors import StudioError
from studio.jobs import THREADS, Job

_POLL_MS = 30
_loading = threading.Lock()


def openvino() -> Any:
    """The `openvino` module. Importing it would send telemetry and store an id, if it could import the sender."""
    sys.modules["openvino_telemetry"] = None  # type: ignore[assignment]
    import openvino as module

    return module


@cache
def _core() -> Any:
    """OpenVINO's `Core`, or None where it is missing or would only emulate bfloat16."""
    from llvmlite.binding import get_host_cpu_features

    try:
        if not get_host_cpu_features().get("avx512bf16"):
            return None
        core = openvino().Core()
        return core if core.get_property("CPU", "INFERENCE_PRECISION_HINT") == openvino().Type.bf16 else None
    except (ImportError, OSError, RuntimeError):
        return None


def is_available() -> bool:
    return _core() is not None


class Bfloat16Network:
    """A compiled graph, which `at_once` threads may run together. Any more wait their turn."""

    gpu = ""

    def __init__(self, path: Path, at_once: int) -> None:
        options = {"NUM_STREAMS": at_once, "INFERENCE_NUM_THREADS": THREADS, "ENABLE_CPU_PINNING": False}
        # A virtual machine's cores often show as the two threads of one.
        compiled = _core().compile_model(str(path), "CPU", {**options, "ENABLE_HYPER_THREADING": True})
        self._path, self.input_names = path, [end.any_name for end in compiled.inputs]
        self._idle: SimpleQueue[Any] = SimpleQueue()
        for _ in range(at_once):
            self._idle.put(compiled.create_infer_request())

    def run(self, inputs: list[np.ndarray], job: Job) -> list[np.ndarray]:
        job.check()
        request = self._idle.get()
        try:
            request.start_async(inputs)
            try:
                while not request.wait_for(_POLL_MS):
                    job.check()
            except BaseException:
                _stop(request)
                raise
            return [tensor.data.copy() for tensor in request.output_tensors]
        except RuntimeError as error:
            raise StudioError(f"The model {self._path} failed to run: {' '.join(str(error).split())[-160:]}") from error
        finally:
            self._idle.put(request)


def _stop(request: Any) -> None:
    request.cancel()
    with suppress(RuntimeError):  # Waiting for a request that was cancelled says so.
        request.wait()


@lru_cache(maxsize=1)
def _kept(path: Path, at_once: int, modified: int) -> Bfloat16Network | None:
    try:
        return Bfloat16Network(path, at_once)
    except RuntimeError:
        return None


def bfloat16_network(path: Path, at_once: int) -> Bfloat16Network | None:
    """The compiled graph, kept for the next chunk of the song. None means that ONNX Runtime must do the work."""
    with _loading:
        return _kept(path, at_once, path.stat().st_mtime_ns) if path.is_file() and is_available() else None
