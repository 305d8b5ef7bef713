"""The open song and all that the panels share about it. They talk through its signals, not to each other."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from studio.audio.files.song import Song
from studio.editing.render import EditedVocals
from studio.editing.shapes import Shape, as_drawn, bounds
from studio.errors import SettingError
from studio.jobs import Job, blocks
from studio.project.document import Document
from studio.project.takes import Take
from studio.separators.registry import METHODS, Recipe, default_method
from studio.separators.settings import Value, labelled
from studio.ui.worker import Task, Worker

_OUTLINE_COLUMNS = 4096


@dataclass(frozen=True)
class Notice:
    """A line for the strip above the canvas. `files` can be dragged from it, or shown in their folder."""

    text: str
    warning: bool = False
    files: tuple[Path, ...] = ()
    hint: bool = False
    # A warning about one gesture, which fades like good news.
    brief: bool = False


def outline_of(song: Song, job: Job) -> np.ndarray:
    """The song's peak in each of a few thousand columns."""
    parts = blocks(0, len(song.samples), -(-len(song.samples) // _OUTLINE_COLUMNS))
    return np.array([np.abs(song.samples[part]).max() for part in job.steps(parts)])


class Session(QObject):
    opened = Signal()
    # With the samples of an unfinished take that have just arrived, or else None.
    vocals_changed = Signal(object)
    takes_changed = Signal()
    selection_changed = Signal()
    recipe_changed = Signal()
    noticed = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        # An edit or a save never waits behind a separation, and nothing waits behind a plot.
        self.long_jobs = Worker(self)
        self.short_jobs = Worker(self)
        self.chores = Worker(self, threads=1)
        self.loader = Worker(self, threads=1)
        self.current: Document | None = None
        self.outline = np.zeros(1)
        self.selection: Shape | None = None
        self.last_written: Path | None = None
        self.method = default_method()
        self._values: dict[str, dict[str, Value]] = {}
        self._arriving: EditedVocals | None = None

    @property
    def document(self) -> Document:
        assert self.current is not None
        return self.current

    @property
    def song(self) -> Song:
        return self.document.song

    @property
    def vocals(self) -> EditedVocals:
        """What is seen and heard: the take in use, or one that is still arriving."""
        return self._arriving or self.document.vocals()

    def needs_song(self) -> str:
        return "" if self.current else "Open a song first."

    def needs_selection(self) -> str:
        return self.needs_song() or ("" if self.selection else "Select something on the spectrogram first.")

    def job_in_hand(self) -> Task | None:
        return next(iter(self.long_jobs.tasks + self.short_jobs.tasks), None)

    def cancel_job(self) -> bool:
        task = self.job_in_hand()
        for worker in (self.long_jobs, self.short_jobs):
            worker.cancel(task)
        return task is not None

    def open(self, document: Document, outline: np.ndarray) -> None:
        if self.current:  # What was last tried on one song is no guide to the next.
            self.method = default_method()
        self.current, self.outline, self.selection, self._arriving = document, outline, None, None
        self.recall(document.method, document.settings)
        self.opened.emit()
        self.takes_changed.emit()
        self.selection_changed.emit()
        self.vocals_changed.emit(None)

    def edited(self) -> None:
        if self._arriving:
            self._arriving = self._arriving.with_strokes(self.document.history.strokes)
        self.vocals_changed.emit(None)

    def show_arriving(self, take: Take | None, samples: slice | None = None) -> None:
        """Show an unfinished take, or with None go back to the one in use."""
        song, strokes = self.song, self.document.history.strokes
        self._arriving = EditedVocals(song.samples, take.vocals, song.rate, strokes) if take else None
        self.vocals_changed.emit(samples)

    def use_take(self, take: Take | None) -> None:
        self.document.take = take
        self.takes_changed.emit()
        self.edited()

    def select(self, shape: Shape | None) -> None:
        self.selection = shape
        self.selection_changed.emit()

    def selected_span(self) -> tuple[float, float] | None:
        """The seconds that the selection reaches over, within the song."""
        if self.selection is None:
            return None
        box = bounds(as_drawn(self.selection))
        start, end = max(box.start, 0.0), min(box.end, self.song.seconds)
        return (start, end) if start < end else None

    def values(self, method: str | None = None) -> dict[str, Value]:
        name = method or self.method
        return {key: spec.default for key, spec in METHODS[name].settings.specs().items()} | self._values.get(name, {})

    def recipe(self) -> Recipe:
        with labelled(METHODS[self.method].settings):
            return Recipe.of(self.method, self.values())

    def choose(self, method: str, values: Mapping[str, Value] | None = None) -> None:
        """Show a method, with some of its settings changed."""
        self.method = method
        self._values[method] = self.values() | dict(values or {})
        if self.current:
            self.current.method, self.current.settings = method, self.values()
        self.recipe_changed.emit()

    def recall(self, method: str, values: Mapping[str, Any]) -> None:
        """Show a saved method and settings, less any that this release does not take."""
        if method not in METHODS:
            self.choose(self.method)
            return
        kept = {}
        for name, spec in METHODS[method].settings.specs().items():
            try:
                kept[name] = spec.checked(name, values.get(name, spec.default))
            except SettingError:
                kept[name] = spec.default
        self.choose(method, kept)

    def tell(self, text: str, *, warning: bool = False, files: tuple[Path, ...] = (), brief: bool = False) -> None:
        self.last_written = files[0] if files else self.last_written
        self.noticed.emit(Notice(text, warning, files, brief=brief))
