"""True stems, loaded to score an estimate against."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from studio.audio.files.decode import check_at_a_glance, read_song
from studio.audio.files.song import Song
from studio.dsp.scores import sdr
from studio.dsp.signals import BLOCK, AudioSource, Computed, difference, padded, peak
from studio.editing.stems import BACKING, REMAINDER, VOCALS
from studio.errors import StudioError
from studio.jobs import Job, blocks
from studio.project.take import Take

_SLACK_S = 0.1
# Stems that went through a lossy codec still add up to their song about this well.
_ADDS_UP_DB = 15.0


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


class Truth(NamedTuple):
    # By key, or for a remainder by `remainder_key`.
    stems: dict[str, AudioSource]
    warnings: list[str]


def _sum(stems: Sequence[AudioSource], start: int, stop: int) -> np.ndarray:
    return np.sum([stem[start:stop] for stem in stems], axis=0)


def remainder_key(keys: Iterable[str]) -> str:
    """A key, which no stem can have, for the remainder of a take with these stems."""
    return "\n".join(["", *sorted(set(keys) - {REMAINDER})])


def true_stem(song: Song, truth: Mapping[str, AudioSource], take: Take, key: str) -> AudioSource | None:
    """What one of a take's stems should be, if the true stems tell."""
    if key == BACKING:
        return difference(song.samples, truth[VOCALS]) if VOCALS in truth else None
    if key != REMAINDER:
        return truth.get(key)
    if all(each in truth for each in take.stems):
        return difference(
            song.samples, Computed(song.samples.shape, partial(_sum, [truth[each] for each in take.stems]))
        )
    return truth.get(remainder_key(take.stems))


def _gain_in(song: Song, stem: AudioSource, job: Job) -> float:
    """The level at which the song holds this stem, by least squares. It is near 1 for one of its own."""

    def products(part: slice) -> tuple[float, float]:
        samples = stem[part].astype(np.float64)
        return (samples * song.samples[part]).sum(), np.square(samples).sum()

    shared, own = np.sum(list(job.map(products, blocks(0, len(song.samples), BLOCK))), axis=0)
    return float(shared / own)


def read_truth(song: Song, paths: Mapping[str, Path], keys: Sequence[str], job: Job) -> Truth:
    """Read true stems, by key, and check them against the song. `keys` are those of the take's stems."""
    song.require("Scoring")
    for path in paths.values():
        check_at_a_glance(path)
    files = dict(zip(paths, map(read_song, paths.values(), job.split(*[1] * len(paths))), strict=True))
    stems = {key: matched(file, song) for key, file in files.items()}
    warnings = [warning for file in files.values() for warning in file.warnings]
    for file in files.values():
        require_sound(file, job.quiet())
    whole = next((parts for parts in ([VOCALS, BACKING], keys) if set(parts) <= stems.keys()), None)
    if whole:
        total = Computed(song.samples.shape, partial(_sum, [stems[key] for key in whole]))
        fits = sdr(song.samples, total, job.quiet()) > _ADDS_UP_DB
    else:
        fits = all(0.75 < _gain_in(song, stem, job.quiet()) < 1.33 for stem in stems.values())
    if not fits:
        warnings.append(
            "These true stems do not add up to this song, so the scores will mislead. "
            "Are they from another song or another mix, or at another level?"
        )
    backing = stems.pop(BACKING, None)
    if backing is not None:
        stems.setdefault(VOCALS, difference(song.samples, backing))
    # The remainder differs from take to take, so a true one serves only those with these same stems.
    if REMAINDER in stems:
        stems[remainder_key(keys)] = stems.pop(REMAINDER)
    return Truth(stems, warnings)


def common_stretch(song: Song, takes: Sequence[Take], in_use: Take | None) -> tuple[slice, list[Take]]:
    """The samples on which takes are compared, and the finished takes that cover them.

    It is what all of them cover, less any preview that has nothing in common with the take in use and the newer ones.
    Once the newest take and the one in use are both of the whole song, earlier previews are left out.
    """
    finished = [take for take in takes if take.final is None]
    if finished and not (finished[-1].span or (in_use and in_use.span)):
        finished = [take for take in finished if not take.span]
    stretch, compared = in_use.extent(song) if in_use else slice(0, len(song.samples)), []
    for take in reversed(finished):
        extent = take.extent(song)
        if (start := max(stretch.start, extent.start)) < (stop := min(stretch.stop, extent.stop)):
            stretch = slice(start, stop)
            compared.append(take)
    return stretch, compared
