"""Writing a whole set list: numbered videos, or backing tracks with their lyrics, and a playlist."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from studio.audio.files.encoding import Encoding
from studio.audio.files.names import cut_to_fit, stem_path
from studio.editing.stems import BACKING
from studio.errors import StudioError
from studio.jobs import Job
from studio.music.lyrics.writing import write_lyrics
from studio.project.document import Document
from studio.project.export.mixdown import backing_mix
from studio.project.export.stems import Export, Exported, export_stems
from studio.project.karaoke.set_list import Entry
from studio.storage import check_destination, write_text
from studio.ui.karaoke.backdrops import Backdrop
from studio.ui.karaoke.video import Video, write_video

_PLAYLIST = "Set list.m3u8"
_MP3 = Encoding("mp3")


class SetExport(NamedTuple):
    entries: Sequence[Entry]
    folder: Path
    # With no backdrop, each song is an MP3 with an LRC file beside it.
    backdrop: Backdrop | None
    height: int

    def name(self, index: int) -> str:
        """It sorts in the order of the list, and fits on one line of a playlist."""
        name = " ".join(self.entries[index].path.stem.encode(errors="replace").decode().split())
        return f"{index + 1:0{max(len(str(len(self.entries))), 2)}} {name}"

    def path(self, index: int) -> Path:
        if self.backdrop:
            return self.folder / cut_to_fit(self.name(index), ".mp4")
        return stem_path(self.folder, self.name(index), BACKING, _MP3)

    def targets(self) -> list[Path]:
        songs = list(map(self.path, range(len(self.entries))))
        return [*songs, *(path.with_suffix(".lrc") for path in songs if not self.backdrop), self.folder / _PLAYLIST]


def _write_song(order: SetExport, index: int, document: Document, job: Job) -> list[str]:
    entry, path = order.entries[index], order.path(index)
    lack = [] if document.lyrics.sung else [f"{entry.path.stem} has no timed lyrics, so it was written without."]
    if order.backdrop:
        mix = backing_mix(document.names, entry.guide_db, entry.semitones)
        return lack + write_video(document, Video(path, mix, order.backdrop, order.height), job)
    track = Export(
        order.folder,
        order.name(index),
        _MP3,
        (BACKING,),
        overwrite=True,
        semitones=entry.semitones,
        guide_db=entry.guide_db,
    )
    warnings = export_stems(document, track, job).warnings
    if not lack:
        write_lyrics(document.lyrics, path.with_suffix(".lrc"))
    return lack + warnings


def export_set(order: SetExport, prepared: Callable[[Entry, Job], Document], job: Job) -> Exported:
    """A song that fails is named in a warning, and the others are still written."""
    check_destination(order.folder)
    written, warnings = [], []
    for index, (entry, share) in enumerate(zip(order.entries, job.split(*[1] * len(order.entries)), strict=True)):
        preparing, writing = share.split(1 if entry.state in ("waiting", "preparing") else 0.1, 1)
        try:
            warnings += _write_song(order, index, prepared(entry, preparing), writing)
            written.append(order.path(index))
        except StudioError as error:
            warnings.insert(0, f"{entry.path.stem} was left out. {error}")
    if not written:
        raise StudioError(warnings[-1])
    write_text(playlist := order.folder / _PLAYLIST, "".join(["#EXTM3U\n", *(f"{path.name}\n" for path in written)]))
    return Exported([*written, playlist], warnings)
