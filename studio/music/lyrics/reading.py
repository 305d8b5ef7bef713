"""Lyrics from pasted text, a file, or the song itself. What the text holds decides its format, and not its name."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from studio.audio.files.song import Song
from studio.audio.files.tags import synced
from studio.audio.files.tags.fields import SEPARATOR
from studio.errors import StudioError, explained
from studio.limits import MAX_HOURS
from studio.music.lyrics.decoding import decoded
from studio.music.lyrics.formats import ass, lrc, plain, subtitles, ultrastar, word_list
from studio.music.lyrics.lyrics import Lyrics, check_line_count

# In the order in which they are sought beside a song.
SUFFIXES = (".lrc", ".srt", ".vtt", ".ass", ".txt")
MAX_LYRICS_BYTES = 4 * 2**20
MAX_LYRICS_LINE_WORDS = 500

_TIMED_FORMATS = (word_list, ass, ultrastar, subtitles, lrc)
# Colour and control codes, soft hyphens, zero-width spaces, byte-order marks, and halves of characters.
_UNSEEN = re.compile("\x1b\\[[0-9;]*m|[\0-\x08\x0e-\x1f\x7f-\x84\x86-\x9f\xad\u200b\ufeff\ud800-\udfff]")
_DOCUMENT = re.compile(r"\s*(?:\{\\rtf|%PDF|<\?xml|<!doctype html|<html)", re.IGNORECASE)


class NoWords(StudioError):
    """A text that is empty, or holds only headings."""


@contextmanager
def _naming(source: str) -> Iterator[None]:
    """The readers' messages are the ends of sentences."""
    try:
        yield
    except StudioError as error:
        raise type(error)(f"Cannot read lyrics from {source}: {error}.") from None


def _check_size(size: int) -> None:
    if size > MAX_LYRICS_BYTES:
        raise StudioError(f"it is larger than the limit of {MAX_LYRICS_BYTES // 2**20} MB")


def _parsed(text: str, song: Song | None) -> Lyrics:
    _check_size(len(text))
    if _DOCUMENT.match(text):
        raise StudioError("it is a formatted document. Save it as plain text, or paste the words")
    text = "\n".join(unicodedata.normalize("NFC", _UNSEEN.sub("", re.sub("\r+\n", "\n", text))).splitlines())
    if format := next((each for each in _TIMED_FORMATS if each.recognises(text)), None):
        lyrics = Lyrics(tuple(line for line in format.read(text).lines if not plain.is_mark(line.text)))
    else:
        names = [song.name, *(song.tag(tag) for tag in ("title", "artist", "album"))] if song else []
        lyrics = plain.read(text, names)
    if not lyrics:
        raise NoWords("it holds no words")
    check_line_count(len(lyrics.lines))
    if any(len(line.words) > MAX_LYRICS_LINE_WORDS for line in lyrics.lines):
        raise StudioError(f"it has a timed line of more than {MAX_LYRICS_LINE_WORDS} words")
    if any(line.end > MAX_HOURS * 3600 for line in lyrics.sung):
        raise StudioError(f"it has a time past the limit of {MAX_HOURS} hours")
    return lyrics


def parse_lyrics(text: str, song: Song | None = None) -> Lyrics:
    """Text in any of the formats. With `song`, its title is known for what it is."""
    with _naming("the text"):
        return _parsed(text, song)


def read_lyrics(path: Path, song: Song | None = None) -> Lyrics:
    with explained(f"read {path}"), path.open("rb") as file:
        data = file.read(MAX_LYRICS_BYTES + 1)
    with _naming(path.name):
        _check_size(len(data))
        return _parsed(decoded(data), song)


def files_beside(song: Path) -> list[Path]:
    """Lyrics files named after the song, as in `song.lrc`, `song.mp3.txt` or `song.en.srt`, the likeliest first."""

    def comparable(name: str) -> str:
        return unicodedata.normalize("NFC", name).casefold()

    stem, suffix = re.escape(comparable(song.stem)), re.escape(comparable(song.suffix))
    named = re.compile(rf"{stem}(?:{suffix}|[. _-]+lyrics|\.[a-z]{{2}}(?:-\w+)?)?")
    with suppress(OSError):
        found = [path for path in song.parent.iterdir() if path.suffix.lower() in SUFFIXES]
        found = [path for path in found if named.fullmatch(comparable(path.stem)) and path.is_file()]
        return sorted(found, key=lambda path: (SUFFIXES.index(path.suffix.lower()), len(path.name), path.name))
    return []


def _lyrics_in(text: str, song: Song) -> Lyrics:
    with suppress(StudioError):
        return _parsed(text, song)
    return Lyrics()


def lyrics_in_tag(song: Song, name: str) -> Lyrics:
    return _lyrics_in(song.tags.get(name, "").replace(SEPARATOR, "\n"), song)


def tagged_lyrics(song: Song) -> Lyrics:
    """Synced lyrics are taken before the lyrics tag, which is seldom timed."""
    frame = synced.lyrics_among(song.extras)
    timed = _lyrics_in(frame[1].as_lrc(), song) if frame else lyrics_in_tag(song, "syncedlyrics")
    return timed or lyrics_in_tag(song, "lyrics")


def lyrics_of(song: Song) -> Lyrics:
    """From a file beside the song, or else from its tags. They are empty if it has none."""
    for path in files_beside(song.path):
        with suppress(NoWords):
            return read_lyrics(path, song)
    return tagged_lyrics(song)
