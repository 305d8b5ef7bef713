"""All that a file which we write says besides its samples, cut down to what its format can hold."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from studio.audio.files.encoding import Encoding
from studio.audio.files.song import Cover, Cue, Extra, Song
from studio.audio.files.tags import synced
from studio.audio.files.tags.cues import MOST_CUES
from studio.audio.files.tags.extras import listed, title_of
from studio.audio.files.tags.fields import named

_MOST_TEXT_BYTES = 2**19
# The kinds of `Extra` that each format holds.
_KINDS = {
    "wav": ("riff", "id3", "serato"),
    "mp3": ("id3", "serato"),
    "flac": ("flac", "block", "serato"),
    "ogg": ("ogg",),
    "m4a": ("mp4", "serato"),
    "stem": ("mp4", "serato"),
    "video": (),
}
# ID3's table of contents and MP4's list count their chapters in one byte, and MP4 may need one for the start.
_MOST_CHAPTERS = {"mp3": 255, "m4a": 254, "stem": 255}
_MOST_LOOPS = {"wav": MOST_CUES, "flac": 1, "ogg": 1}
_VORBIS_KEY = re.compile("[ -<>-}]+")


def _valid(text: str) -> str:
    return text.encode(errors="replace").decode()


def left_behind(song: Song, titles: Sequence[str]) -> list[str]:
    """The warning, if there is anything to name."""
    return [f"Not carried over from {song.path.name}: {listed(titles)}."] if titles else []


@dataclass(frozen=True)
class Header:
    """The tag `software` names the program. The writers take one from `of`, or one with plain tags and no more."""

    shape: tuple[int, ...]
    rate: int
    encoding: Encoding
    tags: dict[str, str]
    cover: Cover | None = None
    cues: tuple[Cue, ...] = ()
    extras: tuple[Extra, ...] = ()
    # The titles of what the song has and this does not.
    lost: tuple[str, ...] = ()

    @classmethod
    def of(cls, song: Song, shape: tuple[int, ...], rate: int, encoding: Encoding, software: str) -> "Header":
        # A project from an earlier release has its tags under other names, and the private ones among them.
        tags = named((_valid(key).replace("\0", " "), _valid(text)) for key, text in song.tags.items())
        if re.fullmatch("[0-9]{1,20}", tags.get("time_reference", "")):  # It counts samples.
            tags["time_reference"] = str(int(tags["time_reference"]) * rate // song.rate)
        header = cls(shape, rate, encoding, tags | {"software": software}, song.cover, song.cues, song.extras)
        return header._with_extras_held()._with_tags_held()._with_cues_held()

    @property
    def seconds(self) -> float:
        return self.shape[0] / self.rate

    def _with_extras_held(self) -> "Header":
        kinds, tags, extras, cover = _KINDS[self.encoding.format], self.tags, list(self.extras), self.cover
        if "id3" not in kinds and "syncedlyrics" not in tags and (lyrics := synced.lyrics_among(extras)):
            extras.remove(lyrics[0])
            tags = tags | {"syncedlyrics" if "lyrics" in tags else "lyrics": lyrics[1].as_lrc()}
        lost = [title_of(extra) for extra in extras if extra.kind not in kinds]
        if cover and cover.mime == "image/gif" and "mp4" in kinds:
            cover, lost = None, [*lost, "the cover, which is a GIF"]
        held = tuple(extra for extra in extras if extra.kind in kinds)
        return replace(self, tags=tags, cover=cover, extras=held, lost=(*self.lost, *lost))

    def _with_tags_held(self) -> "Header":
        """If there is too much text, the longest tags go first."""
        is_vorbis = self.encoding.format in ("flac", "ogg")
        sizes = {
            key: len((key + text).encode()) + (32 + len(key)) * (1 + text.count("\0"))
            for key, text in self.tags.items()
        }
        by_size = sorted(sizes, key=sizes.__getitem__)
        totals = dict(zip(by_size, accumulate(sizes[key] for key in by_size), strict=True))
        lost = {
            key for key in sizes if totals[key] > _MOST_TEXT_BYTES or (is_vorbis and not _VORBIS_KEY.fullmatch(key))
        }
        tags = {key: text for key, text in self.tags.items() if key not in lost}
        return replace(self, tags=tags, lost=(*self.lost, *(f"the tag {key}" for key in sorted(lost))))

    def _with_cues_held(self) -> "Header":
        """A loop that cannot be held as one is an ordinary cue. So are a DJ's, where their program's tag is lost."""
        format, cues, lost = self.encoding.format, list[Cue](), list[str]()
        loops_left, most = _MOST_LOOPS.get(format, 0), _MOST_CHAPTERS.get(format, MOST_CUES)
        for cue in self.cues:
            if cue.kind == "loop":
                if loops_left <= 0 or (format != "wav" and (cue.direction or cue.plays)):
                    cue = replace(cue, kind="cue", name=cue.name or "Loop")
                    lost.append("a loop, whose start is only marked")
                loops_left -= cue.kind == "loop"
            if cue.kind != "dj" or "serato" not in _KINDS[format]:
                cues.append(replace(cue, name=_valid(cue.name[:1000]).replace("\0", " ")))
        if len(cues) > most:
            lost.append(f"the markers after the first {most}")
        return replace(self, cues=tuple(cues[:most]), lost=(*self.lost, *lost))
