"""Timing a document's lyrics to its vocals."""

from weakref import WeakKeyDictionary

from studio.editing.stems import VOCALS
from studio.editing.strokes import Stroke
from studio.errors import StudioError
from studio.jobs import Job
from studio.models.letters import hear_letters
from studio.music.lyrics.aligning import Alignment, Outcome, align, align_words, is_readable
from studio.music.lyrics.evidence import Evidence, evidence_of, frame_levels_db
from studio.project.document import Document
from studio.project.take import Take

# What was last heard in each take, and under which strokes. With it, aligning again needs no model.
_heard: WeakKeyDictionary[Take, tuple[tuple[Stroke, ...], Evidence]] = WeakKeyDictionary()


def _evidence(document: Document, job: Job) -> Evidence:
    if document.take is None or VOCALS not in document.names:
        raise StudioError("Lyrics are timed to the vocals. Separate the song first.")
    stems, known = document.stems(), _heard.get(document.take)
    if known and known[0] == stems.strokes:
        return known[1]
    vocals, (hearing, measuring) = stems.stem(VOCALS), job.split(30, 1)
    letters = hear_letters(vocals, stems.rate, hearing)
    evidence = evidence_of(letters, frame_levels_db(vocals, stems.rate, letters, measuring))
    _heard[document.take] = stems.strokes, evidence
    return evidence


def time_lyrics(document: Document, job: Job) -> Alignment:
    """Align the lyrics round their pinned lines. If a file timed only their lines, time the words within those."""
    lyrics, (hearing, aligning) = document.lyrics, job.split(15, 1)
    if not lyrics:
        raise StudioError("There are no lyrics to time. Add the words first.")
    if not is_readable(lyrics):
        return Alignment(lyrics, Outcome.UNREADABLE_SCRIPT)
    return (align_words if lyrics.needs_word_times else align)(lyrics, _evidence(document, hearing), aligning)
