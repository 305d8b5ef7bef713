"""`unmix-studio karaoke`."""

from argparse import Namespace

from studio.audio.files.export import check_targets
from studio.cli import terminal
from studio.cli.lyrics import timed_document
from studio.errors import SettingError
from studio.project.export.mixdown import backing_mix
from studio.storage import check_destination
from studio.ui.app import drawing_without_screen


def run(arguments: Namespace) -> int:
    path = arguments.output
    if path.suffix.lower() not in (".mp4", ".m4v"):
        raise SettingError(f"A karaoke video is an MP4 file, so its name must end in .mp4, and {path.name} does not.")
    check_targets([path], inputs=filter(None, (arguments.song, arguments.text)), overwrite=True)
    check_destination(path.parent)
    drawing_without_screen()
    from studio.ui.karaoke.video import Video, check_timed, write_video

    with terminal.progress(arguments.song.name) as job:
        timing, writing = job.split(2, 1)
        document = timed_document(arguments.song, arguments.text, timing, separated=True)
        check_timed(document)
        mix = backing_mix(document.names, arguments.guide_db, arguments.semitones)
        warnings = write_video(document, Video(path, mix), writing)
    for warning in warnings:
        terminal.warn(warning)
    terminal.result(path)
    return 0
