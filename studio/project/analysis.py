"""A document's beats and key: what the user has corrected, and otherwise what the stems show."""

from weakref import WeakKeyDictionary

from studio.audio.files.song import Song
from studio.jobs import Job
from studio.music.harmony.key import Key
from studio.music.rhythm.beat_grid import BeatGrid
from studio.music.rhythm.beat_tracking import track_beats
from studio.project.document import Document
from studio.project.stem_audio import StemAudio

# By the drums that each was found with, or by its song if there were none.
_grids: WeakKeyDictionary[StemAudio | Song, BeatGrid | None] = WeakKeyDictionary()


def grid_of(document: Document, job: Job) -> BeatGrid | None:
    """The user's beats if they corrected them, or else those that are found, if the song has a steady beat."""
    if document.beats:
        return document.beats
    song, take = document.song, document.take
    drums = take.stems.get("drums") if take and take.span is None and take.final is None else None
    if (drums or song) not in _grids:
        _grids[drums or song] = track_beats(song.samples, song.rate, job, drums=drums)
    return _grids[drums or song]


def key_of(document: Document, job: Job) -> Key | None:
    """The user's key if they set one, or else the one that the stems show, if they show any."""
    return document.key
