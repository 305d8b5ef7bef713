"""What an export takes over from the song's file."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from studio.audio.files.song import Song
from studio.audio.files.tags import cues, extras, synced
from studio.audio.files.timing import Timing
from studio.music.lyrics.formats import lrc
from studio.music.lyrics.lyrics import Lyrics
from studio.music.lyrics.reading import lyrics_in_tag, tagged_lyrics
from studio.music.lyrics.writing import tag_text
from studio.project.markers import Marker, marked_cues

_SHARPS = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_KEY = re.compile(r"([A-G])([#♯b♭]?)( ?(?:m|min|minor|maj|major))?", re.IGNORECASE)
# The Camelot and Open Key wheels, on which each step is a fifth.
_WHEEL = re.compile(r"(0?[1-9]|1[0-2])([ABdm])", re.IGNORECASE)
# Other programs' tags that hold times.
_TIMED = re.compile("cuesheet|cuepoints|beatgrid|serato.*|traktor.*|chapter[0-9]+.*", re.IGNORECASE)


def _transposed(key: str, semitones: int) -> str:
    """In the notation that it has, or nothing if that is unknown."""
    if match := _WHEEL.fullmatch(key):
        return f"{(int(match[1]) + 7 * semitones - 1) % 12 + 1}{match[2]}"
    if match := _KEY.fullmatch(key):
        accidental = {"": 0, "#": 1, "♯": 1}.get(match[2], -1)
        return _SHARPS[(_SHARPS.index(match[1].upper()) + accidental + semitones) % 12] + (match[3] or "")
    return ""


def _changed(name: str, text: str, timing: Timing, semitones: int, rate: int) -> str:
    """A tag's text in the new key and time, or nothing if it has none."""
    if name == "initialkey" and semitones % 12:
        return _transposed(text.strip(), semitones)
    if name == "bpm" and timing.tempo != 1:
        number = re.fullmatch(r"\d{1,4}([.,]\d+)?", text.strip())
        return f"{round(float(number[0].replace(',', '.')) * timing.tempo, 2 if number[1] else 0):g}" if number else ""
    if name == "time_reference" and not timing.is_whole:
        sample = int(text[:20]) + round(timing.start_s * rate) if text.isdecimal() else -1
        return str(sample) if sample >= 0 and timing.tempo == 1 and not timing.knots else ""
    return "" if _TIMED.fullmatch(name) and not timing.is_whole else text


def _moved(lyrics: Lyrics, timing: Timing) -> Lyrics:
    if timing.knots:
        lines = (
            replace(line, times=tuple((a, b) for a, b in timing.straightened(line.times).tolist()))
            for line in lyrics.lines
        )
        lyrics = Lyrics(tuple(lines))
    start, end = timing.straightened([timing.start_s, timing.end_s]).tolist()
    return lyrics.excerpt(start, end, timing.tempo)


def _lyrics_tags(song: Song, timing: Timing) -> Iterator[tuple[str, str]]:
    """The song's timed lyrics, moved."""
    for name in song.tags:
        is_lyrics = name.partition(":")[0] in ("lyrics", "syncedlyrics")
        if is_lyrics and not timing.is_whole and not (lyrics := lyrics_in_tag(song, name)).needs_timing:
            yield name, lrc.write(_moved(lyrics, timing), word_times=True)


def _with_synced_lyrics(song: Song, lyrics: Lyrics) -> Song:
    """The user's own take the place of the file's, which a reader would otherwise prefer to the lyrics tag."""
    others = song.extras
    if old := synced.lyrics_among(others):
        new = replace(old[1], pieces=tuple((line.start, line.text) for line in lyrics.sung))
        others = tuple(replace(each, data=new.to_bytes()) if each == old[0] else each for each in others)
    return replace(song, tags=song.tags | {"syncedlyrics": ""}, extras=others)


def carried(
    song: Song, own_lyrics: Lyrics, timing: Timing, semitones: int, markers: Iterable[Marker] | None = None
) -> tuple[Song, list[str]]:
    """The song with only what is true of this export, and a warning for what is left behind.

    With `markers`, its cues are as the user has marked them.
    """
    if timing.end_s >= song.seconds:
        timing = replace(timing, end_s=math.inf)
    has_own_lyrics = own_lyrics and own_lyrics != tagged_lyrics(song)
    if has_own_lyrics and own_lyrics.sung:
        song = _with_synced_lyrics(song, own_lyrics)
    tags = {name: _changed(name, text, timing, semitones, song.rate) for name, text in song.tags.items()}
    lost = [f"the tag {name}" for name, text in tags.items() if song.tags[name] and not text]
    tags |= _lyrics_tags(song, timing)
    if has_own_lyrics:
        tags["lyrics"] = tag_text(_moved(own_lyrics, timing) if own_lyrics.sung else own_lyrics)
    places, is_loop_cut = cues.moved(song.cues if markers is None else marked_cues(song, markers), timing)
    others = [extras.moved(extra, timing, semitones, song.seconds) for extra in song.extras]
    lost += [title for _, title in others if title] + ["a loop that the excerpt cuts"] * is_loop_cut
    warning = f"Left out, as it would be wrong in the new length, tempo or key of {song.name}: {extras.listed(lost)}."
    song = replace(
        song,
        tags={name: text for name, text in tags.items() if text},
        cues=places,
        extras=tuple(extra for extra, _ in others if extra),
    )
    return song, [warning] if lost else []
