"""Running an MDX-Net model as UVR does."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import ClassVar

import numpy as np

from studio.dsp.chunking import Chunking
from studio.dsp.filters import convolved, low_cut_taps
from studio.dsp.signals import padded
from studio.dsp.stft import Stft
from studio.errors import UnsuitableModel
from studio.jobs import Job
from studio.models.architecture import Architecture, Candidate, Graphs, Passage, Recognised, Size
from studio.models.architectures.mdx.recognition import recognised
from studio.models.architectures.mdx.table import HOP, known_details

# UVR silences this many of the lowest bins.
_SILENCED_BINS = 3


class MdxNet(Architecture, frozen=True, kw_only=True):
    fft_size: Size
    bins: Size
    frames: Size = 256
    compensation: float = 1.0

    keeps_level: ClassVar[bool] = True
    # Releases 1 and 2 used such a model when there was no other.
    preference: ClassVar[int] = 1

    def __post_init__(self) -> None:
        if self.bins > self.fft_size // 2 + 1:
            raise ValueError(f"it takes {self.bins} bins, so its FFT size must be at least {2 * self.bins - 2}")
        if self._kept_samples < self.fft_size:
            raise ValueError(f"its {self.frames} frames do not suit an FFT of {self.fft_size}")

    @classmethod
    def recognise(cls, candidate: Candidate) -> Recognised | None:
        return recognised(candidate) if candidate.is_graph else None

    @property
    def description(self) -> str:
        return f"MDX-Net, FFT {self.fft_size}, factor {self.compensation:g}"

    @property
    def _kept_samples(self) -> int:
        """A segment, less the half window at each end that lacks its neighbours."""
        return HOP * (self.frames - 1) - self.fft_size

    def graphs(self, files: Sequence[Path], shortcuts: Sequence[str]) -> Iterator[tuple[str, bytes]]:
        yield "model", files[0].read_bytes()

    def chunking(self, *, best: bool) -> Chunking:
        return Chunking(length_s=max(self._kept_samples / self.rate - 0.2, 1.0), context_s=0.5)

    def passes(self, *, best: bool) -> int:
        return 2 if best else 1

    def warnings(self, name: str, stem: str, files: Mapping[str, Path]) -> tuple[str, ...]:
        known = known_details(files["model"])
        if not known or (known.fft_size, known.stem, known.stem != known.primary) == (
            self.fft_size,
            stem,
            self.inverted,
        ):
            return ()
        return (f"{name} was added with the wrong settings: it needs {known}. Remove it, and add it again.",)

    def _through(self, graphs: Graphs, segment: np.ndarray, *, best: bool) -> np.ndarray:
        """The stem over the kept samples of one segment. Frames are centred, as the models were trained."""
        stft, half = Stft(self.rate, self.fft_size, HOP), self.fft_size // 2
        spectra = stft.transform(np.pad(segment, ((half, half), (0, 0)), "reflect"))[..., : self.bins].swapaxes(1, 2)
        planes = np.stack([spectra.real, spectra.imag], axis=1).reshape(1, 4, *spectra.shape[1:])
        planes[:, :, :_SILENCED_BINS] = 0
        answer = graphs.run("model", planes)[0]
        if answer.shape != planes.shape:
            raise UnsuitableModel(f"it is not an MDX-Net model, since its output is {list(answer.shape)}")
        if best:  # What the network adds whatever the input's sign cancels out.
            answer = (answer - graphs.run("model", -planes)[0]) / 2
        answer = answer[0] * np.float32(self.compensation)
        if self.inverted:  # Subtracting within the model's band leaves what it never saw in the remainder.
            answer = planes[0] - answer
        return stft.overlap_add((answer[0::2] + 1j * answer[1::2]).swapaxes(1, 2))[2 * half : len(segment)]

    def estimate(self, graphs: Graphs, passage: Passage, job: Job) -> np.ndarray:
        taps = low_cut_taps(passage.low_cut_hz, self.rate)
        start, stop = passage.wanted.start - len(taps) // 2, passage.wanted.stop + len(taps) // 2
        kept, edge = self._kept_samples, self.fft_size // 2
        segments = (padded(passage.samples, at - edge, at + kept + edge) for at in job.steps(range(start, stop, kept)))
        stem = np.concatenate([self._through(graphs, segment, best=passage.best) for segment in segments])
        return convolved(stem[: stop - start], taps)[None]


ARCHITECTURE = MdxNet
