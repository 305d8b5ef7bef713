"""From a mix of any length, rate and level to its vocals: the method in pieces, then the finishing steps."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from studio.dsp.signals import BLOCK, Computed, Signal, copy_into, excerpt, fade_in, padded, resampled
from studio.errors import StudioError
from studio.jobs import Job, blocks
from studio.separators.denoise import Denoiser
from studio.separators.inpaint import returned_to_backing
from studio.separators.method import HIGHEST_RATE, LEVEL, SEARCHING, Clip, Pieces
from studio.separators.registry import Recipe
from studio.separators.survey import Survey, survey

_JOIN_S = 0.1


@dataclass(frozen=True)
class _Piece:
    """The samples that are read, those that are added to the result, and how many fade at each end."""

    read: slice
    wanted: slice
    fades: tuple[int, int]


def _cut(wanted: slice, length: int, rate: int, pieces: Pieces) -> list[_Piece]:
    duration = wanted.stop - wanted.start
    count = 1 if duration <= pieces.whole_s * rate else math.ceil(duration / (pieces.length_s * rate))
    edges = [wanted.start + duration * index // count for index in range(count + 1)]
    half_join = round(_JOIN_S * rate / 2)
    result = []
    for index in range(count):
        before, after = half_join * (index > 0), half_join * (index < count - 1)
        start, stop = edges[index] - before, edges[index + 1] + after
        size = stop - start + 2 * round(pieces.context_s * rate)
        if count == 1 and size < pieces.whole_s * rate:
            size = round(pieces.whole_s * rate)
            first = max(0, min((start + stop - size) // 2, length - size))
        else:
            first = (start + stop - size) // 2
        result.append(
            _Piece(slice(max(first, 0), min(first + size, length)), slice(start, stop), (2 * before, 2 * after))
        )
    return result


class _Hearing:
    """Brings pieces to the rate, level and channels that a method expects, and its answers back."""

    def __init__(self, facts: Survey, rate: int, recipe: Recipe) -> None:
        self._facts, self._rate, self._low_cut_hz = facts, rate, recipe.settings.low_cut_hz
        self._working_rate = recipe.method.rate or min(rate, HIGHEST_RATE)
        self._gains = None if recipe.method.needs_stereo else facts.mono_gains

    def samples(self, signal: Signal, piece: _Piece, job: Job, *, centred: bool = True) -> np.ndarray:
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

    def clip(self, mix: Signal, piece: _Piece, job: Job) -> Clip:
        samples = self.samples(mix, piece, job)
        ratio = self._working_rate / self._rate
        # The resampler needs a little more than is kept.
        spare = 0 if ratio == 1 else 256
        start = math.floor((piece.wanted.start - piece.read.start) * ratio) - spare
        stop = math.ceil((piece.wanted.stop - piece.read.start) * ratio) + spare
        return Clip(samples, self._working_rate, slice(max(start, 0), min(stop, len(samples))), self._low_cut_hz)

    def add(self, out: np.ndarray, answer: np.ndarray, clip: Clip, piece: _Piece, job: Job) -> None:
        placed = Computed(clip.samples.shape, lambda a, b: padded(answer, a - clip.wanted.start, b - clip.wanted.start))
        restored = resampled(placed, self._working_rate, self._rate)
        scale = np.float32(self._facts.level / LEVEL)
        gains = np.ones(out.shape[1], np.float32) if self._gains is None else self._gains
        rising, falling = fade_in(piece.fades[0])[:, 0], fade_in(piece.fades[1])[:, 0]
        start, stop = piece.wanted.start, piece.wanted.stop

        def add_block(part: slice) -> None:
            samples = restored[part.start - piece.read.start : part.stop - piece.read.start]
            envelope = np.full(len(samples), scale)
            head, tail = rising[part.start - start : part.stop - start], falling[stop - part.stop : stop - part.start]
            envelope[: len(head)] *= head
            envelope[len(envelope) - len(tail) :] *= tail[::-1]
            for channel, gain in enumerate(gains):
                out[part, channel] += samples[:, min(channel, clip.channels - 1)] * envelope * gain

        job.each(add_block, blocks(start, stop, BLOCK))


def _answers(
    step: Callable[[_Piece, Job], tuple[Clip, np.ndarray]], pieces: list[_Piece], job: Job, together: int
) -> Iterator[tuple[_Piece, Clip, np.ndarray]]:
    if together == 1:
        return ((piece, *step(piece, part)) for piece, part in zip(pieces, job.split(*[1] * len(pieces)), strict=True))
    share = job.quiet(threads=max(1, job.threads // together))
    job.threads = min(job.threads, together)
    return job.map(lambda piece: (piece, *step(piece, share)), pieces)


def estimate_vocals(
    mix: Signal,
    rate: int,
    recipe: Recipe,
    out: np.ndarray,
    job: Job,
    *,
    name: str = "This audio",
    wanted: slice | None = None,
    first_s: float = 0.0,
    on_ready: Callable[[slice], None] = lambda samples: None,
) -> None:
    """Put the vocals of a mono or stereo `mix` in `out`, which starts as zeros.

    Only the `wanted` samples are filled. The piece at `first_s` comes first, and `on_ready` hears of each.
    """
    method, settings = recipe.method, recipe.settings
    denoises = settings.denoise != "off"
    surveying, separating, inpainting, denoising = job.split(0.01, method.cost, settings.inpaint, 0.2 * denoises)
    facts = survey(mix, surveying)
    if not facts.level:
        return
    if method.needs_stereo and facts.is_mono:
        kind = "is mono" if mix.shape[1] == 1 else "has identical channels, so it is mono"
        raise StudioError(f"{name} {kind}, and {method.title} needs stereo to tell positions apart. Try Blend.")

    length = mix.shape[0]
    wanted = wanted or slice(0, length)
    hearing = _Hearing(facts, rate, recipe)
    searches = _cut(wanted, length, rate, SEARCHING) if settings.inpaint else []
    # Inpainting draws on the backing all around, so the method must have been there too.
    separated = slice(searches[0].read.start, searches[-1].read.stop) if searches else wanted
    plan = method.pieces(settings)
    pieces = sorted(_cut(separated, length, rate, plan), key=lambda piece: piece.wanted.stop <= first_s * rate)

    def separate(piece: _Piece, part: Job) -> tuple[Clip, np.ndarray]:
        clip = hearing.clip(mix, piece, part)
        return clip, method.estimate(clip, settings, part)

    def inpaint(piece: _Piece, part: Job) -> tuple[Clip, np.ndarray]:
        clip = hearing.clip(mix, piece, part)
        returned = returned_to_backing(clip, hearing.samples(out, piece, part, centred=False), part)
        return clip, np.negative(returned, out=returned)

    for step, cuts, progress, together in (
        (separate, pieces, separating, plan.together),
        (inpaint, searches, inpainting, 1),
    ):
        for piece, clip, answer in _answers(step, cuts, progress, together):
            hearing.add(out, answer, clip, piece, job.quiet())
            del clip, answer  # The next piece needs the room.
            on_ready(piece.wanted)
    out[separated.start : wanted.start] = 0
    out[wanted.stop : separated.stop] = 0
    if denoises:
        denoiser = Denoiser(settings, mix.shape[1], facts.level)
        for block in denoising.steps(blocks(wanted.start, wanted.stop, BLOCK // 8)):
            out[block] = denoiser.cleaned(mix[block] - facts.offset, out[block])
    job.report(1)
