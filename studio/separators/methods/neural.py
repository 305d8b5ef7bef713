"""Separation by an installed neural network."""

import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from studio.dsp.chunking import Chunking
from studio.dsp.signals import AudioSource, delayed, resampled
from studio.dsp.streaming import Stage
from studio.errors import SettingError, StudioError
from studio.jobs import Job
from studio.models import engine, speed, store
from studio.models.architecture import LIVE_DELAY_S, Passage
from studio.models.catalogue import STARTER
from studio.models.install.upgrading import brought_up_to_date
from studio.models.model import EXACT
from studio.models.published import PublishedRun
from studio.models.runtime.devices import AUTO, CPU, CPU_WITHOUT_BFLOAT16, GPU
from studio.models.second_opinion import SecondOpinion
from studio.separators.method import Clip, LiveForm, Method, Notes, Plan
from studio.separators.settings import Settings, low_cut, setting

FAST, BEST, PUBLISHED = "fast", "best", "published"
# A shorter run says more of the time that loading takes than of the model's pace.
_TIMED_FROM_S = 20


@dataclass(frozen=True, kw_only=True)
class NeuralSettings(Settings):
    model: str = setting("", "Model", "An installed model. Left empty, it is the default one.")
    quality: str = setting(
        FAST,
        "Quality",
        "Best listens more than once: slower, and a little cleaner. As published runs the model as its authors do.",
        choices=(FAST, BEST, PUBLISHED),
        titles=("Fast", "Best", "As published"),
    )
    device: str = setting(
        CPU,
        "Device",
        "We have tested no real GPU. The processor takes over where a GPU cannot run the model.",
        choices=(CPU, CPU_WITHOUT_BFLOAT16, GPU, AUTO),
        titles=("Processor", "Processor, no bfloat16", "GPU", "GPU if it is quicker"),
        advanced=True,
    )
    low_cut_hz: float = setting(
        60.0,
        "Low cut",
        "Everything below this is taken out of the vocals.",
        unit="Hz",
        limits=(0, 20000),
        needs=("quality", (FAST, BEST)),
    )


def plan(settings: NeuralSettings) -> Plan:
    model = store.find(settings.model)
    if not model.stems:
        raise SettingError(f"{model.title} times lyrics, and cannot separate a song.")
    architecture, chunking = model.architecture, engine.chunking(model, best=settings.quality == BEST)
    schedule = architecture.schedule(1) if settings.quality == PUBLISHED else None
    if schedule:
        chunking = Chunking(schedule.step / architecture.rate, 0, together=chunking.together, crossfade_s=0)
    has_draft = not architecture.is_quick and "vocals" in model.stems and store.starter()
    return Plan(
        replace(chunking, together=1) if settings.device == GPU else chunking,
        model.stems,
        model.title,
        {"model": model.name},
        resumable=not architecture.is_quick,
        draft={"model": STARTER.name, "quality": FAST, "device": CPU} if has_draft else None,
        keeps_level=architecture.keeps_level,
        rate=architecture.rate,
        unprocessed=schedule is not None,
        stems_run_apart=architecture.stems_run_apart,
    )


class NeuralSession:
    def __init__(self, settings: NeuralSettings, plan: Plan) -> None:
        self._settings, self._model = settings, store.find(settings.model)
        self._stems = tuple(map(self._model.stems.index, plan.stems[:-1]))
        self._engine = engine.Engine(self._model, settings.device, exact=settings.quality == PUBLISHED)
        self._opinion = SecondOpinion.on(self._model, may_skip=settings.quality == FAST) if self._has_vocals else None
        self._began, self._song_s, self._lock = time.monotonic(), 0.0, threading.Lock()
        self._step_s = plan.chunking.length_s - plan.chunking.crossfade_s

    @property
    def _has_vocals(self) -> bool:
        return self._model.stems[self._stems[0]] == "vocals"

    def estimate(self, clip: Clip, job: Job) -> np.ndarray:
        quality, stereo = self._settings.quality, np.broadcast_to(clip.samples, (len(clip.samples), 2))
        low_cut_hz = clip.low_cut_hz if self._has_vocals and quality != PUBLISHED else 0
        passage = Passage(stereo, clip.wanted, self._stems, quality == BEST, low_cut_hz)
        stems = (
            self._opinion.estimate(self._engine, passage, job) if self._opinion else self._engine.estimate(passage, job)
        )
        with self._lock:
            self._song_s += self._step_s
        return stems.mean(axis=2, keepdims=True) if clip.channels == 1 else stems

    def sources(self, mix: AudioSource, rate: int, job: Job) -> Sequence[AudioSource]:
        architecture = self._model.architecture
        heard = resampled(mix, rate, architecture.rate)
        schedule = architecture.schedule(heard.shape[0])
        assert schedule is not None
        run = PublishedRun(self._engine, schedule, heard, self._stems, job)
        stems = (resampled(run.stem(place, job), architecture.rate, rate) for place in range(len(self._stems)))
        return [delayed(stem, 0, mix.shape[0]) for stem in stems]

    def finish(self) -> Notes:
        settings = self._settings
        if self._song_s >= _TIMED_FROM_S and len(self._stems) == len(self._model.stems) - 1:
            took_s = time.monotonic() - self._began
            speed.remember_run(self._model, settings.quality, settings.device, song_s=self._song_s, took_s=took_s)
        remarks, warnings = self._engine.remarks, (*map(str, store.damaged().values()), *self._engine.warnings)
        if self._opinion:
            return Notes((*remarks, *self._opinion.remarks), (*warnings, *self._opinion.warnings))
        return Notes(remarks, warnings)


def warm(settings: NeuralSettings) -> None:
    if settings.quality != PUBLISHED:
        engine.warm(store.find(settings.model), settings.device)


@dataclass(frozen=True, kw_only=True)
class LiveNeuralSettings(Settings):
    delay_s: float = setting(
        0.7, "Delay", "Longer removes a little more, and asks less of the computer.", unit="s", limits=LIVE_DELAY_S
    )
    model: str = setting("", "Model", f"Only {STARTER.title} is quick enough to run live.", advanced=True)
    low_cut_hz: float = low_cut(60.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.model.casefold() not in ("", STARTER.name):
            raise SettingError(f"model must be {STARTER.name} when live, since no other is quick enough.")


def stream(settings: LiveNeuralSettings, rate: int, channels: int) -> Stage:
    """It stays in this process, so that no frame waits for a trip to another."""
    if not (store.starter() or STARTER.name in store.damaged()):
        raise StudioError(
            f"Neural needs {STARTER.title} to run live. Run `unmix-studio models install {STARTER.name}`."
        )
    model = brought_up_to_date(store.find(STARTER.name), Job())
    model.verify(EXACT)
    return model.architecture.stream(model.files(EXACT), settings.delay_s, settings.low_cut_hz, rate, channels)


METHOD = Method(
    "neural",
    "Neural",
    "The best start for most songs: a trained network that knows what a voice sounds like.",
    NeuralSettings,
    plan=plan,
    session=NeuralSession,
    warm=warm,
    cost=2.0,
    live=LiveForm(LiveNeuralSettings, stream),
)
