"""Between a song as it is and a clip as a method takes it."""

import math
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace

import numpy as np

from studio.dsp.signals import AudioSource, Computed, copy_into, delayed, excerpt, resampled
from studio.jobs import Job, within
from studio.separators.chunks import Chunk
from studio.separators.method import HIGHEST_RATE, LEVEL, Clip
from studio.separators.registry import Separator
from studio.separators.statistics import SongStatistics


class Preprocessor:
    """Brings chunks to the rate, level and channels that a method expects, and its answers back."""

    def __init__(self, statistics: SongStatistics, rate: int, separator: Separator, own_rate: int | None) -> None:
        self._statistics, self._rate, self._low_cut_hz = statistics, rate, separator.settings.low_cut_hz
        self._working_rate = own_rate or min(rate, HIGHEST_RATE)
        self._gains = None if separator.method.needs_stereo else statistics.mono_gains
        self._dropouts = () if separator.method.needs_stereo else statistics.dropouts

    def _dead_in(self, start: int, stop: int) -> Iterator[tuple[slice, int]]:
        """The stretches of these samples in which a channel is dead, counted from their start, and the channel."""
        for samples, channel in self._dropouts:
            if samples.start < stop and start < samples.stop:
                yield slice(max(samples.start - start, 0), min(samples.stop, stop) - start), channel

    def samples(self, signal: AudioSource, chunk: Chunk, job: Job, *, centred: bool = True) -> np.ndarray:
        source = excerpt(signal, chunk.read)
        scale = np.float32(LEVEL / self._statistics.level)

        def levelled(start: int, stop: int) -> np.ndarray:
            samples = np.array(source[start:stop].T, order="C")
            samples -= self._statistics.offset[:, None] * centred
            samples *= scale
            for dead, channel in self._dead_in(chunk.read.start + start, chunk.read.start + stop):
                samples[channel, dead] = samples[1 - channel, dead]
            if self._gains is not None:
                samples = np.einsum("c,cn->n", self._gains / np.square(self._gains).sum(), samples)[None]
            return samples.T

        channels = source.shape[1] if self._gains is None else 1
        converted = resampled(Computed((source.shape[0], channels), levelled), self._rate, self._working_rate)
        return copy_into(np.empty(converted.shape[::-1], np.float32).T, converted, job.quiet())

    def clip(self, mix: AudioSource, chunk: Chunk, job: Job) -> Clip:
        samples = self.samples(mix, chunk, job)
        ratio = self._working_rate / self._rate
        # The resampler needs a little more than is kept.
        spare = 0 if ratio == 1 else 256
        start = math.floor((chunk.wanted.start - chunk.read.start) * ratio) - spare
        stop = math.ceil((chunk.wanted.stop - chunk.read.start) * ratio) + spare
        return Clip(samples, self._working_rate, slice(max(start, 0), min(stop, len(samples))), self._low_cut_hz)

    def restored(self, answer: np.ndarray, clip: Clip, chunk: Chunk) -> AudioSource:
        """A method's answer at the song's own rate, level and channels, counted in the song's samples."""
        source = resampled(delayed(answer, clip.wanted.start, len(clip.samples)), self._working_rate, self._rate)
        gains = np.ones(len(self._statistics.offset), np.float32) if self._gains is None else self._gains
        gains = gains * np.float32(self._statistics.level / LEVEL)

        def compute(start: int, stop: int) -> np.ndarray:
            samples, out = source[within(slice(start, stop), chunk.read)], np.empty((stop - start, len(gains)), "f4")
            for channel, gain in enumerate(gains):
                np.multiply(samples[:, min(channel, clip.channels - 1)], gain, out=out[:, channel])
            for dead, channel in self._dead_in(start, stop):
                out[dead, channel] = 0
            return out

        return Computed((chunk.wanted.stop, len(gains)), compute)

    def stems(
        self, mix: AudioSource, chunk: Chunk, estimate: Callable[[Clip, Job], np.ndarray], job: Job, *, apart: bool
    ) -> list[AudioSource]:
        """What `estimate` finds in a chunk, as `restored` gives it.

        A dead channel is given the other's sound, which is how a network takes mono. A method that studies the whole
        chunk would take that for a band in the centre, so with `apart` it gets the mono stretches by themselves.
        """
        wanted = chunk.wanted
        if not apart or not any(self._dead_in(chunk.read.start, chunk.read.stop)):
            clip = self.clip(mix, chunk, job)
            answer = estimate(clip, job)
            return [self.restored(stem, clip, chunk) for stem in (answer if answer.ndim == 3 else [answer])]
        is_dead = np.zeros(chunk.read.stop - chunk.read.start, bool)
        for dead, _ in self._dead_in(chunk.read.start, chunk.read.stop):
            is_dead[dead] = True
        mono = copy(self)
        mono._gains, stems = np.ones(2, np.float32), list[np.ndarray]()
        for preprocessor, its_own, part in zip((self, mono), (~is_dead, is_dead), job.split(1, 1), strict=True):
            if not (taken := its_own[within(wanted, chunk.read)]).any():
                continue
            read = chunk.read if preprocessor is mono else _hull(its_own, chunk.read.start)
            piece = replace(chunk, read=read, wanted=_hull(taken, wanted.start))
            found, place = preprocessor.stems(mix, piece, estimate, part, apart=False), within(piece.wanted, wanted)
            stems = stems or [np.zeros((len(taken), 2), np.float32) for _ in found]
            for stem, source in zip(stems, found, strict=True):
                np.copyto(stem[place], source[piece.wanted], where=taken[place, None])
        return [delayed(stem, wanted.start, wanted.stop) for stem in stems]


def _hull(chosen: np.ndarray, start: int) -> slice:
    """From the first sample that is chosen to the last, where they are counted from `start`."""
    return slice(start + int(chosen.argmax()), start + len(chosen) - int(chosen[::-1].argmax()))
