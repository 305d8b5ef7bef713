"""The one way in which stems become files, for the window, the queue and the command line."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from studio.audio.files.encoding import Encoding
from studio.audio.files.export import check_targets, export, stem_path
from studio.audio.playback.stretch import stretch_whole
from studio.dsp.harmonic import percussive_part
from studio.dsp.signals import AudioSource, copy_into, difference, excerpt
from studio.editing.stems import BACKING
from studio.errors import SettingError
from studio.jobs import Job
from studio.project.document import Document
from studio.project.mixdown import Mixdown
from studio.project.stem_names import StemNames
from studio.storage import scratch_array

_SPLIT = ("drums", "pitched")


@dataclass(frozen=True)
class Export:
    """What to write, and where: `folder/name.WORD.format` for each of its outputs."""

    folder: Path
    name: str
    encoding: Encoding
    # Each is a stem's name, `backing`, `A+B` or `no-A`, as `StemNames.requests` gives them.
    stems: tuple[str, ...] = ()
    # Also write the backing as drums and pitched instruments.
    split_backing: bool = False
    # Also write this as `mix`.
    mixdown: Mixdown | None = None
    # The seconds to write, or None for the whole song.
    span: tuple[float, float] | None = None
    overwrite: bool = False
    # Files that must not be replaced, besides the song.
    inputs: Sequence[Path] = ()
    # What the `software` tag says after the program's name.
    mark: str = ""

    def targets(self, names: StemNames) -> dict[str, Path]:
        """Each output's path, by its word. A stem that `names` lacks is a `SettingError`."""
        words = [*map(names.file_word, self.stems), *_SPLIT * self.split_backing, *["mix"] * bool(self.mixdown)]
        return {word: stem_path(self.folder, self.name, word, self.encoding) for word in words}


class Exported(NamedTuple):
    paths: list[Path]
    warnings: list[str]


def _drums_and_pitched(document: Document, part: slice, job: Job) -> dict[str, AudioSource]:
    """They add up to the backing. A take that has drums of its own gives those."""
    stems = document.stems()
    if "drums" in stems.unedited:
        drums = excerpt(stems.stem("drums"), part)
    else:
        # An export reads the drums four times: for each of two stems, its peak and then its samples.
        drums = excerpt(percussive_part(stems.stem(BACKING), stems.rate), part)
        drums = copy_into(scratch_array(drums.shape), drums, job)
    return {"drums": drums, "pitched": difference(excerpt(stems.stem(BACKING), part), drums)}


def _sources(document: Document, order: Export, job: Job) -> dict[str, AudioSource]:
    """Each output's audio, by its word."""
    song, names, stems = document.song, document.names, document.stems()
    part = song.samples_between(*(order.span or (0, song.seconds)))
    splitting, stretching = job.split(order.split_backing, bool(order.mixdown))
    sources = {names.file_word(each): excerpt(stems.sum_of(names.stems_in(each)), part) for each in order.stems}
    if order.split_backing:
        for word in sources:
            if word.casefold() in _SPLIT and not (word == "drums" == names.key_of(word) and word in stems.unedited):
                raise SettingError(
                    f"Splitting the backing would write over the stem {word}. Rename it, or leave one out."
                )
        sources |= _drums_and_pitched(document, part, splitting)
    if mixdown := order.mixdown:
        sources["mix"] = stretch_whole(
            excerpt(mixdown.source, part),
            song.rate,
            stretching,
            semitones=mixdown.semitones,
            tempo=mixdown.tempo,
            voice=None if mixdown.voice is None else excerpt(mixdown.voice, part),
        )
    return sources


def export_stems(document: Document, order: Export, job: Job, *, skip: Sequence[Path] = ()) -> Exported:
    """Write the take in use with its edits. The paths in `skip` hold the right audio already."""
    targets = order.targets(document.names)
    wanted = [path for path in targets.values() if path not in skip]
    check_targets(wanted, inputs=[document.song.path, *order.inputs], overwrite=order.overwrite)
    costly = order.split_backing or bool(order.mixdown and order.mixdown.transposed)
    rendering, writing = job.split(2 * costly, 1)
    by_path = {targets[word]: source for word, source in _sources(document, order, rendering).items()}
    warnings = export(
        by_path, document.song, order.encoding, writing, overwrite=order.overwrite, skip=skip, mark=order.mark
    )
    return Exported(list(targets.values()), warnings)
