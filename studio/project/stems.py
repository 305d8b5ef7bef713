"""The signals that can be exported from a mix and its vocals. The window and the command line both use these."""

from collections.abc import Sequence

from studio.dsp.harmonic import percussive_part
from studio.dsp.signals import Signal, difference

BOTH = ("vocals", "backing")
SPLIT = ("drums", "pitched")


def stem_signals(mix: Signal, vocals: Signal, rate: int, names: Sequence[str]) -> dict[str, Signal]:
    """The vocals and the backing add up to the mix, and the drums and the pitched instruments to the backing."""
    backing = difference(mix, vocals)
    drums = percussive_part(backing, rate)
    signals = {"vocals": vocals, "backing": backing, "drums": drums, "pitched": difference(backing, drums)}
    return {name: signals[name] for name in names}
