"""`unmix-studio lyrics`, and finding and timing the words for `karaoke`."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from studio.cli import terminal
from studio.cli.documents import open_document, with_stems
from studio.errors import StudioError
from studio.jobs import Job
from studio.models import store
from studio.models.catalogue import giving_letters
from studio.music.lyrics.aligning import Alignment, Outcome, is_readable
from studio.music.lyrics.lyrics import Lyrics
from studio.music.lyrics.reading import files_beside, lyrics_of, read_lyrics
from studio.music.lyrics.writing import FORMATS, format_of, write_lyrics
from studio.project.document import Document
from studio.project.lyrics import time_lyrics
from studio.storage import check_destination, check_replaceable


def _with_words(source: Path, text: Path | None, job: Job) -> Document:
    document = open_document(source, job)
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
        document = with_stems(document, separating, karaoke=separated)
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
