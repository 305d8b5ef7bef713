"""Making one take from several. Each has a say only over the stems that it has, and where it has separated them."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from studio.audio.files.song import Song
from studio.dsp.signals import Computed
from studio.editing.stems import VOCALS, descendants
from studio.editing.strokes import edit_stft
from studio.errors import StudioError
from studio.jobs import Job
from studio.project.stem_audio import kept
from studio.project.stem_names import StemNames
from studio.project.take import Take, take_name
from studio.project.takes.provenance import after_combining
from studio.separators.settings import Value

# The mean of the takes; or in each bin, the one that leaves least in a stem, or least in the mix without it.
COMBINATIONS = ("average", "cleanest-stem", "cleanest-rest")


def combination_title(how: str, stem: str, names: StemNames) -> str:
    rest = "backing" if stem == VOCALS else f"mix without {names.name_of(stem)}"
    return {"average": "Average", "cleanest-stem": f"Cleanest {names.name_of(stem)}"}.get(how, f"Cleanest {rest}")


def _extents(song: Song, takes: Sequence[Take]) -> np.ndarray:
    """Each take's first sample, and the one after its last."""
    parts = [take.extent(song) for take in takes]
    return np.array([(part.start, part.stop) for part in parts])


def _average(song: Song, takes: Sequence[Take], keys: Sequence[str], key: str, start: int, stop: int) -> np.ndarray:
    firsts, lasts = _extents(song, takes).T
    samples = np.arange(start, stop)[:, None]
    count = ((firsts <= samples) & (samples < lasts)).sum(axis=1, keepdims=True, dtype=np.float32)
    return np.sum([take.whole(key, keys)[start:stop] for take in takes], axis=0) / np.maximum(count, 1)


def _cleanest(
    how: str, song: Song, takes: Sequence[Take], keys: Sequence[str], key: str, start: int, stop: int
) -> np.ndarray:
    """In each bin, the take that leaves least behind, of those that cover most of the frame."""
    stft = edit_stft(song.rate)
    frames = stft.frames_over(start, stop)
    stems = np.stack([stft.forward(take.whole(key, keys), frames) for take in takes])
    left = np.abs(stems if how == "cleanest-stem" else stft.forward(song.samples, frames) - stems)
    ends = np.arange(frames.start + 1, frames.stop + 1) * stft.hop
    extents = _extents(song, takes)
    overlap = np.minimum(ends, extents[:, 1:]) - np.maximum(ends - stft.size, extents[:, :1])
    left = np.where((overlap == overlap.max(axis=0))[:, None, :, None], left, np.inf)
    return stft.inverse(np.take_along_axis(stems, left.argmin(axis=0)[None], axis=0)[0], start, stop)


def combine_takes(song: Song, takes: Sequence[Take], how: str, stem: str, names: StemNames, job: Job) -> Take:
    """`how` is one of `COMBINATIONS`, and applies to the stem with this key. The other stems are averaged."""
    song.require("Combining")
    if unfinished := [take.name for take in takes if take.final is not None]:
        raise StudioError(f"The take {unfinished[0]} is unfinished. Press Separate to finish it, or leave it out.")
    if len(takes) < 2:
        raise StudioError("Choose at least two takes to combine.")
    if how != "average" and sum(stem in take.stems for take in takes) < 2:
        raise StudioError(f"Two of the takes must have the stem {names.name_of(stem)}. Choose another stem.")
    span = None
    if len(spans := [take.span for take in takes if take.span]) == len(takes):
        span = min(start for start, _ in spans), max(end for _, end in spans)
    extent = song.samples_between(*(span or (0, song.seconds)))
    fullest = sorted(takes, key=lambda take: -len(take.stems))
    parents = {key: parent for take in takes for key, parent in take.parents.items()}
    # A stem that only some takes have split off goes back into its parent, since the others hold its sound there.
    folded = {
        key for key, parent in parents.items() if any(parent in take.stems and key not in take.stems for take in takes)
    }
    folded.update(*(descendants(parents, key) for key in list(folded)))
    keys = list(dict.fromkeys(key for take in fullest for key in take.stems if key not in folded))
    stems = {}
    for key, part in zip(keys, job.split(*[1] * len(keys)), strict=True):
        having = [take for take in takes if key in take.stems]
        if len(having) == 1:
            stems[key] = having[0].stems[key]
            continue
        compute = partial(_cleanest, how) if key == stem and how != "average" else _average
        stems[key] = kept(Computed(song.samples.shape, partial(compute, song, having, keys, key)), song, part)
        stems[key].samples[: extent.start] = stems[key].samples[extent.stop :] = 0
    listed = ", ".join(take.name for take in takes)
    made_from: dict[str, Value] = {"how": how, "takes": listed}
    name = take_name(combination_title(how, stem, names), span)
    parents = {key: parent for key, parent in parents.items() if key in stems}
    return Take(
        name,
        "combined",
        made_from,
        stems,
        span,
        fullest[0].remainder,
        origin=f"Combined from {listed}.",
        parents=parents,
        recipe=after_combining(takes, how, stem, keys),
    )
