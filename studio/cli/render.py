"""`unmix-studio render`."""

from argparse import Namespace
from dataclasses import replace

from studio.audio.files.encoding import Encoding
from studio.audio.files.song import SongNotFound
from studio.cli import terminal
from studio.editing.stems import REMAINDER
from studio.errors import StudioError
from studio.project.document import Document
from studio.project.export.order import Export, requests_of
from studio.project.export.stems import export_stems
from studio.project.format.project_file import load_project
from studio.storage import check_destination

_ADVICE = "Say where it is with --song."


def _possible_part(order: Export, document: Document) -> Export:
    """Without the song, only the stems that the project itself holds can be written."""
    if (missing := document.song.missing) is None:
        return order
    stems = tuple(each for each in order.stems if REMAINDER not in document.names.stems_in(each))
    if missing.replaced or not stems or order.encoding.format in ("stem", "video"):
        raise SongNotFound(document.song.absence)
    if stems == order.stems and not order.split_backing:
        return order
    return replace(order, stems=stems, split_backing=False, guide_db=None)


def run(arguments: Namespace) -> int:
    try:
        _render(arguments)
    except SongNotFound as error:
        raise StudioError(f"{error} {_ADVICE}") from error
    return 0


def _render(arguments: Namespace) -> None:
    encoding = Encoding(arguments.format, arguments.bits, arguments.bitrate)
    check_destination(arguments.output)
    with terminal.progress(arguments.project.name) as job:
        loading, writing = job.split(1, 2 + 2 * arguments.split_backing)
        document = load_project(arguments.project, loading, arguments.song)
        song, take = document.song, document.take
        order = Export(
            arguments.output,
            song.name,
            encoding,
            requests_of(arguments.stems, document.names, encoding),
            arguments.split_backing,
            overwrite=arguments.overwrite,
            inputs=[arguments.project],
            semitones=arguments.semitones,
            guide_db=arguments.guide_db,
        )
        possible = _possible_part(order, document)
        paths, warnings = export_stems(document, possible, writing)
    if song.missing and possible == order:
        warnings.append(f"{song.absence} These stems came from the project alone.")
    if take and take.final is not None:
        warnings.append(f"The take {take.name} is only {take.share_done(song):.0%} finished. The rest is its draft.")
    for warning in (*song.warnings, *(take.warnings if take else ()), *warnings):
        terminal.warn(warning)
    for path in paths:
        terminal.result(path)
    if possible != order:
        lacking = [each for each in order.stems if each not in possible.stems] or ["the backing's split"]
        raise SongNotFound(f"{song.absence} Without it, {', '.join(lacking)} could not be written.")
