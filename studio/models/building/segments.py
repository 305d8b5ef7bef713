"""Architectures whose network takes a segment of one fixed length."""

from typing import Annotated, ClassVar

import msgspec
import numpy as np

from studio.dsp.chunking import Chunking
from studio.dsp.filters import convolved, low_cut_taps
from studio.dsp.signals import padded
from studio.jobs import Job
from studio.limits import MAX_SEGMENT_S
from studio.models.architecture import LEVEL, Architecture, Graphs, Length, Passage, Schedule, Segment

# A segment 80 dB below the song holds nothing to hear, and stays in the remainder.
_SILENT = LEVEL * 1e-4


class Segmented(Architecture, frozen=True, kw_only=True):
    """A subclass need only give `separate`."""

    segment: Length
    # The network was trained on songs at zero mean and unit variance.
    standardises: bool = False

    # At the best quality, each pass moves the segment by a share of its length, and may swap its sides or its sign.
    best_passes: ClassVar[tuple[tuple[float, int, int], ...]] = ((0, 1, 1),)

    def __post_init__(self) -> None:
        if not 0.1 <= self.segment / self.rate <= MAX_SEGMENT_S:
            raise ValueError(f"its segments must last from 0.1 to {MAX_SEGMENT_S} s")

    def passes(self, *, best: bool) -> int:
        return len(self.best_passes) if best else 1

    def estimate(self, graphs: Graphs, passage: Passage, job: Job) -> np.ndarray:
        start, stop = passage.wanted.start, passage.wanted.stop
        total = np.zeros((len(passage.stems), stop - start, 2), np.float32)
        if max(channel.std() for channel in passage.samples.T) < _SILENT:
            return total
        passes, gain = self.best_passes[: self.passes(best=passage.best)], 1 / LEVEL if self.standardises else 1
        for (shift, sides, sign), part in zip(passes, job.split(*[1] * len(passes)), strict=True):
            centred = (len(passage.samples) - self.segment) // 2 + int(shift * self.segment)
            first = min(max(centred, stop - self.segment), start)
            segment = padded(passage.samples, first, first + self.segment)[:, ::sides] * np.float32(sign * gain)
            for summed, stem in zip(total, self.separate(graphs, segment, passage.stems, part), strict=True):
                summed += padded(stem, start - first, stop - first)[:, ::sides] * (sign / gain / len(passes))
        if self.inverted:
            total = passage.samples[passage.wanted] - total
        taps = low_cut_taps(passage.low_cut_hz, self.rate)
        total[0] = convolved(padded(total[0], -(len(taps) // 2), stop - start + len(taps) // 2), taps)
        return total


class Chunked(Segmented, frozen=True, kw_only=True):
    """A network that was trained with Music-Source-Separation-Training (MSST), and is published as that runs it."""

    # MSST steps by the segment divided by this, and runs this many segments as one batch.
    overlap: Annotated[int, msgspec.Meta(ge=1, le=64)] = 2
    batch: Annotated[int, msgspec.Meta(ge=1)] = 1

    def chunking(self, *, best: bool) -> Chunking:
        length_s = self.segment / self.rate
        return Chunking(length_s, 0, crossfade_s=length_s * (0.5 if best else 0.15), fixed_length=True)

    def schedule(self, length: int) -> Schedule:
        size, fade, step = self.segment, self.segment // 10, self.segment // self.overlap
        border = size - step if length > 2 * (size - step) else 0
        count = -(-(length + 2 * border) // step)

        def segment(index: int) -> Segment:
            start = index * step - border
            places = np.abs(np.arange(start, min(start + size, length + border)))
            places = np.minimum(places, 2 * (length - 1) - places)
            spare, weights = (0, size - len(places)), np.ones(size, np.float32)
            # MSST picks one window for a whole batch, so all of the last batch lacks its fade out.
            alone_first = index == 0 and min(self.batch, count) == 1
            if not alone_first:
                weights[:fade] = np.linspace(0, 1, fade)
            if alone_first or index // self.batch < (count - 1) // self.batch:
                weights[-fade:] = np.linspace(1, 0, fade)
            if len(places) > size // 2:
                return Segment(np.pad(places, spare, "reflect"), start, weights)
            return Segment(np.pad(places, spare, constant_values=-1), start, weights)

        return Schedule(-border, step, size, count, segment, self.standardises)
