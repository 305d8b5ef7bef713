"""A stand-in method whose models give fixed tones, so that what a recipe has done can be read off its stems."""

import threading
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from scipy import fft

from studio.separators.chunks import Chunking
from studio.separators.method import Method, Plan
from studio.separators.registry import METHODS
from studio.separators.settings import Settings, setting
from tests.support.band import BASS, DRUMS, GUITAR, KEYS, VOICE

# For each model, the share of each tone that it gives to each stem but its last.
MODELS = {
    "two": {"vocals": {VOICE: 1, KEYS: 1}},
    "shy": {"vocals": {VOICE: 0.6, GUITAR: 0.4}},
    "lead": {"vocals": {VOICE: 1}},
    "four": {"vocals": {VOICE: 1, KEYS: 0.2}, "drums": {DRUMS: 1}, "bass": {BASS: 1}},
    "six": {"vocals": {VOICE: 1}, "drums": {DRUMS: 1}, "guitar": {GUITAR: 1}, "piano": {KEYS: 1}},
}


@dataclass(frozen=True, kw_only=True)
class ToneSettings(Settings):
    model: str = setting("two", "Model", "", choices=tuple(MODELS))


def plan(settings):
    stems = tuple(MODELS[settings.model])
    last = "backing" if len(stems) == 1 else "other"
    return Plan(Chunking(1, 0.2), (*stems, last), settings.model.title(), resumable=True)


def install_tones(monkeypatch):
    """As the method `kam`. `chunks` gets the model of each chunk done, and `allowed` bounds how many may be."""
    state = SimpleNamespace(chunks=[], allowed=10**6, waiting=threading.Event())

    def estimate(clip, settings, job):
        while len(state.chunks) >= state.allowed:
            state.waiting.set()
            job.wait(0.005)
        state.chunks.append(settings.model)
        spectrum, hz = fft.rfft(clip.samples, axis=0), fft.rfftfreq(len(clip.samples), 1 / clip.rate)[:, None]
        masks = (
            sum(share * (abs(hz - at) < 140) for at, share in tones.items())
            for tones in MODELS[settings.model].values()
        )
        return np.stack([fft.irfft(spectrum * mask, len(clip.samples), axis=0)[clip.wanted] for mask in masks])

    monkeypatch.setitem(METHODS, "kam", Method("kam", "Tones", "", ToneSettings, estimate, plan))
    return state


def step(on, keep, *models, more=""):
    """One step's TOML. A model may be followed by other keys of its table."""
    uses = (
        f'{{ method = "kam", model = "{name}"{comma}{rest} }}'
        for name, comma, rest in (m.partition(",") for m in models)
    )
    return f'[[step]]\non = "{on}"\nuse = [{", ".join(uses)}]\nkeep = {keep}\n{more}\n'
