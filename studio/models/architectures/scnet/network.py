"""Running SCNet, which gives each stem's spectrum directly."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import ClassVar, Literal

import numpy as np

from studio.errors import UnsuitableModel
from studio.jobs import Job
from studio.models.architecture import BFLOAT16, Candidate, Graphs, Recognised, Size
from studio.models.architectures.scnet.graph import Graph
from studio.models.building.graph import INT8, builder_for
from studio.models.building.segments import Chunked
from studio.models.building.spectra import CentredStft
from studio.models.building.weights import Weights
from studio.models.stems import stems_of

# Each variant that we do not build, by the start of its weights' names.
_VARIANTS = {
    "mask_layer.": "scnet_masked",
    "separation_net.dp_modules.0.time_layer.": "scnet_tran",
    "sd_blocks.": "scnet_unofficial",
}
_FIELDS = {
    "audio_channels": "channels",
    "nfft": "fft_size",
    "hop_size": "hop",
    "win_size": "window",
    "normalized": "normalised",
    "band_SR": "shares",
    "band_stride": "strides",
}
_SHOWN_IN_WEIGHTS = (
    "sources",
    "dims",
    "band_kernel",
    "conv_depths",
    "compress",
    "conv_kernel",
    "num_dplayer",
    "expand",
)


class ScNet(Chunked, frozen=True, kw_only=True):
    channels: Literal[1, 2] = 2
    fft_size: Size = 4096
    hop: Size = 1024
    window: Size = 4096
    normalised: bool = True
    # The low, middle and high band's shares of the rows, and how much each is shortened at every level.
    shares: tuple[float, float, float] = (0.175, 0.392, 0.433)
    strides: tuple[Size, Size, Size] = (1, 4, 16)

    most_at_once: ClassVar[int] = 2
    bytes_for_a_run: ClassVar[float] = 1000e6

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.hop <= self.window <= self.fft_size < self.segment or self._frames > 2**13:
            raise ValueError("its hop, window, FFT and segment do not suit each other")

    @classmethod
    def recognise(cls, candidate: Candidate) -> Recognised | None:
        for start, variant in _VARIANTS.items():
            if candidate.has(start):
                raise UnsuitableModel(f"it is the variant {variant} of SCNet, which we do not build")
        if not candidate.has("encoder.0.SDlayer."):
            return None
        weights, configuration = Weights(candidate.checkpoint.arrays), candidate.configuration
        model, levels = configuration["model"], [*weights / "encoder"]
        dims = [levels[0].shape("SDlayer.convs.0.weight")[1], *(level.shape("globalconv.bias")[0] for level in levels)]
        if model.get("dims", dims) != dims or "dim" in model:
            raise UnsuitableModel(
                f"it is an SCNet with the dims {dims}, so {configuration.path.name} is another model's"
            )
        if unknown := model.keys() - {*_FIELDS, *_SHOWN_IN_WEIGHTS}:
            raise UnsuitableModel(f"it is an SCNet with the setting {min(unknown)[:60]}, which we do not build")
        outputs = weights.shape(f"decoder.{len(levels) - 1}.1.convtrs.0.bias")[0] // dims[0]
        stems, giving = stems_of(configuration.instruments, configuration.target, outputs)
        fields = {field: model[key] for key, field in _FIELDS.items() if key in model}
        return Recognised(stems, configuration.running | fields | giving)

    @property
    def description(self) -> str:
        return "SCNet"

    @property
    def _frames(self) -> int:
        """The segment is padded by at least a sample, to an even number of frames."""
        return (self.segment // self.hop + 3) // 2 * 2

    def shortcuts(self) -> tuple[tuple[str, ...], ...]:
        return (INT8,), (BFLOAT16,)

    def graphs(self, files: Sequence[Path], shortcuts: Sequence[str]) -> Iterator[tuple[str, bytes]]:
        from studio.models.files.checkpoint import read_checkpoint

        weights = Weights(read_checkpoint(files[0]).arrays)
        graph = Graph(builder_for(shortcuts), self.shares, self.strides, self._frames)
        built = graph.built(weights, self.fft_size // 2 + 1, self.outputs)
        weights.check_all_used()
        yield "model", built

    def separate(self, graphs: Graphs, segment: np.ndarray, stems: Sequence[int], job: Job) -> np.ndarray:
        stft = CentredStft(self.fft_size, self.hop, np.ones(self.window), self.normalised)
        spectra = stft.forward(np.pad(segment, ((0, (self._frames - 1) * self.hop - len(segment)), (0, 0))))
        planes = np.stack([spectra.real, spectra.imag], axis=1).swapaxes(2, 3)
        # A mono network is run on each side in turn.
        heard = planes.reshape(-1, 1, 2 * self.channels, *planes.shape[2:])
        answers = [graphs.run("model", each)[0].reshape(-1, self.channels, *planes.shape[1:]) for each in heard]
        given = np.concatenate(answers, axis=1)
        return np.stack(
            [stft.inverse((given[at, :, 0] + 1j * given[at, :, 1]).swapaxes(1, 2), len(segment)) for at in stems]
        )


ARCHITECTURE = ScNet
