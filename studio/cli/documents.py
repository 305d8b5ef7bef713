"""For the commands whose SONG may be a project: opening either, and separating it if it has no stems."""

from pathlib import Path

from studio.audio.files.decode import read_song
from studio.cli import terminal
from studio.jobs import Job
from studio.project.document import Document
from studio.project.format.project_file import is_project, load_project
from studio.project.karaoke.leaning import for_karaoke
from studio.project.takes.recipe_run import make_take
from studio.separators.registry import Separator


def open_document(source: Path, job: Job) -> Document:
    document = load_project(source, job) if is_project(source) else Document(read_song(source, job))
    for warning in document.song.warnings:
        terminal.warn(warning)
    return document


def with_stems(document: Document, job: Job, *, karaoke: bool = False) -> Document:
    """A preview leaves most of the song unseparated, so it does not count."""
    if document.take and not document.take.span:
        return document
    separator = Separator.of(None, {})
    take = make_take(document.song, for_karaoke(separator) if karaoke else separator, job)
    for warning in take.warnings:
        terminal.warn(warning)
    return document.with_take(take)
