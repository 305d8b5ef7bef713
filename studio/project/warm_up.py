"""Compiling or loading every kernel before it is first needed. `python -m` on this module fills numba's cache."""

import numpy as np

from studio.audio.playback.ring import device_callback
from studio.audio.playback.stretch import warm_stretch
from studio.dsp.display.levels import LevelGrid
from studio.dsp.display.multiresolution import MultiResolution
from studio.dsp.display.raster import CODES, Layer, Palette, rasterise
from studio.dsp.stft import Stft
from studio.editing.shapes import Brush, Grid, coverage
from studio.jobs import Job
from studio.models import engine, store
from studio.music.lyrics.evidence import END
from studio.music.lyrics.forward_backward import log_likelihood
from studio.music.segments import cheapest_segments
from studio.separators.pipeline import Separation
from studio.separators.registry import Separator


def warm_canvas() -> None:
    palette = Palette(np.zeros((8, 256), np.uint32), np.zeros((CODES, CODES), np.uint16))
    grid = LevelGrid(np.zeros((2, 2, 2), np.uint8), 0, 1, np.arange(2.0))
    rasterise(grid, np.arange(3.0), np.arange(3.0), [Layer(0, 0, 0)], palette)
    MultiResolution(Stft(44_100, 4096, 1024)).forward(np.ones((9, 2), np.float32), slice(0, 1))
    coverage(Brush(np.ones((1, 2)), 1, 1), Grid.of(Stft(8000, 32, 8), slice(0, 2)))


def warm_sound() -> None:
    for direction in ("input", "output"):
        device_callback(direction)
    warm_stretch()


def warm_methods(job: Job) -> None:
    noise = np.random.default_rng(0).standard_normal((45 * 4000, 2), np.float32)
    separators = [Separator.of("blend"), Separator.of("pan", {"denoise": "nlms"}), Separator.of("kam", {"rounds": 1})]
    for separator in job.steps(separators):
        Separation(noise, 4000, separator, [np.zeros_like(noise)]).run(job.quiet(threads=1))


def warm_music() -> None:
    cheapest_segments(lambda _: np.zeros((2, 2)), np.zeros(2), Job())
    log_likelihood(np.ones((8, END + 1), np.float32), ("A",))


def warm_model() -> None:
    """Start to load the default model and its draft, so that the first separation need not wait for them."""
    for model in filter(None, (store.starter(), store.default())):
        engine.warm(model)


if __name__ == "__main__":
    warm_canvas()
    warm_sound()
    warm_methods(Job())
    warm_music()
