"""The document that is open, and the stems that are seen and heard."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QObject, Signal

from studio.audio.files.song import Song
from studio.editing.render import EditedStems
from studio.editing.strokes import Stroke
from studio.jobs import Job, blocks
from studio.project.document import Document
from studio.project.stem_names import StemNames
from studio.project.take import Take
from studio.ui.theme import stem_colours

_PEAK_COLUMNS = 4096


def peaks_of(song: Song, job: Job) -> np.ndarray:
    """The song's peak in each of a few thousand columns."""
    parts = blocks(0, len(song.samples), -(-len(song.samples) // _PEAK_COLUMNS))
    return np.array([np.abs(song.samples[part]).max() for part in job.steps(parts)])


class OpenDocument(QObject):
    """A document never changes, so the only way to change the work is `update`, which signals what differs."""

    opened = Signal()
    # With the samples of an arriving take that have just changed, or else None.
    stems_changed = Signal(object)
    names_changed = Signal()
    takes_changed = Signal()
    edits_changed = Signal()
    # After any of the above, or any other change to the work.
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.current: Document | None = None
        self.peaks = np.zeros(1)
        # The names of the stems that are seen and heard.
        self.names = StemNames()
        # The colour of each of those stems, and of any that another take had, as an index in `STEM_COLOURS`.
        self.colours: dict[str, int] = {}
        # A take that is still being made, which is seen and heard in place of the one in use.
        self.arriving: Take | None = None
        # What the run in hand would leave if it stopped now.
        self._unfinished: tuple[Take, ...] = ()
        # Strokes that are being tried out, which are seen and heard but are not part of the work.
        self.trial: tuple[Stroke, ...] = ()
        self._stems: EditedStems | None = None

    @property
    def document(self) -> Document:
        assert self.current is not None
        return self.current

    @property
    def song(self) -> Song:
        return self.document.song

    @property
    def take(self) -> Take | None:
        """The take that is seen and heard."""
        return self.arriving or self.document.take

    @property
    def shown(self) -> Document:
        """The document as it would be if the arriving take were in use."""
        return self.document.with_take(self.arriving) if self.arriving else self.document

    @property
    def unfinished(self) -> list[Take]:
        """What the run in hand has finished and the document does not hold yet."""
        held = {(take.id, *take.stems.values()) for take in self.document.takes}
        return [take for take in self._unfinished if (take.id, *take.stems.values()) not in held]

    @property
    def stems(self) -> EditedStems:
        """What is seen and heard. It never changes, except where an arriving take does."""
        assert self._stems is not None
        return self._stems

    def needs_song(self) -> str:
        return "" if self.current else "Open a song first."

    def open(self, document: Document, peaks: np.ndarray) -> None:
        self.current, self.peaks, self.arriving, self.trial = document, peaks, None, ()
        self._unfinished = ()
        self._stems, self.names = document.stems(), document.names
        self.colours = stem_colours(self.names)
        for signal in (self.opened, self.names_changed, self.takes_changed, self.edits_changed):
            signal.emit()
        self.stems_changed.emit(None)
        self.changed.emit()

    def update(self, document: Document) -> None:
        """Go on to another version of the same work. A change to a lane becomes one step of the history."""
        before = self.document
        self.current = document = document.recorded(before)
        self._show()
        if (before.takes, before.take) != (document.takes, document.take):
            self.takes_changed.emit()
        if before.history is not document.history:
            self.edits_changed.emit()
        self.changed.emit()

    def set_trial(self, strokes: Sequence[Stroke]) -> None:
        self.trial = tuple(strokes)
        self._show()

    def set_arriving(self, take: Take, samples: slice, unfinished: Sequence[Take] = ()) -> None:
        """`samples` says where it has changed since it was last shown. `unfinished` is all that is worth keeping."""
        self.arriving, self._unfinished = take, tuple(unfinished)
        self._show(samples)
        self.changed.emit()

    def end_arriving(self, document: Document) -> None:
        """Go on to a document that holds what has become of the arriving take."""
        arrived, self.arriving, self._unfinished = self.arriving, None, ()
        self.update(document)
        if arrived:  # Its last samples may have changed unannounced, as the finishing steps change them.
            self.stems_changed.emit(slice(0, len(self.song.samples)))

    def _show(self, samples: slice | None = None) -> None:
        document, before, names = self.document, self.stems, self.names
        strokes = document.history.strokes + self.trial
        if self.arriving is None:
            stems, self.names = document.stems(), document.names
        else:
            fresh = samples is not None or before.unedited is not self.arriving.stems
            stems = EditedStems(before.mix, self.arriving.stems, before.rate, strokes) if fresh else before
            self.names = self.shown.names
        self._stems = stems if stems.strokes == strokes else stems.with_strokes(strokes)
        if list(names.items()) != list(self.names.items()):
            self.colours |= stem_colours(self.names, self.colours)
            self.names_changed.emit()
        if samples or self._stems.unedited is not before.unedited or strokes != before.strokes:
            self.stems_changed.emit(samples)
