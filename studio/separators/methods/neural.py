"""Separation by an installed neural network."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from studio.jobs import Job
from studio.models import store
from studio.separators.method import Clip, LiveForm, Method, Notes, Plan
from studio.separators.models import htdemucs, mdx, spleeter
from studio.separators.models.bfloat16 import Bfloat16Network
from studio.separators.models.runtime import CPU, CPU_WITHOUT_BFLOAT16, GPU
from studio.separators.models.spleeter_live import LiveSpleeterSettings, SpleeterStream
from studio.separators.settings import Settings, low_cut, setting

_ESTIMATES = {"htdemucs": htdemucs.estimate_stems, "spleeter": spleeter.estimate_vocals, "mdx": mdx.estimate_stem}
_NETWORKS: dict[str, Callable[[store.Model, str], Sequence[htdemucs.AnyNetwork]]] = {
    "htdemucs": htdemucs.networks,
    "spleeter": spleeter.networks,
    "mdx": mdx.networks,
}


@dataclass(frozen=True, kw_only=True)
class NeuralSettings(Settings):
    model: str = setting("", "Model", "An installed model. Left empty, it is the best that is installed.")
    quality: str = setting(
        "fast", "Quality", "Best averages several passes: slower, and a little cleaner.", choices=("fast", "best")
    )
    device: str = setting(
        CPU,
        "Device",
        "We have tested only the processor. It takes over where no GPU can run the model.",
        choices=(CPU, CPU_WITHOUT_BFLOAT16, GPU),
        titles=("Processor", "Processor, no bfloat16", "GPU (untested)"),
        advanced=True,
    )
    low_cut_hz: float = low_cut(60.0)


def networks(model: store.Model, device: str = CPU) -> Sequence[htdemucs.AnyNetwork]:
    """The model's graphs, which are loaded once and kept."""
    return _NETWORKS[model.kind](model, device)


def estimate(clip: Clip, settings: NeuralSettings, job: Job) -> np.ndarray:
    model = store.find(settings.model)
    return _ESTIMATES[model.kind](clip, model, job, best=settings.quality == "best", device=settings.device)


def plan(settings: NeuralSettings) -> Plan:
    model = store.find(settings.model)
    described = model.stems, model.title, {"model": model.name}
    if model.kind == "spleeter":
        return Plan(spleeter.CHUNKING, *described)
    if model.kind == "mdx":
        return Plan(mdx.chunking(model), *described, keeps_level=True)
    has_spleeter = any(each.kind == "spleeter" for each in store.installed())
    return Plan(
        htdemucs.chunking(best=settings.quality == "best", device=settings.device),
        *described,
        resumable=True,
        draft={"model": store.SPLEETER, "quality": "fast"} if has_spleeter else None,
    )


def notes(settings: NeuralSettings) -> Notes:
    """Which device ran, and anything that was wrong."""
    model = store.find(settings.model)
    graph = networks(model, settings.device)[0]
    warnings = mdx.warnings(model) if model.kind == "mdx" else ()
    if settings.device == GPU and not graph.gpu:
        warnings += (f"No GPU here could run {model.title}, so the processor did.",)
    processor = "processor, in bfloat16" if isinstance(graph, Bfloat16Network) else "processor"
    return Notes((f"{model.title} ran on the {f'GPU, through {graph.gpu}' if graph.gpu else processor}.",), warnings)


METHOD = Method(
    "neural",
    "Neural",
    "The best start for most songs: a trained network that knows what a voice sounds like.",
    NeuralSettings,
    estimate,
    plan=plan,
    notes=notes,
    rate=44_100,
    cost=2.0,
    live=LiveForm(LiveSpleeterSettings, SpleeterStream),
)
