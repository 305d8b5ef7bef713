"""Lyrics as files, and as the text of a tag."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from studio.errors import SettingError, StudioError
from studio.music.lyrics.formats import ass, lrc, subtitles, word_list
from studio.music.lyrics.lyrics import Lyrics
from studio.storage import write_text


class Format(NamedTuple):
    title: str
    suffix: str
    write: Callable[[Lyrics], str]
    word_times: bool = True


# The first with a suffix is the one that the suffix alone asks for.
FORMATS = {
    "lrc": Format("LRC with line times", ".lrc", lrc.write, word_times=False),
    "lrc-words": Format("LRC with word times", ".lrc", partial(lrc.write, word_times=True)),
    "srt": Format("SubRip subtitles", ".srt", subtitles.write_srt, word_times=False),
    "vtt": Format("WebVTT subtitles", ".vtt", subtitles.write_vtt, word_times=False),
    "ass": Format("ASS karaoke subtitles", ".ass", ass.write),
    "json": Format("JSON", ".json", word_list.write),
}


def format_of(path: Path) -> str:
    for id, format in FORMATS.items():
        if format.suffix == path.suffix.lower():
            return id
    suffixes = ", ".join(dict.fromkeys(format.suffix for format in FORMATS.values()))
    raise SettingError(f"Lyrics cannot be written as {path.name}. End the name with one of {suffixes}.")


def write_lyrics(lyrics: Lyrics, path: Path, format: str | None = None) -> None:
    """As UTF-8. `format` is a key of `FORMATS`, and is by default the one for the path's suffix."""
    write = FORMATS[format or format_of(path)].write
    if lyrics.needs_timing:
        raise StudioError(f"Cannot write {path}: no line of the lyrics has a time.")
    write_text(path, write(lyrics))


def tag_text(lyrics: Lyrics) -> str:
    """LRC if they are timed, which is how players that follow the words find them in a tag."""
    return lyrics.text if lyrics.needs_timing else lrc.write(lyrics)
