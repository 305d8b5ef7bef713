"""A model's graphs, loaded on a device. This runs in the network's process."""

import ctypes
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from studio.errors import NetworkFailed
from studio.jobs import THREADS, Job
from studio.models.architecture import BFLOAT16
from studio.models.model import EXACT, QUICK, Model
from studio.models.runtime import bfloat16
from studio.models.runtime.devices import AUTO, CPU, GPU, Placement, runs_at_once
from studio.models.runtime.onnx_runtime import Gpu, Session, gpus
from studio.models.runtime.process import is_out_of_memory

_loading = threading.Lock()
_loaded: list["LoadedGraphs"] = []


def _give_back_memory() -> None:
    """Loading a graph frees several copies of its weights, and a segment its signals. glibc would keep them."""
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


class LoadedGraphs:
    """One variant of a model. Its files are checked against their digests before any runtime sees them."""

    def __init__(self, model: Model, variant: str, gpu: Gpu | None = None) -> None:
        model.verify(variant)
        self._title, self.placement = model.title, Placement(variant, gpu.title if gpu else "")
        self.at_once = at_once = runs_at_once(model.architecture)
        files = model.files(variant)
        load: Callable[[Path], Session | bfloat16.Bfloat16Session]
        if variant == BFLOAT16:
            load = partial(bfloat16.Bfloat16Session, at_once=at_once)
        else:
            # The runs share a session's pool, and each brings its own thread.
            load = partial(Session, threads=THREADS - at_once + 1, gpu=gpu, shares=len(files) > 1)
        with ThreadPoolExecutor(min(THREADS, 2) if variant == BFLOAT16 else 1) as pool:
            self._sessions = dict(zip(files, pool.map(partial(self._loaded, load), files.values()), strict=True))

    def _loaded(self, load: Callable[[Path], Any], path: Path) -> Any:
        session = self._guarded(load, path)
        _give_back_memory()
        return session

    def _guarded(self, work: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return work(*arguments)
        except Exception as error:
            if isinstance(error, MemoryError) or is_out_of_memory(error):
                raise MemoryError from error
            reason = " ".join(str(error).split())[-160:].rstrip(".")
            raise NetworkFailed(f"{self._title} failed to run here: {reason}.") from error

    def run(self, name: str, *inputs: np.ndarray) -> list[np.ndarray]:
        return self._guarded(self._sessions[name].run, *inputs)


def load(model: Model, device: str, *, exact: bool = False) -> LoadedGraphs:
    """On a GPU, or else the quickest variant that the processor can run. `AUTO` takes only a real GPU."""
    variants = model.record.variants
    if device in (GPU, AUTO):
        for gpu in gpus(software=device == GPU):
            with suppress(NetworkFailed):
                return LoadedGraphs(model, EXACT, gpu)
        raise NetworkFailed(f"No GPU here could load {model.title}.")
    if not exact and device == CPU and BFLOAT16 in variants and bfloat16.is_available():
        with suppress(NetworkFailed):
            return LoadedGraphs(model, BFLOAT16)
    return LoadedGraphs(model, QUICK if QUICK in variants and not exact else EXACT)


def run(
    model: Model, device: str, exact: bool, method: str, arguments: tuple[Any, ...], job: Job
) -> tuple[Any, Placement]:
    """Call a method of the model's architecture with its graphs, which stay loaded for the life of the process."""
    with _loading:
        if not _loaded:
            import scipy.fft  # noqa: F401  Its first use is then not made by two threads at once.

            _loaded.append(load(model, device, exact=exact))
    graphs = _loaded[0]
    job.threads = min(job.threads, graphs.at_once)
    # Only an array that is in one piece can go through shared memory.
    answer = method and np.ascontiguousarray(getattr(model.architecture, method)(graphs, *arguments, job))
    if not model.architecture.is_quick:
        _give_back_memory()
    return answer, graphs.placement


def has_gpu(job: Job) -> bool:
    return bool(gpus(software=False))
