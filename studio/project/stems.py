"""The signals that can be exported from a mix and its vocals. The window and the command line both use these."""

from collections.abc import Sequence

from studio.dsp.harmonic import percussive_part
from studio.dsp.signals import AudioSource, copy_into, difference, excerpt
from studio.jobs import Job
from studio.storage import scratch_array

BOTH = ("vocals", "backing")
SPLIT = ("drums", "pitched")


def stem_signals(
    mix: AudioSource, vocals: AudioSource, rate: int, names: Sequence[str], job: Job, *, part: slice | None = None
) -> dict[str, AudioSource]:
    """The vocals and the backing add up to the mix, and the drums and the pitched instruments to the backing."""
    part = part or slice(0, mix.shape[0])
    backing = difference(mix, vocals)
    signals = {"vocals": excerpt(vocals, part), "backing": excerpt(backing, part)}
    if set(names) & set(SPLIT):
        # An export reads the drums four times: for each of two stems, its peak and then its samples.
        drums = excerpt(percussive_part(backing, rate), part)
        signals["drums"] = copy_into(scratch_array(drums.shape), drums, job)
        signals["pitched"] = difference(signals["backing"], signals["drums"])
    return {name: signals[name] for name in names}
