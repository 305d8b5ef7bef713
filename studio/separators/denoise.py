"""The `denoise` finishing step: the REPET report's adaptive filter, run on the vocals."""

import numpy as np

from studio.dsp.separation.adaptive import AdaptiveFilter
from studio.separators.settings import Settings


class Denoiser:
    """Takes a song's blocks in order. What it removes from the vocals goes to the backing."""

    def __init__(self, settings: Settings, channels: int, level: float) -> None:
        self._enhances = settings.denoise_reference == "delayed"
        self._filter = AdaptiveFilter(
            channels,
            order=settings.denoise_order,
            step=settings.denoise_step,
            normalised=settings.denoise == "nlms",
            level=level,
            # Hiss is unrelated to itself one sample on, and a sung note is not.
            delay=int(self._enhances),
        )

    def cleaned(self, mix: np.ndarray, vocals: np.ndarray) -> np.ndarray:
        if self._enhances:
            return self._filter.predict(vocals, vocals)
        return vocals - self._filter.predict(vocals, mix - vocals)
