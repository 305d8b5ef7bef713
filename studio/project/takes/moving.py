"""Moving what a method has found out of the stem that it was given, as a split and a recipe's step both do."""

from collections.abc import Mapping

import numpy as np

from studio.audio.files.song import Song
from studio.dsp.separation.masks import TINY
from studio.dsp.signals import AudioSource, Computed, delayed, difference, excerpt
from studio.editing.render import EditedStems
from studio.editing.stems import BACKING, REMAINDER, VOCALS
from studio.editing.strokes import edit_stft
from studio.jobs import Job
from studio.project.recipes.recipe import left_out_by
from studio.project.stem_audio import StemAudio, kept
from studio.project.take import Take


def total(*sources: AudioSource) -> AudioSource:
    if len(sources) == 1:
        return sources[0]
    return Computed(sources[0].shape, lambda start, stop: np.sum([each[start:stop] for each in sources], axis=0))


def given_by(run: Take, given: str, source: AudioSource, song: Song) -> AudioSource:
    """One stem of a run on `source`. Those that are not stored, such as the last, are `source` less some that are."""
    if given in run.stems:
        return run.stems[given]
    without = [run.stems[key]] if (key := left_out_by(given)) in run.stems else run.stems.values()
    return only_within(difference(source, total(*without)), run.extent(song))


def only_within(source: AudioSource, samples: slice) -> AudioSource:
    return delayed(excerpt(source, samples), samples.start, source.shape[0])


def _share(found: AudioSource, stems: EditedStems, key: str) -> AudioSource:
    """What one stem of the backing gives up to `found`: its share of the backing's power in each bin."""
    stft = edit_stft(stems.rate)
    members = {each: stems.stem(each) for each in (*stems.keys, REMAINDER) if each != VOCALS}

    def share(_: np.ndarray, frames: slice) -> np.ndarray:
        power = {each: np.square(np.abs(stft.forward(stem, frames))) for each, stem in members.items()}
        return power[key] / (sum(power.values()) + TINY * TINY)

    return stft.masked(found, share)


def moved(
    song: Song, stems: Mapping[str, StemAudio], source: str, found: Mapping[str, AudioSource], job: Job
) -> dict[str, StemAudio]:
    """The stems once each of `found` has left `source` for the stem with its key, which may be new.

    `source` may be the backing. Any other that is not among `stems` takes nothing from them.
    """
    before, taken = EditedStems(song.samples, stems, song.rate), total(*found.values())
    after: dict[str, AudioSource] = dict(stems)
    for key, stem in stems.items():
        if key == source or (source == BACKING and key != VOCALS):
            after[key] = difference(stem, taken if key == source else _share(taken, before, key))
    after |= {key: total(after[key], sound) if key in after else sound for key, sound in found.items()}
    parts = job.split(*(not isinstance(stem, StemAudio) for stem in after.values()))
    return {
        key: stem if isinstance(stem, StemAudio) else kept(stem, song, part)
        for (key, stem), part in zip(after.items(), parts, strict=True)
    }
