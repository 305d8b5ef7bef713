"""`unmix-studio render`."""

from argparse import Namespace

from studio.audio.files.encoding import Encoding
from studio.cli import terminal
from studio.errors import StudioError
from studio.project.export.stems import Export, export_stems, requests_of
from studio.project.format.project_file import load_project
from studio.project.format.song_link import SongNotFound
from studio.storage import check_destination


def run(arguments: Namespace) -> int:
    encoding = Encoding(arguments.format, arguments.bits, arguments.bitrate)
    check_destination(arguments.output)
    with terminal.progress(arguments.project.name) as job:
        loading, writing = job.split(1, 2 + 2 * arguments.split_backing)
        try:
            document = load_project(arguments.project, loading, arguments.song)
        except SongNotFound as error:
            raise StudioError(f"{error} Say where it is with --song.") from error
        song, take = document.song, document.take
        order = Export(
            arguments.output,
            song.name,
            encoding,
            requests_of(arguments.stems, document.names, encoding),
            arguments.split_backing,
            overwrite=arguments.overwrite,
            inputs=[arguments.project],
        )
        paths, warnings = export_stems(document, order, writing)
    if take and take.final is not None:
        warnings.append(f"The take {take.name} is only {take.share_done(song):.0%} finished. The rest is its draft.")
    for warning in (*song.warnings, *warnings):
        terminal.warn(warning)
    for path in paths:
        terminal.result(path)
    return 0
