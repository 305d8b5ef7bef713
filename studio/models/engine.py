"""Running an installed model: in which process, on which device, and what the user should know of it."""

import threading
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from studio.dsp.chunking import Chunking
from studio.errors import NetworkFailed, StudioError, explained
from studio.jobs import THREADS, Job
from studio.models import probe, speed
from studio.models.architecture import BFLOAT16, Passage
from studio.models.model import RECORD, Model
from studio.models.runtime import loading, process
from studio.models.runtime.devices import AUTO, CPU, CPU_WITHOUT_BFLOAT16, GPU, Placement, chunks_at_once

# A GPU that is chosen for the user must agree with the processor this well.
_GPU_AGREEMENT_DB = 45.0


def chunking(model: Model, *, best: bool) -> Chunking:
    return replace(model.architecture.chunking(best=best), together=chunks_at_once(model.architecture))


def _call(
    model: Model, device: str, exact: bool, method: str, arguments: tuple[Any, ...], job: Job
) -> tuple[Any, Placement]:
    with explained(f"read the model {model.name}"):
        stamps = [(path.name, path.stat().st_mtime_ns) for path in sorted(model.folder.iterdir())]
    key = model.folder, device, exact, *(stamp for stamp in stamps if stamp[0] == RECORD or stamp[0].endswith(".onnx"))
    return process.call(key, model.title, loading.run, model, device, exact, method, arguments, job=job)


def make_room_for(model: Model) -> None:
    """Give back the memory of every other model that is idle."""
    process.end_idle(sparing=lambda key: isinstance(key, tuple) and key[0] == model.folder)


def warm(model: Model, device: str = CPU) -> None:
    """Start to load the model, without waiting. A run will say if anything is wrong with it."""

    def load() -> None:
        with suppress(StudioError):
            _call(model, device, False, "", (), Job())

    if device in (CPU, CPU_WITHOUT_BFLOAT16):
        threading.Thread(target=load, daemon=True).start()


class Engine:
    """One run of a model over a song. Any threads may call it at once."""

    def __init__(self, model: Model, device: str = CPU, *, exact: bool = False) -> None:
        self.model, self._device, self._exact = model, device, exact
        self._placement: Placement | None = None
        self._warnings: tuple[str, ...] = ()
        self._preparing, self._prepared = threading.Lock(), False

    @property
    def remarks(self) -> tuple[str, ...]:
        if not (place := self._placement):
            return ()
        processor = "processor, in bfloat16" if place.variant == BFLOAT16 else "processor"
        return (f"{self.model.title} ran on the {f'GPU, through {place.gpu}' if place.gpu else processor}.",)

    @property
    def warnings(self) -> tuple[str, ...]:
        files = self.model.files(next(iter(self.model.record.variants)))
        return *self.model.architecture.warnings(self.model.name, "".join(self.model.stems[:1]), files), *self._warnings

    def estimate(self, passage: Passage, job: Job) -> np.ndarray:
        """`Architecture.estimate`, whose samples are all finite."""
        return self._run("estimate", (passage,), job)

    def separate(self, segment: np.ndarray, stems: tuple[int, ...], job: Job) -> np.ndarray:
        """`Architecture.separate`, whose samples are all finite."""
        return self._run("separate", (segment, stems), job)

    def _run(self, method: str, arguments: tuple[Any, ...], job: Job) -> np.ndarray:
        with self._preparing:
            if not self._prepared:
                self._prepare(job.quiet(threads=THREADS))
                self._prepared = True
        device = self._device
        try:
            stems, placement = _call(self.model, device, self._exact, method, arguments, job)
            if not np.isfinite(stems).all():
                raise NetworkFailed(f"{self.model.title} gave values that are not numbers, so its stems are not used.")
        except NetworkFailed:
            if device not in (GPU, AUTO):
                raise
            self._hand_over()
            return self._run(method, arguments, job.quiet())
        self._placement = placement
        return stems

    def _hand_over(self) -> None:
        title, was_running = self.model.title, self._placement is not None
        with self._preparing:
            if self._device != CPU:
                failed = f"The GPU failed while it ran {title}, so the processor took over."
                self._warnings += (failed if was_running else f"No GPU here could run {title}, so the processor did.",)
                if self._device == AUTO:
                    speed.remember_gpu(self.model, is_better=False)
                self._device = CPU

    def _prepare(self, job: Job) -> None:
        from studio.models.install.upgrading import brought_up_to_date

        if self._device == AUTO and not process.call(None, "The search for a GPU", loading.has_gpu, job=job):
            self._device = CPU
        self.model = brought_up_to_date(self.model, job, needs_exact=self._exact or self._device in (GPU, AUTO))
        if self._device == AUTO:
            if (is_better := speed.recall_gpu(self.model)) is None:
                speed.remember_gpu(self.model, is_better=(is_better := self._gpu_is_better(job)))
            self._device = AUTO if is_better else CPU

    def _gpu_is_better(self, job: Job) -> bool:
        """Whether a real GPU gives the processor's stems for one chunk of the demo, in less time."""
        passage, _ = probe.demo_passage(self.model.architecture)

        def timed(device: str, exact: bool) -> tuple[np.ndarray, float]:
            _call(self.model, device, exact, "", (), job)
            began = time.perf_counter()
            return _call(self.model, device, exact, "estimate", (passage,), job)[0], time.perf_counter() - began

        try:
            timed(AUTO, False)  # The first run compiles its shaders.
            found, gpu_s = timed(AUTO, False)
        except NetworkFailed:
            return False
        if gpu_s >= timed(CPU, False)[1] / chunking(self.model, best=False).together:
            return False
        return probe.agreement_db(passage, timed(CPU, True)[0], found) >= _GPU_AGREEMENT_DB
