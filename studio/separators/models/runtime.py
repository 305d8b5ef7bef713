"""ONNX Runtime: sessions on the device that was asked for, and runs that can be cancelled."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from studio.errors import StudioError, explained
from studio.jobs import THREADS, Job

CPU, CPU_WITHOUT_BFLOAT16, GPU = "cpu", "cpu-without-bfloat16", "gpu"
_PROCESSOR = "CPUExecutionProvider"
_GPUS = {
    "CUDAExecutionProvider": "CUDA",
    "ROCMExecutionProvider": "ROCm",
    "DmlExecutionProvider": "DirectML",
    "CoreMLExecutionProvider": "Core ML",
}
_loading = threading.Lock()


def onnx_runtime() -> Any:
    """The `onnxruntime` module, with its telemetry off."""
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    onnxruntime.set_default_logger_severity(4)
    return onnxruntime


def gpu_providers() -> list[str]:
    """The kinds of GPU that this build of ONNX Runtime could use. The machine may have none of them."""
    return [name for name in _GPUS if name in onnx_runtime().get_available_providers()]


class Network:
    """A loaded graph, which any threads may run at once. If a GPU fails, the processor takes over.

    ONNX Runtime's errors share no base class but `Exception`.
    """

    def __init__(self, path: Path, threads: int = THREADS, device: str = CPU) -> None:
        self._path, self._threads = path, threads
        self.session = self._load(gpu_providers() if device == GPU else [])

    @property
    def gpu(self) -> str:
        """The kind of GPU that it runs on, or nothing for the processor."""
        return _GPUS.get(self.session.get_providers()[0], "")

    @property
    def input_names(self) -> list[str]:
        return [end.name for end in self.session.get_inputs()]

    def _load(self, gpus: list[str]) -> Any:
        runtime = onnx_runtime()
        options = runtime.SessionOptions()
        options.intra_op_num_threads = self._threads
        options.log_severity_level = 4
        options.enable_mem_pattern = False  # It would keep a second copy of each run's working memory.
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        try:
            return runtime.InferenceSession(str(self._path), options, providers=[*gpus, _PROCESSOR])
        except Exception as error:
            if gpus:
                return self._load([])
            raise StudioError(f"{self._path} is not an ONNX model that can be loaded here.") from error

    def run(self, inputs: list[np.ndarray], job: Job) -> list[np.ndarray]:
        job.check()
        session, options = self.session, onnx_runtime().RunOptions()
        feed = dict(zip(self.input_names, map(np.ascontiguousarray, inputs), strict=True))
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(session.run, None, feed, options)
            try:
                while not wait([running], timeout=0.03).done:
                    job.check()
            finally:
                options.terminate = True
        job.check()
        if running.exception() is None:
            return running.result()
        if session.get_providers()[0] not in _GPUS:
            reason = " ".join(str(running.exception()).split())[-160:]
            raise StudioError(f"The model {self._path} failed to run: {reason}") from running.exception()
        self.session = self._load([])
        return self.run(inputs, job)


# Spleeter's two graphs give the draft while a third runs.
@lru_cache(maxsize=3)
def _kept(path: Path, threads: int, device: str, modified: int) -> Network:
    return Network(path, threads, device)


def network(path: Path, threads: int = THREADS, *, device: str = CPU) -> Network:
    """The loaded model, kept for the next chunk of the song."""
    with _loading, explained(f"read the model {path}"):
        return _kept(path, threads, GPU if device == GPU and gpu_providers() else CPU, path.stat().st_mtime_ns)
