"""From a mix of any length, rate and level to its vocals: the method in pieces, then the finishing steps."""

from collections.abc import Callable, Iterator

import numpy as np

from studio.dsp.signals import BLOCK, Signal
from studio.errors import StudioError
from studio.jobs import Job, blocks
from studio.separators.cutting import Piece, cut
from studio.separators.denoise import Denoiser
from studio.separators.hearing import Hearing
from studio.separators.inpaint import returned_to_backing
from studio.separators.method import SEARCHING, Clip
from studio.separators.registry import Recipe
from studio.separators.survey import survey


def _answers(
    step: Callable[[Piece, Job], tuple[Clip, np.ndarray]], pieces: list[Piece], job: Job, together: int
) -> Iterator[tuple[Piece, Clip, np.ndarray]]:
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
    hearing = Hearing(facts, rate, recipe)
    searches = cut(wanted, length, rate, SEARCHING) if settings.inpaint else []
    # Inpainting draws on the backing all around, so the method must have been there too.
    separated = slice(searches[0].read.start, searches[-1].read.stop) if searches else wanted
    plan = method.pieces(settings)
    pieces = sorted(cut(separated, length, rate, plan), key=lambda piece: piece.wanted.stop <= first_s * rate)

    def separate(piece: Piece, part: Job) -> tuple[Clip, np.ndarray]:
        clip = hearing.clip(mix, piece, part)
        return clip, method.estimate(clip, settings, part)

    def inpaint(piece: Piece, part: Job) -> tuple[Clip, np.ndarray]:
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
