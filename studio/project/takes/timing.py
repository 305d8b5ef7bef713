"""How long a run will take on this computer, from a short measurement that is remembered."""

import math
import time
from contextlib import suppress
from functools import cache

import numpy as np

from studio.errors import StudioError
from studio.folders import user_folder
from studio.jobs import THREADS, Job
from studio.models import speed
from studio.separators.methods.neural import NeuralSettings
from studio.separators.pipeline import Separation
from studio.separators.registry import Separator
from studio.storage import write_text

_TRIAL_S, _TRIAL_RATE = 12, 44_100


def _finishing_cost(separator: Separator) -> float:
    """In rounds of inpainting, as `Method.cost` counts."""
    return separator.settings.inpaint + 0.2 * (separator.settings.denoise != "off")


@cache
def _pace() -> float:
    """The seconds that a cost of 1 takes for each second of a stereo song."""
    path = user_folder("cache") / f"pace-on-{THREADS}-threads.txt"
    with suppress(OSError, ValueError):
        if 0 < (pace := float(path.read_text("ascii"))) < math.inf:
            return pace
    noise = np.random.default_rng(0).standard_normal((_TRIAL_S * _TRIAL_RATE, 2), np.float32)
    separator, times = Separator.of("blend"), []
    for samples in (noise[:_TRIAL_RATE], noise):  # The first run loads the kernels.
        began = time.perf_counter()
        Separation(samples, _TRIAL_RATE, separator, [np.zeros_like(samples)]).run(Job())
        times.append(time.perf_counter() - began)
    pace = times[-1] / (_TRIAL_S * separator.method.cost)
    with suppress(StudioError):
        write_text(path, repr(pace))
    return pace


def seconds_needed(separator: Separator, song_s: float) -> float:
    """Roughly, for a stereo song. The first call may take a second or two, so make it on a worker."""
    settings, cost, network_s = separator.settings, _finishing_cost(separator), 0.0
    if isinstance(settings, NeuralSettings):
        network_s = speed.seconds_needed(settings.model, song_s, quality=settings.quality, device=settings.device)
    else:
        cost += separator.method.cost
    return network_s + (cost and cost * song_s * _pace())


def wait_in_words(seconds: float) -> str:
    """No more exactly than it is known."""
    if seconds < 5:
        return "a few seconds"
    if seconds < 55:
        return f"about {5 * round(seconds / 5)} s"
    minutes = round(seconds / 60) if seconds < 600 else 5 * round(seconds / 300)
    return f"about {minutes} min" if minutes < 90 else f"about {round(minutes / 30) / 2:g} hours"
