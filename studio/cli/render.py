"""`unmix-studio render`."""

from argparse import Namespace

from studio.audio.files.encoding import Encoding
from studio.audio.files.export import check_targets, export, stem_path
from studio.cli import terminal
from studio.errors import StudioError
from studio.project.project_file import load_project
from studio.project.song_link import SongNotFound
from studio.project.stems import BOTH, SPLIT, stem_signals
from studio.storage import check_destination


def run(arguments: Namespace) -> int:
    encoding = Encoding(arguments.format, arguments.bits)
    check_destination(arguments.output)
    with terminal.progress(arguments.project.name) as job:
        loading, splitting, writing = job.split(1, 2 * arguments.split_backing, 2)
        try:
            document = load_project(arguments.project, loading, arguments.song)
        except SongNotFound as error:
            raise StudioError(f"{error} Say where it is with --song.") from error
        song = document.song
        names = BOTH + SPLIT * arguments.split_backing
        targets = {stem: stem_path(arguments.output, song.name, stem, encoding) for stem in names}
        check_targets(targets.values(), inputs=[arguments.project], overwrite=arguments.overwrite)
        stems = stem_signals(song.samples, document.vocals(), song.rate, names, splitting)
        signals = {targets[stem]: signal for stem, signal in stems.items()}
        warnings = export(signals, song, encoding, writing, overwrite=arguments.overwrite)
    for warning in (*song.warnings, *warnings):
        terminal.warn(warning)
    for path in signals:
        terminal.result(path)
    return 0
