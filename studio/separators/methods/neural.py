"""Separation by an installed neural network."""

from dataclasses import dataclass

import numpy as np

from studio.jobs import Job
from studio.separators.method import Clip, Method, Plan
from studio.separators.models import htdemucs, mdx, spleeter, store
from studio.separators.settings import Settings, low_cut, setting


@dataclass(frozen=True, kw_only=True)
class NeuralSettings(Settings):
    model: str = setting("", "Model", "An installed model. Left empty, the best that is installed.")
    quality: str = setting(
        "fast", "Quality", "Best averages several passes: slower, and a little cleaner.", choices=("fast", "best")
    )
    low_cut_hz: float = low_cut(60.0)


def estimate_vocals(clip: Clip, settings: NeuralSettings, job: Job) -> np.ndarray:
    model = store.find(settings.model)
    if model.kind == "htdemucs":
        return htdemucs.estimate_stems(clip, model, job, best=settings.quality == "best")
    run = spleeter.estimate_vocals if model.kind == "spleeter" else mdx.estimate_vocals
    return run(clip, model, job, best=settings.quality == "best")


def plan(settings: NeuralSettings) -> Plan:
    model = store.find(settings.model)
    resolved = {"model": model.name}
    if model.kind == "htdemucs":
        has_draft = any(each.kind == "spleeter" for each in store.installed())
        draft = {"model": store.SPLEETER, "quality": "fast"} if has_draft else None
        return Plan(htdemucs.CHUNKING, htdemucs.STEMS, "HT Demucs", resolved, resumable=True, draft=draft)
    if model.kind == "spleeter":
        return Plan(spleeter.CHUNKING, title="Spleeter", resolved=resolved)
    return Plan(mdx.chunking(model), title=model.name, resolved=resolved)


METHOD = Method(
    "neural",
    "Neural",
    "The best start for most songs: a trained network that knows what a voice sounds like.",
    NeuralSettings,
    estimate_vocals,
    plan=plan,
    rate=44_100,
    cost=2.0,
)
