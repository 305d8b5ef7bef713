"""Collecting decoded blocks in the cache, and making one mono or stereo signal of them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from studio.audio.files.garbage import Screen
from studio.audio.files.readers.reader import Block
from studio.audio.files.song import check_limits
from studio.dsp.signals import copy_into, excerpt, resampled
from studio.errors import explained
from studio.folders import user_folder
from studio.jobs import Job
from studio.storage import mapped, scratch_array

# This rate holds all that can be heard.
_FULL_RATE = 44_100
# A rate or channel count that lasts no longer than this is a corrupt header's, and has no say.
_FLEETING_S = 0.25
_USUAL_LAYOUTS = {
    3: "FL FR FC",
    4: "FL FR BL BR",
    5: "FL FR FC BL BR",
    6: "FL FR FC LFE BL BR",
    8: "FL FR FC LFE BL BR SL SR",
}


def fold_matrix(layout: Sequence[str], channels: int) -> np.ndarray:
    """(channels, 2) gains to stereo: the fronts as they are, and the centre and surrounds 3 dB down."""
    if len(layout) != channels or not {"FL", "FR"} <= set(layout):
        layout = _USUAL_LAYOUTS.get(channels, "FL FR " * channels).split()[:channels]
    half = 0.5**0.5
    gains = {"FL": (1.0, 0.0), "FR": (0.0, 1.0), "FLC": (1.0, 0.0), "FRC": (0.0, 1.0)}
    sides = {"L": (half, 0.0), "R": (0.0, half)}
    return np.array([gains.get(name) or sides.get(name[-1], (half, half)) for name in layout], np.float32)


@dataclass
class _Run:
    """A stretch of the cache that has one rate, and is either mono or stereo."""

    rate: int
    channels: int
    frames: int = 0

    @property
    def seconds(self) -> float:
        return self.frames / self.rate


class Spool:
    """Collects a file's blocks in the cache, folded to stereo and screened, each at its own rate."""

    def __init__(self, name: str, cache: BinaryIO) -> None:
        self._name, self._cache = name, cache
        self._task = f"decode {name} into the cache folder {user_folder('cache')}"
        self._runs: list[_Run] = []
        self.screen = Screen()
        self.seconds, self.most_channels = 0.0, 0

    def add(self, block: Block) -> None:
        frames, channels = block.samples.shape
        if not frames:
            return
        self.seconds += frames / block.rate
        self.most_channels = max(self.most_channels, channels)
        check_limits(self._name, rate=block.rate, channels=channels, seconds=self.seconds)
        samples = self.screen.passed(block.samples)
        if channels > 2:
            samples = samples @ fold_matrix(block.layout, channels)
        if not self._runs or (self._runs[-1].rate, self._runs[-1].channels) != (block.rate, samples.shape[1]):
            self._runs.append(_Run(block.rate, samples.shape[1]))
        self._runs[-1].frames += frames
        with explained(self._task):
            self._cache.write(np.ascontiguousarray(samples).data)
            self._cache.flush()

    def _form(self) -> tuple[int, int]:
        """The rate and channels that lose nothing audible, and among those the rate that lasts longest."""
        runs = [run for run in self._runs if run.seconds > _FLEETING_S] or self._runs
        lasts: Counter[int] = Counter()
        for run in runs:
            lasts[run.rate] += round(1000 * run.seconds)
        return max(lasts, key=lambda rate: (min(rate, _FULL_RATE), lasts[rate])), max(run.channels for run in runs)

    def joined(self, garbage: Sequence[slice], job: Job) -> tuple[np.ndarray, int]:
        """All the runs as one signal, with silence for the garbage; and its rate."""
        flat = mapped(self._cache, (sum(run.frames * run.channels for run in self._runs),))
        pieces, at, frame = [], 0, 0
        for run in self._runs:
            pieces.append(flat[at : at + run.frames * run.channels].reshape(run.frames, run.channels))
            for wrong in garbage:
                pieces[-1][max(wrong.start - frame, 0) : max(wrong.stop - frame, 0)] = 0
            at, frame = at + pieces[-1].size, frame + run.frames
        rate, channels = self._form()
        if len(pieces) == 1:
            return pieces[0], rate
        edges = np.rint(np.cumsum([0, *(run.seconds for run in self._runs)]) * rate).astype(int)
        samples = scratch_array((int(edges[-1]), channels))
        for run, piece, start, stop in zip(self._runs, pieces, edges, edges[1:], strict=False):
            signal = resampled(piece if run.channels <= channels else piece.mean(1, keepdims=True), run.rate, rate)
            length = min(stop - start, signal.shape[0])
            copy_into(samples[start : start + length], excerpt(signal, slice(0, length)), job.quiet())
        return samples, rate
