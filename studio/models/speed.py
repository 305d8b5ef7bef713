"""How long a model takes on this computer: measured briefly at first, then by its real runs, and remembered."""

import os
import platform
import threading
import time
from contextlib import suppress
from pathlib import Path

import msgspec
import numpy as np

from studio.errors import StudioError
from studio.folders import user_folder
from studio.jobs import THREADS, Job
from studio.models import store
from studio.models.architecture import BFLOAT16, Architecture, configured
from studio.models.catalogue import CATALOGUE, card_named
from studio.models.model import Model
from studio.models.runtime import bfloat16, process
from studio.models.runtime.devices import CPU, CPU_WITHOUT_BFLOAT16, chunks_at_once
from studio.storage import temporary_folder, write_text

_START_S = 1.0
# A model's exact graph takes about this many times as long as one that takes its shortcuts.
_EXACT_COST = 1.7
_lock = threading.RLock()


def _file() -> Path:
    return user_folder("cache") / "speeds.json"


def _key(*parts: object) -> str:
    """The folder may be shared between machines."""
    return "/".join(map(str, (platform.node(), platform.machine(), THREADS, *parts)))


def _recalled() -> dict[str, float]:
    try:
        return msgspec.json.decode(_file().read_bytes(), type=dict[str, float])
    except (OSError, ValueError):
        return {}


def _remember(key: str, value: float) -> None:
    with _lock, suppress(StudioError):
        write_text(_file(), msgspec.json.encode(_recalled() | {key: value}).decode())


def _model_key(model: Model, *parts: str) -> str:
    return _key(model.name, min(model.record.digests.values(), default=""), *parts)


def recall_gpu(model: Model) -> bool | None:
    """Whether a GPU did better than the processor in this model's trial, or None if there was no trial."""
    found = _recalled().get(_model_key(model, "gpu-is-better"))
    return None if found is None else bool(found)


def remember_gpu(model: Model, *, is_better: bool) -> None:
    _remember(_model_key(model, "gpu-is-better"), float(is_better))


def remember_run(model: Model, quality: str, device: str, *, song_s: float, took_s: float) -> None:
    _remember(_model_key(model, quality, device), max(took_s - _START_S, took_s / 2) / song_s)


def measure_gflops(with_bfloat16: bool, folder: Path, job: Job) -> float:
    """What the cores make of plain matrix products. It runs in a network's process, for a fraction of a second."""
    from studio.models.building.graph import GraphBuilder
    from studio.models.runtime.onnx_runtime import Session

    g, size, layers = GraphBuilder(), 512, 8
    x = g.input("x", (size, size))
    for layer in range(layers):
        x = g("MatMul", x, np.full((size, size), 1 / (size + layer)))
    (path := folder / "products.onnx").write_bytes(g.serialised(x))
    session = bfloat16.Bfloat16Session(path, 1) if with_bfloat16 and bfloat16.is_available() else Session(path, THREADS)
    times: list[float] = []
    while len(times) < 3 or sum(times) < 0.3:
        began = time.perf_counter()
        session.run(np.ones((size, size), np.float32))
        times.append(time.perf_counter() - began)
    del session
    path.unlink()
    return 2 * layers * size**3 / min(times) / 1e9


def cost_of(architecture: Architecture, chunk_s: float, folder: Path) -> float:
    """A card's `cost`, from the time that one chunk took by itself. It runs in a network's process."""
    speed = measure_gflops(_has_bfloat16(architecture), folder, Job())
    return round(chunk_s * speed / step_s(architecture, "fast") / chunks_at_once(architecture), 1)


def _has_bfloat16(architecture: Architecture) -> bool:
    return any(BFLOAT16 in each for each in architecture.shortcuts())


def gflops(device: str = CPU) -> float:
    with_bfloat16 = device != CPU_WITHOUT_BFLOAT16
    with _lock:
        if not (found := _recalled().get(key := _key("gflops", with_bfloat16), 0)) > 0:
            os.makedirs(user_folder("cache"), exist_ok=True)
            with temporary_folder(user_folder("cache")) as folder:
                found = process.call(None, "The test of speed", measure_gflops, with_bfloat16, folder, job=Job())
            _remember(key, found)
    return found


def step_s(architecture: Architecture, quality: str) -> float:
    """How many seconds of the song each run of the network accounts for."""
    if quality == "published" and (schedule := architecture.schedule(2**30)):
        return schedule.step / architecture.rate
    chunking = architecture.chunking(best=quality == "best")
    return (chunking.length_s - chunking.crossfade_s * chunking.fixed_length) / architecture.passes(
        best=quality == "best"
    )


def seconds_needed(name: str, song_s: float, *, quality: str = "fast", device: str = CPU) -> float:
    """For an installed model, or one of the catalogue. The first call takes a second or two."""
    card = card_named(name)
    if card and not store.is_installed(card.name):
        architecture, cost = configured(card.architecture, card.configuration), card.cost
    else:
        model = store.find(name)
        architecture, cost = model.architecture, model.card.cost if model.card else model.record.cost
        if (pace := _recalled().get(_model_key(model, quality, device), 0)) > 0:
            return _START_S + pace * max(song_s, architecture.chunking(best=False).length_s)
        # A model that an earlier release added was never timed.
        cost = cost or max(card.cost for card in CATALOGUE.values() if card.architecture == model.record.architecture)
    cost *= step_s(architecture, "fast") / step_s(architecture, quality)
    if quality == "published":
        cost, device = cost * (_EXACT_COST if architecture.shortcuts() else 1), CPU_WITHOUT_BFLOAT16
    speed = gflops(device if _has_bfloat16(architecture) else CPU_WITHOUT_BFLOAT16)
    return _START_S + cost * max(song_s, architecture.chunking(best=False).length_s) / speed
