"""The one way in which stems become files, for the window, the queue and the command line."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from studio.audio.files.export import check_targets, export, export_stem_file
from studio.dsp.signals import AudioSource, excerpt
from studio.editing.stems import EVERY_STEM
from studio.jobs import Job
from studio.project.document import Document, Marker
from studio.project.export.carried import carried
from studio.project.export.daw.arrangement import Arrangement, Track
from studio.project.export.daw.projects import write_projects
from studio.project.export.order import STEM_FILE, Export
from studio.project.export.sources import sources_for


def check_sources(document: Document, order: Export) -> list[str]:
    """Refuse what cannot be written while the project's song is missing. Returns warnings."""
    if order.split_backing or order.mixdown or order.encoding.format in ("stem", "video"):
        document.song.require("This export")
    found = (document.check_whole(document.names.stems_in(each)) for each in order.stems)
    return list(dict.fromkeys(warning for warnings in found for warning in warnings))


class Exported(NamedTuple):
    paths: list[Path]
    warnings: list[str]


def _arrangement(
    document: Document, order: Export, targets: dict[str, Path], sources: dict[str, AudioSource]
) -> Arrangement:
    assert order.daw is not None
    song, timing = document.song, order.timing(document.song)
    names = {document.names.file_word(each): each for each in order.stems}
    tracks = [Track(names.get(word, word), targets[word], source.shape[1]) for word, source in sources.items()]
    markers = [Marker(timing.place(at), name) for at, name in document.markers if timing.holds(at)]
    seconds = next(iter(sources.values())).shape[0] / song.rate
    return Arrangement(order.name, tracks, song.rate, seconds, order.daw.tempo_map(order.span, timing), markers)


def export_stems(document: Document, order: Export, job: Job, *, skip: Sequence[Path] = ()) -> Exported:
    """Write the take in use with its edits. The paths in `skip` hold the right audio already."""
    targets = order.targets(document.names, document.song.path)
    lacks = check_sources(document, order)
    wanted = [path for path in targets.values() if path not in skip]
    check_targets(wanted, inputs=[document.song.path, *order.inputs], overwrite=order.overwrite)
    costly = order.split_backing or order.is_stretched
    rendering, writing, arranging = job.split(2 * costly, 1, bool(order.projects) / 4)
    (semitones, tempo), timing = order.key_and_tempo, order.timing(document.song)
    song, dropped = carried(document.song, document.lyrics, timing, semitones, document.markers)
    if order.daw:
        song = replace(song, tags=song.tags | order.daw.tags(order.span, semitones, tempo))
    sources = sources_for(document, order, rendering)
    if order.encoding.format == "stem":
        whole = document.stems().sum_of(EVERY_STEM)
        mix = excerpt(whole, song.samples_between(*(order.span or (0, song.seconds))))
        named = {each[:1].upper() + each[1:]: sources[document.names.file_word(each)] for each in order.stems}
        warnings = export_stem_file(
            targets[STEM_FILE], mix, named, song, order.encoding, writing, overwrite=order.overwrite, mark=order.mark
        )
    else:
        by_path = {targets[word]: source for word, source in sources.items()}
        warnings = export(
            by_path, song, order.encoding, writing, overwrite=order.overwrite, skip=skip, mark=order.mark, timing=timing
        )
    if order.projects:
        arrangement = _arrangement(document, order, targets, sources)
        paths = {suffix: targets[suffix] for suffix in order.projects}
        write_projects(paths, arrangement, arranging, overwrite=order.overwrite)
    return Exported(list(targets.values()), lacks + dropped + warnings)
