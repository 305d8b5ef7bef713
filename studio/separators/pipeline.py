"""From a mix of any length, rate and level to its stems: the method in chunks, then the finishing steps."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from studio.dsp.signals import BLOCK, AudioSource, copy_into
from studio.errors import StudioError
from studio.jobs import Job, blocks
from studio.separators.chunks import SEARCHING, Chunk, cut
from studio.separators.denoise import Denoiser
from studio.separators.dropouts import dropout_warnings
from studio.separators.inpaint import returned_to_backing
from studio.separators.method import LEVEL, Clip, Direct, Plan
from studio.separators.preprocessing import Preprocessor
from studio.separators.registry import Separator
from studio.separators.statistics import SongStatistics, measure
from studio.separators.stitching import Stitcher, rounded
from studio.storage import scratch_array


class Separation:
    """One run of a method over a mono or stereo mix.

    `out` has an array of the mix's shape for each stem but the remainder. Only the `wanted` samples are filled,
    and the stretches that an earlier run left `final` are not worked on again.
    """

    def __init__(
        self,
        mix: AudioSource,
        rate: int,
        separator: Separator,
        out: Sequence[np.ndarray],
        *,
        name: str = "This audio",
        wanted: slice | None = None,
        final: Sequence[slice] = (),
        playhead_s: Callable[[], float] = lambda: 0.0,
    ) -> None:
        """`playhead_s` is called from any thread before each chunk, and the chunks from there on go first."""
        self._mix, self._rate, self._separator, self._out, self._name = mix, rate, separator, out, name
        self._wanted = wanted or slice(0, mix.shape[0])
        self._playhead_s = playhead_s
        self.stitcher = Stitcher(out, final)
        # What the method has to say about its result.
        self.remarks: tuple[str, ...] = ()
        self.warnings: tuple[str, ...] = ()

    def run(self, job: Job) -> "Separation":
        deque(self.steps(job), maxlen=0)
        return self

    def steps(self, job: Job) -> Iterator[slice]:
        """Do the work, and give the samples that have changed after each chunk."""
        method, settings = self._separator.method, self._separator.settings
        denoises = settings.denoise != "off"
        measuring, separating, inpainting, denoising = job.split(0.01, method.cost, settings.inpaint, 0.2 * denoises)
        plan = self._separator.plan()
        self._separator.warm()
        statistics = measure(self._mix, measuring, self._rate)
        if not statistics.level:
            return
        if method.needs_stereo and statistics.is_mono:
            kind = "is mono" if self._mix.shape[1] == 1 else "has identical channels, so it is mono"
            needs = f"{method.title} needs stereo to tell positions apart"
            raise StudioError(f"{self._name} {kind}, and {needs}. Try Blend.")
        preprocessor, wanted = Preprocessor(statistics, self._rate, self._separator, plan.rate), self._wanted
        searches = cut(wanted, self._mix.shape[0], self._rate, SEARCHING) if settings.inpaint else []
        # Inpainting draws on the backing all around, so the method must have been there too.
        separated = slice(searches[0].read.start, searches[-1].read.stop) if searches else wanted
        if method.direct:
            studying, copying = separating.split(2, 1)
            yield self._copy(method.direct(self._mix, self._rate, settings, studying), separated, statistics, copying)
        else:
            yield from self._separate(plan, separated, statistics, separating)
        self.warnings += dropout_warnings(statistics.dropouts, self._rate)
        if searches or denoises:
            self.stitcher.forget_final()
        for chunk, part in zip(searches, inpainting.split(*[1] * len(searches)), strict=True):
            yield self._inpaint(chunk, preprocessor, statistics, part)
        for stem in self._out:
            stem[separated.start : wanted.start] = 0
            stem[wanted.stop : separated.stop] = 0
        if denoises:
            self._denoise(statistics, denoising)
        job.report(1)

    def _copy(self, direct: Direct, samples: slice, statistics: SongStatistics, job: Job) -> slice:
        if direct.cleaning:
            (model, finish), (listening, job) = direct.cleaning, job.split(4, 1)
            vocals = copy_into(scratch_array(self._mix.shape), direct.vocals, job.quiet())
            network = Separator.of("neural", {"model": model}).for_stems(["vocals"])
            found = {key: scratch_array(vocals.shape) for key in network.plan().stems[:-1]}
            Separation(vocals, self._rate, network, list(found.values()), wanted=samples).run(listening)
            direct = finish(vocals, found["vocals"], samples, job.quiet())
        self.remarks, self.warnings = direct.remarks, direct.warnings
        self.stitcher.write(Chunk(samples, samples, (0, 0)), [direct.vocals], statistics.peak, job)
        return samples

    def _separate(self, plan: Plan, samples: slice, statistics: SongStatistics, job: Job) -> Iterator[slice]:
        method, chunking = self._separator.method, plan.chunking
        # A model that is installed meanwhile must not take over halfway.
        settings = self._separator.settings.of({**self._separator.settings.values(), **plan.resolved})
        session = method.session(settings, plan) if method.session else None
        heard = replace(statistics, level=LEVEL, mono_gains=None) if plan.keeps_level else statistics
        preprocessor = Preprocessor(heard, self._rate, self._separator, plan.rate)
        sources = session.sources(self._mix, self._rate, job.quiet()) if session and plan.unprocessed else None

        def estimate(clip: Clip, part: Job) -> np.ndarray:
            if session:
                return session.estimate(clip, part)
            assert method.estimate is not None
            return method.estimate(clip, settings, part)

        chunks = cut(samples, self._mix.shape[0], self._rate, chunking)
        waiting, lock = [chunk for chunk in chunks if not self.stitcher.is_final(chunk.wanted)], threading.Lock()

        def separate_next(part: Job) -> slice:
            playhead = self._playhead_s() * self._rate
            with lock:
                chunk = waiting.pop(next((at for at, each in enumerate(waiting) if each.wanted.stop > playhead), 0))
            stems = sources or preprocessor.stems(self._mix, chunk, estimate, part, apart=not session)
            self.stitcher.write(chunk, stems, statistics.peak, part.quiet())
            part.report(1)
            return chunk.wanted

        if chunking.together == 1:
            yield from map(separate_next, job.split(*[1] * len(waiting)))
        else:
            share = job.quiet(threads=max(1, job.threads // chunking.together))
            job.threads = min(job.threads, chunking.together)
            yield from job.map(separate_next, [share] * len(waiting))
        if session:
            notes = session.finish()
            self.remarks, self.warnings = notes.remarks, notes.warnings

    def _inpaint(self, chunk: Chunk, preprocessor: Preprocessor, statistics: SongStatistics, job: Job) -> slice:
        clip = preprocessor.clip(self._mix, chunk, job)
        returned = returned_to_backing(clip, preprocessor.samples(self._out[0], chunk, job, centred=False), job)
        self.stitcher.subtract(chunk, preprocessor.restored(returned, clip, chunk), statistics.peak, job.quiet())
        return chunk.wanted

    def _denoise(self, statistics: SongStatistics, job: Job) -> None:
        denoiser, vocals = Denoiser(self._separator.settings, self._mix.shape[1], statistics.level), self._out[0]
        for block in job.steps(blocks(self._wanted.start, self._wanted.stop, BLOCK // 8)):
            cleaned = denoiser.cleaned(self._mix[block] - statistics.offset, vocals[block])
            with self.stitcher.writing(job):
                vocals[block] = rounded(cleaned, statistics.peak)
