"""The sizes of one HT Demucs, and what its arguments say that its weights do not."""

from dataclasses import dataclass

from studio.models.building.weights import Weights


@dataclass(frozen=True)
class Shape:
    segment: int
    fft_size: int
    heads: int
    embedding_gain: float
    longest_period: float
    position_gain: float
    weights: Weights

    @property
    def bins(self) -> int:
        return self.fft_size // 2

    @property
    def frames(self) -> int:
        return -(-self.segment // (self.fft_size // 4))

    @property
    def levels(self) -> int:
        return len([*self.weights / "encoder"])

    @property
    def sources(self) -> int:
        return self.weights.shape(f"tdecoder.{self.levels - 1}.conv_tr.bias")[0] // 2

    @property
    def layers(self) -> int:
        return len([*self.weights / "crosstransformer.layers"])

    @property
    def hidden(self) -> int:
        """The units of a feed-forward layer of the transformer."""
        return self.weights.shape("crosstransformer.layers.0.linear1.weight")[0] if self.layers else 0

    @property
    def width(self) -> int:
        """The channels of the transformer."""
        return self.weights.shape("crosstransformer.layers.0.linear1.weight")[1] if self.layers else 0

    def rows(self, level: int) -> int:
        """Of the spectrum that comes out of a level of the encoder."""
        return self.bins // 4 ** (level + 1)

    def length(self, level: int) -> int:
        """Of the waveform that goes into a level of the encoder."""
        return -(-self.segment // 4**level)
