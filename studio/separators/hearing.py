"""Between a song as it is and a clip as a method hears it."""

import math

import numpy as np

from studio.dsp.signals import BLOCK, Computed, Signal, copy_into, excerpt, fade_in, placed, resampled
from studio.jobs import Job, blocks, within
from studio.separators.cutting import Piece
from studio.separators.method import HIGHEST_RATE, LEVEL, Clip
from studio.separators.registry import Recipe
from studio.separators.survey import Survey


class Hearing:
    """Brings pieces to the rate, level and channels that a method expects, and its answers back."""

    def __init__(self, facts: Survey, rate: int, recipe: Recipe) -> None:
        self._facts, self._rate, self._low_cut_hz = facts, rate, recipe.settings.low_cut_hz
        self._working_rate = recipe.method.rate or min(rate, HIGHEST_RATE)
        self._gains = None if recipe.method.needs_stereo else facts.mono_gains

    def samples(self, signal: Signal, piece: Piece, job: Job, *, centred: bool = True) -> np.ndarray:
        source = excerpt(signal, piece.read)
        scale = np.float32(LEVEL / self._facts.level)

        def levelled(start: int, stop: int) -> np.ndarray:
            samples = np.array(source[start:stop].T, order="C")
            samples -= self._facts.offset[:, None] * centred
            samples *= scale
            if self._gains is not None:
                samples = np.einsum("c,cn->n", self._gains / np.square(self._gains).sum(), samples)[None]
            return samples.T

        channels = source.shape[1] if self._gains is None else 1
        heard = resampled(Computed((source.shape[0], channels), levelled), self._rate, self._working_rate)
        return copy_into(np.empty(heard.shape[::-1], np.float32).T, heard, job.quiet())

    def clip(self, mix: Signal, piece: Piece, job: Job) -> Clip:
        samples = self.samples(mix, piece, job)
        ratio = self._working_rate / self._rate
        # The resampler needs a little more than is kept.
        spare = 0 if ratio == 1 else 256
        start = math.floor((piece.wanted.start - piece.read.start) * ratio) - spare
        stop = math.ceil((piece.wanted.stop - piece.read.start) * ratio) + spare
        return Clip(samples, self._working_rate, slice(max(start, 0), min(stop, len(samples))), self._low_cut_hz)

    def add(self, out: np.ndarray, answer: np.ndarray, clip: Clip, piece: Piece, job: Job) -> None:
        restored = resampled(placed(answer, clip.wanted.start, len(clip.samples)), self._working_rate, self._rate)
        scale = np.float32(self._facts.level / LEVEL)
        gains = np.ones(out.shape[1], np.float32) if self._gains is None else self._gains
        rising = fade_in(piece.fades[0])[:, 0]
        falling = fade_in(piece.fades[1])[:, 0]
        start, stop = piece.wanted.start, piece.wanted.stop

        def add_block(part: slice) -> None:
            samples = restored[within(part, piece.read)]
            envelope = np.full(len(samples), scale)
            head = rising[part.start - start : part.stop - start]
            tail = falling[stop - part.stop : stop - part.start]
            envelope[: len(head)] *= head
            envelope[len(envelope) - len(tail) :] *= tail[::-1]
            for channel, gain in enumerate(gains):
                out[part, channel] += samples[:, min(channel, clip.channels - 1)] * envelope * gain

        job.each(add_block, blocks(start, stop, BLOCK))
