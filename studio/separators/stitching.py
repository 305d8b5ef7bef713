"""Joining chunks' results, which may come in any order, into whole stems."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from studio.dsp.signals import BLOCK, AudioSource, fade_in, round_to_24_bits
from studio.errors import StudioError
from studio.jobs import Job, blocks, merged
from studio.separators.chunks import Chunk


def rounded(samples: np.ndarray, peak: float) -> np.ndarray:
    """Every sample that a method gives passes through here, so no take can hold one that is not finite."""
    if not np.isfinite(samples).all():
        raise StudioError("The method gave values that are not numbers, so it was stopped. Try other settings.")
    return round_to_24_bits(samples, peak)


class Stitcher:
    """Writes chunks over whatever `out` holds, and keeps track of which samples are `final`.

    Any thread may write. A crossfade is final once the chunks on both sides have come. Until then it fades
    from what was there, so a draft that is being replaced has no seam.
    """

    def __init__(self, out: Sequence[np.ndarray], final: Sequence[slice] = ()) -> None:
        self._out = out
        self.final = merged(final)
        # One side of each unfinished crossfade, already faded, by its first sample.
        self._halves: dict[int, list[np.ndarray]] = {}
        self._lock = threading.RLock()

    @contextmanager
    def writing(self, job: Job) -> Iterator[None]:
        """Hold this to change `out`. Nothing is written once the job is cancelled."""
        with self._lock:
            job.check()
            yield

    def settled(self) -> tuple[slice, ...]:
        """`final`, once any write in hand has ended. If the job is cancelled, `out` will not change again."""
        with self._lock:
            return self.final

    def is_final(self, samples: slice) -> bool:
        return any(part.start <= samples.start and samples.stop <= part.stop for part in self.final)

    def forget_final(self) -> None:
        """A finishing step is about to change the samples, so a later run could not go on from them."""
        with self._lock:
            self.final = ()

    def write(self, chunk: Chunk, stems: Sequence[AudioSource], peak: float, job: Job) -> None:
        """`stems` are counted in the song's samples. `peak` is the song's, which sets how finely they are kept."""
        start, stop = chunk.wanted.start, chunk.wanted.stop
        body = slice(start + chunk.fades[0], stop - chunk.fades[1])

        def copy(part: slice) -> None:
            samples = [rounded(stem[part], peak) for stem in stems]
            with self.writing(job):
                self._store(part, samples, final=True)

        job.each(copy, blocks(body.start, body.stop, BLOCK))
        for part, gain in (
            (slice(start, body.start), fade_in(chunk.fades[0])),
            (slice(body.stop, stop), fade_in(chunk.fades[1])[::-1]),
        ):
            if len(gain) and not self.is_final(part):
                self._crossfade(part, [gain * stem[part] for stem in stems], gain, peak, job)

    def _crossfade(self, part: slice, faded: list[np.ndarray], gain: np.ndarray, peak: float, job: Job) -> None:
        with self.writing(job):
            others = self._halves.pop(part.start, None)
            if not (final := others is not None):
                self._halves[part.start] = faded
            others = others or [(1 - gain) * stem[part] for stem in self._out]
            self._store(part, [rounded(a + b, peak) for a, b in zip(faded, others, strict=True)], final=final)

    def _store(self, part: slice, stems: Sequence[np.ndarray], *, final: bool) -> None:
        for out, samples in zip(self._out, stems, strict=True):
            out[part] = samples
        if final:
            self.final = merged([*self.final, part])

    def subtract(self, chunk: Chunk, change: AudioSource, peak: float, job: Job) -> None:
        """Take `change` from the first stem, faded at the chunk's ends."""
        rising, falling = fade_in(chunk.fades[0]), fade_in(chunk.fades[1])
        start, stop, out = chunk.wanted.start, chunk.wanted.stop, self._out[0]

        def subtract_block(part: slice) -> None:
            samples = np.array(change[part])
            head, tail = rising[part.start - start : part.stop - start], falling[stop - part.stop : stop - part.start]
            samples[: len(head)] *= head
            samples[len(samples) - len(tail) :] *= tail[::-1]
            samples = rounded(out[part] - samples, peak)
            with self.writing(job):
                out[part] = samples

        job.each(subtract_block, blocks(start, stop, BLOCK))
