"""True stems, loaded to score an estimate against."""

from studio.audio.files.song import Song
from studio.dsp.signals import AudioSource, Computed, padded, peak
from studio.errors import StudioError
from studio.jobs import Job

_SLACK_S = 0.1


def matched(song: Song, reference: Song) -> AudioSource:
    """A song as a signal of the reference's shape. An encoder's padding at the end is forgiven."""
    name, other = song.path.name, reference.path.name
    if song.rate != reference.rate:
        raise StudioError(f"{name} has a sample rate of {song.rate} Hz, and {other} has {reference.rate} Hz.")
    if song.samples.shape[1] != reference.samples.shape[1]:
        raise StudioError(f"{name} and {other} have different numbers of channels.")
    if abs(song.seconds - reference.seconds) > _SLACK_S:
        raise StudioError(f"{name} has a length of {song.seconds:.2f} s, and {other} has {reference.seconds:.2f} s.")
    return Computed(reference.samples.shape, lambda start, stop: padded(song.samples, start, stop))


def require_sound(vocals: Song, job: Job) -> None:
    if not peak(vocals.samples, job):
        raise StudioError(f"{vocals.path.name} is silent, so nothing can be scored against it.")
