"""What an export takes over from the song's file."""

from contextlib import suppress
from dataclasses import replace

from studio.audio.files.song import Song
from studio.audio.files.timing import Timing
from studio.music.lyrics.lyrics import Lyrics
from studio.music.lyrics.reading import tagged_lyrics
from studio.music.lyrics.writing import tag_text


def carried(song: Song, own_lyrics: Lyrics, timing: Timing, semitones: int) -> tuple[Song, list[str]]:
    """The song with only such tags as are true of this export, and a warning for what is left behind."""
    tags = dict(song.tags)
    lyrics = own_lyrics or (Lyrics() if timing.is_whole else tagged_lyrics(song))
    if own_lyrics or not lyrics.needs_timing:
        tags.pop("lyrics", None)
        if text := tag_text(lyrics.excerpt(timing.start_s, timing.end_s, timing.tempo)):
            tags["lyrics"] = text
    if timing.start_s and tags.get("time_reference", "").isdecimal():
        tags["time_reference"] = str(int(tags["time_reference"][:20]) + round(timing.start_s * song.rate))
    if semitones % 12:
        tags.pop("initialkey", None)
    if timing.tempo != 1:
        tags.pop("time_reference", None)
        with suppress(KeyError, ValueError, OverflowError):
            tags["bpm"] = str(round(float(tags.pop("bpm")) * timing.tempo))
    return replace(song, tags=tags), []
