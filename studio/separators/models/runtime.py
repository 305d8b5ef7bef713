"""ONNX Runtime: sessions on the best provider that works, and runs that can be cancelled."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from studio.errors import StudioError, explained
from studio.jobs import THREADS, Job

_CPU = "CPUExecutionProvider"
_GPUS = ("CUDAExecutionProvider", "ROCMExecutionProvider", "DmlExecutionProvider", "CoreMLExecutionProvider")
_loading = threading.Lock()


def onnx_runtime() -> Any:
    """The `onnxruntime` module, with its telemetry off."""
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    onnxruntime.set_default_logger_severity(4)
    return onnxruntime


class Network:
    """A loaded graph. ONNX Runtime's errors share no base class but `Exception`."""

    def __init__(self, path: Path, threads: int = THREADS) -> None:
        self._path, self._threads = path, threads
        self._providers = [name for name in _GPUS if name in onnx_runtime().get_available_providers()]
        self._load()

    def _load(self) -> None:
        runtime = onnx_runtime()
        options = runtime.SessionOptions()
        options.intra_op_num_threads = self._threads
        options.log_severity_level = 4
        options.enable_mem_pattern = False  # It would keep a second copy of each run's working memory.
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        try:
            self.session = runtime.InferenceSession(str(self._path), options, providers=[*self._providers, _CPU])
        except Exception as error:
            if not self._providers:
                raise StudioError(f"{self._path} is not an ONNX model that can be loaded here.") from error
            self._providers = []
            self._load()

    def run(self, values: list[np.ndarray], job: Job) -> list[np.ndarray]:
        job.check()
        options = onnx_runtime().RunOptions()
        feed = {
            end.name: np.ascontiguousarray(value) for end, value in zip(self.session.get_inputs(), values, strict=True)
        }
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(self.session.run, None, feed, options)
            while not wait([running], timeout=0.03).done:
                options.terminate = job.cancelled
        job.check()
        if running.exception() is None:
            return running.result()
        if not self._providers:
            reason = " ".join(str(running.exception()).split())[-160:]
            raise StudioError(f"The model {self._path} failed to run: {reason}") from running.exception()
        self._providers = []
        self._load()
        return self.run(values, job)


@lru_cache(maxsize=2)
def _kept(path: Path, threads: int, modified: int) -> Network:
    return Network(path, threads)


def network(path: Path, threads: int = THREADS) -> Network:
    """The loaded model, kept for the next chunk of the song."""
    with _loading, explained(f"read the model {path}"):
        return _kept(path, threads, path.stat().st_mtime_ns)
