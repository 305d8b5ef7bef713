"""`unmix-studio lyrics`, and finding and timing the words for `karaoke`."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from studio.audio.files.decode import read_song
from studio.cli import terminal
from studio.errors import StudioError
from studio.jobs import Job
from studio.models import store
from studio.models.catalogue import giving_letters
from studio.music.lyrics.aligning import Alignment, Outcome, is_readable
from studio.music.lyrics.lyrics import Lyrics
from studio.music.lyrics.reading import files_beside, lyrics_of, read_lyrics
from studio.music.lyrics.writing import FORMATS, format_of, write_lyrics
from studio.project.document import Document
from studio.project.format.project_file import is_project, load_project
from studio.project.lyrics import time_lyrics
from studio.project.takes.recipe_run import make_take
from studio.separators.registry import Separator
from studio.storage import check_destination, check_replaceable


def _with_words(source: Path, text: Path | None, job: Job) -> Document:
    document = load_project(source, job) if is_project(source) else Document(read_song(source, job))
    for warning in document.song.warnings:
        terminal.warn(warning)
    lyrics = read_lyrics(text, document.song) if text else document.lyrics or lyrics_of(document.song)
    if not lyrics:
        raise StudioError(f"{source.name} has no lyrics in it or beside it. Give them with --text FILE.")
    return replace(document, lyrics=lyrics)


def _wants_model(lyrics: Lyrics, *, word_times: bool) -> bool:
    """It refuses words that cannot be timed, before the song is separated in vain."""
    card = giving_letters()
    at_hand = store.is_installed(card.name) or card.name in store.damaged()
    if not lyrics.needs_timing:
        return word_times and lyrics.needs_word_times and at_hand and is_readable(lyrics)
    if not is_readable(lyrics):
        raise StudioError(Alignment(lyrics, Outcome.UNREADABLE_SCRIPT).warning)
    if not at_hand:
        advice = f"Run `unmix-studio models install {card.name}`."
        raise StudioError(f"These words have no times, and timing them needs {card.title}. {advice}")
    return True


def _separated(document: Document, job: Job) -> Document:
    """A preview leaves most of the song unseparated, so it does not count."""
    if document.take and not document.take.span:
        return document
    take = make_take(document.song, Separator.of(None, {}), job)
    for warning in take.warnings:
        terminal.warn(warning)
    return document.with_take(take)


def _report(alignment: Alignment) -> None:
    lines = [line for line in alignment.lyrics.lines if not line.repeat]
    if alignment.lyrics.needs_timing:
        raise StudioError(alignment.warning or "None of these words were heard in the song.")
    if alignment.warning:
        terminal.warn(alignment.warning)
        return
    for what, found in (
        ("were not heard, and have no times", [line for line in lines if not line.times]),
        ("have doubtful times", [line for line in lines if line.times and line.doubtful]),
    ):
        if found:
            terminal.tell(f"{len(found)} of {len(lines)} lines {what}. The first is “{found[0].text}”.")


def _timed(document: Document, job: Job, *, separated: bool, word_times: bool) -> Document:
    aligned = _wants_model(document.lyrics, word_times=word_times)
    separating, timing = job.split(1, aligned)
    if separated or aligned:
        document = _separated(document, separating)
    if not aligned:
        return document
    alignment = time_lyrics(document, timing)
    _report(alignment)
    return replace(document, lyrics=alignment.lyrics)


def timed_document(source: Path, text: Path | None, job: Job, *, separated: bool = False) -> Document:
    """A song or project with timed lyrics. It has a take if they needed one, or if `separated` asks for one."""
    loading, timing = job.split(1, 20)
    return _timed(_with_words(source, text, loading), timing, separated=separated, word_times=True)


def run(arguments: Namespace) -> int:
    output, format = arguments.output, format_of(arguments.output)
    check_destination(output.parent)
    check_replaceable(output)
    with terminal.progress(arguments.song.name) as job:
        loading, timing = job.split(1, 20)
        document = _with_words(arguments.song, arguments.text, loading)
        inputs = [arguments.song, *([arguments.text] if arguments.text else files_beside(document.song.path)[:1])]
        if output.exists() and any(map(output.samefile, inputs)):
            raise StudioError(f"{output} is an input, and will not be overwritten. Choose another name.")
        document = _timed(document, timing, separated=False, word_times=FORMATS[format].word_times)
    write_lyrics(document.lyrics, output, format)
    terminal.result(output)
    return 0
