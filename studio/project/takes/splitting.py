"""A split: running a method on one stem instead of the mix, to make a take with one more stem."""

from dataclasses import replace

import numpy as np

from studio.dsp.separation.masks import TINY
from studio.dsp.signals import AudioSource, difference
from studio.editing.actions import new_id
from studio.editing.render import EditedStems
from studio.editing.stems import BACKING, REMAINDER, VOCALS
from studio.editing.strokes import edit_stft
from studio.errors import StudioError
from studio.jobs import Job
from studio.project.document import Document
from studio.project.stem_audio import StemAudio, kept
from studio.project.take import Take
from studio.separators.pipeline import Separation
from studio.separators.registry import Separator
from studio.storage import scratch_array


def _share(found: AudioSource, stems: EditedStems, key: str) -> AudioSource:
    """What one stem of the backing gives up to `found`: its share of the backing's power in each bin."""
    stft = edit_stft(stems.rate)
    members = {each: stems.stem(each) for each in (*stems.keys, REMAINDER) if each != VOCALS}

    def share(_: np.ndarray, frames: slice) -> np.ndarray:
        power = {each: np.square(np.abs(stft.forward(stem, frames))) for each, stem in members.items()}
        return power[key] / (sum(power.values()) + TINY * TINY)

    return stft.masked(found, share)


def split_take(document: Document, source: str, into: str, separator: Separator, job: Job) -> Take:
    """The take in use, with what the method finds in the stem `source` moved to a new stem with the key `into`.

    The method is given the stem without its edits, since those go on to apply to the new take.
    """
    song, names = document.song, document.with_stem(into).names
    parent = document.take or Take("", "", {}, {VOCALS: StemAudio(scratch_array(song.samples.shape))})
    if source not in (*parent.stems, REMAINDER, BACKING):
        raise StudioError(f"The stem {names.name_of(source)} holds only what was painted to it, so it cannot be split.")
    stems, plan = document.stems().with_strokes(()), separator.plan()
    losers = [key for key in parent.stems if key == source or (source == BACKING and key != VOCALS)]
    separating, subtracting = job.split(8, len(losers))
    out = [scratch_array(song.samples.shape) for _ in plan.stems[:-1]]
    about = f"The stem {document.names.name_of(source)}"
    wanted = parent.extent(song)
    separation = Separation(stems.stem(source), song.rate, separator, out, name=about, wanted=wanted).run(separating)
    found = kept(out[0], song, job.quiet())
    left = {
        key: kept(difference(parent.stems[key], found if key == source else _share(found, stems, key)), song, part)
        for key, part in zip(losers, subtracting.split(*[1] * len(losers)), strict=True)
    }
    name = names[into]
    return replace(
        parent,
        name=f"{parent.name} + {name}" if parent.name else name,
        method=separator.method.name,
        settings=separator.settings.values() | dict(plan.resolved),
        stems={**parent.stems, **left, into: found},
        origin=f"{separator.method.title} split {name} from {document.names.name_of(source)}.",
        parents={**parent.parents, into: REMAINDER if source == BACKING else source},
        lineage=parent.lineage or parent.id,
        remarks=separation.remarks,
        warnings=separation.warnings,
        id=new_id(),
    )
