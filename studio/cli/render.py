"""`unmix-studio render`."""

from argparse import Namespace

from studio.audio.export import check_targets, export, stem_path
from studio.audio.writers import Encoding
from studio.cli import terminal
from studio.errors import StudioError
from studio.project.manifest import SongNotFound
from studio.project.project_file import load_project
from studio.project.stems import BOTH, SPLIT, stem_signals
from studio.storage import check_destination


def run(arguments: Namespace) -> int:
    encoding = Encoding(arguments.format, arguments.bits)
    check_destination(arguments.output)
    with terminal.progress(arguments.project.name) as job:
        loading, writing = job.split(1, 2)
        try:
            document = load_project(arguments.project, loading, arguments.song)
        except SongNotFound as error:
            raise StudioError(f"{error} Say where it is with --song.") from error
        song = document.song
        stems = stem_signals(song.samples, document.vocals(), song.rate, BOTH + SPLIT * arguments.split_backing)
        signals = {stem_path(arguments.output, song.name, stem, encoding): signal for stem, signal in stems.items()}
        check_targets(signals, inputs=[arguments.project], overwrite=arguments.overwrite)
        warnings = export(signals, song, encoding, writing, overwrite=arguments.overwrite)
    for warning in (*song.warnings, *warnings):
        terminal.warn(warning)
    for path in signals:
        terminal.result(path)
    return 0
