"""A file's tags, cues and extras, from whichever kinds of tag it has."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import BinaryIO, NamedTuple

from studio.audio.files.containers import riff
from studio.audio.files.containers.matroska import MAGIC as MATROSKA
from studio.audio.files.containers.mpeg import tag_size
from studio.audio.files.containers.part import read_at, size_of
from studio.audio.files.song import Cover, Cue, Extra
from studio.audio.files.tags import aiff, ape, asf, id3_reading, itunes_reading, long_forms, matroska, vorbis, wave
from studio.audio.files.tags.cues import MOST_CUES, sheet_chapters, take_chapters, take_loop
from studio.audio.files.tags.fields import SEPARATOR, named, untrue_of_a_stem
from studio.audio.files.tags.found import DAMAGED, MOST_TAG_BYTES, Damaged, Found
from studio.audio.files.text import WESTERN, encoding_of

_VERSION_1_BYTES = 128


class Metadata(NamedTuple):
    """The cues are as the file gives them. `cues.within` fits them to the song."""

    tags: Mapping[str, str] = {}
    cover: Cover | None = None
    cues: tuple[Cue, ...] = ()
    extras: tuple[Extra, ...] = ()

    def then(self, later: "Metadata") -> "Metadata":
        """For a file that has another joined on. What that one says of time is not about the whole."""
        if later == self:
            return self
        lost = (Extra("", "the cues and other data of a joined file"),) if later.cues or later.extras else ()
        return Metadata({**self.tags, **later.tags}, self.cover or later.cover, self.cues, self.extras + lost)


def _read_id3(file: BinaryIO, at: int, found: Found) -> None:
    id3_reading.read(read_at(file, at, min(tag_size(read_at(file, at, 10)), MOST_TAG_BYTES)), found)


def _endings(file: BinaryIO, found: Found) -> None:
    """ID3v1 is last, and before it may come Lyrics3 and an APE tag."""
    end = size_of(file)
    last = read_at(file, max(end - _VERSION_1_BYTES, 0), _VERSION_1_BYTES)
    if len(last) == _VERSION_1_BYTES and last.startswith(b"TAG") and last[-32:-24] != b"APETAGEX":
        id3_reading.read_version_1(last, found)
        end -= _VERSION_1_BYTES
    if (lyrics := read_at(file, max(end - 15, 0), 15)).endswith(b"LYRICS200") and lyrics[:6].isdigit():
        found.lose("the Lyrics3 tag")
        end -= 15 + int(lyrics[:6])
    ape.read(file, end, found)


def _parsers(file: BinaryIO, stands_alone: bool) -> Iterator[Callable[[Found], None]]:
    """Those for this file, with the one that is most believed last."""
    head, start = read_at(file, 0, 32), 0
    if head[4:8] in (b"ftyp", b"moov", b"mdat", b"wide", b"free"):
        yield partial(itunes_reading.read, file)
    elif head.startswith(MATROSKA):
        yield partial(matroska.read, file, with_tracks=stands_alone)
    elif head.startswith(asf.MAGIC):
        yield partial(asf.read, file)
    elif head.startswith(b"OggS"):
        yield partial(vorbis.read_ogg, file)
    elif riff.is_riff(head):
        if not head.startswith(b"RIFX"):
            yield partial(aiff.read if head.startswith(b"FORM") else wave.read, file)
    elif head.startswith((b"caff", long_forms.WAVE64)):
        yield partial(long_forms.read_caf if head.startswith(b"caff") else long_forms.read_wave64, file)
    elif head.startswith(b"DSD "):
        if 0 < (at := int.from_bytes(head[20:28], "little")) < size_of(file):
            yield partial(_read_id3, file, at)
    else:
        yield partial(_endings, file)
        starts = list[int]()
        while len(starts) < 4 and (head := read_at(file, start, 10)).startswith(b"ID3") and tag_size(head):
            starts.append(start)
            start += tag_size(head)
        yield from (partial(_read_id3, file, at) for at in reversed(starts))
        if read_at(file, start, 4) == b"fLaC":
            yield partial(vorbis.read_flac, file, start)


def _parse(file: BinaryIO, others: Sequence[Mapping[str, str]], found: Found, stands_alone: bool) -> Found:
    for parser in _parsers(file, stands_alone):
        try:
            parser(found)
        except Damaged:
            found.lose(DAMAGED)
    if not (any(found.layers) or any(extra.kind for extra in found.extras)):
        for tags in others:
            found.begin_tag()
            for pair in tags.items():
                key, text = (found.text(each.encode(errors="surrogateescape")) for each in pair)
                found.add(wave.INFO_NAMES.get(key, key), text)
    return found


def read_metadata(
    file: BinaryIO, rate: int, others: Sequence[Mapping[str, str]] = (), *, stands_alone: bool = True
) -> Metadata:
    """`others` are the tags that FFmpeg found, which count only if we find none.

    A track's own tags count only if it `stands_alone`, with no picture and no other track.
    """
    found = _parse(file, others, Found(rate), stands_alone)
    if (encoding := encoding_of(found.unmarked)) != WESTERN:
        found = _parse(file, others, Found(rate, encoding), stands_alone)
    tags: dict[str, str] = {}
    for layer in found.layers:
        tags |= named(layer)
    tags = named(tags.items())
    for title in filter(None, (untrue_of_a_stem(key) for layer in found.layers for key, _ in layer)):
        found.lose(title)
    if tags.get("language") == "und":
        del tags["language"]
    chapters = [*take_chapters(tags)] or [*sheet_chapters(tags.get("cuesheet", "").replace(SEPARATOR, "\n"))]
    cues = [*chapters, *(cue for cue in found.cues if not chapters or cue.kind != "chapter"), *take_loop(tags, rate)]
    if len(cues) > MOST_CUES:
        found.lose(f"the markers after the first {MOST_CUES}")
    return Metadata(tags, None, tuple(cues[:MOST_CUES]), tuple(dict.fromkeys(found.extras)))
