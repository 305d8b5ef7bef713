"""A song with its takes and strokes: all that the window edits and a project file holds."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field, replace

from studio.audio.files.song import Song
from studio.dsp.signals import silence
from studio.editing.history import History, Step
from studio.editing.inpainting.backing import inpaint_backing
from studio.editing.inpainting.vocals import inpaint_vocals
from studio.editing.render import EditedVocals
from studio.editing.shapes import Shape
from studio.editing.strokes import Stroke
from studio.jobs import Job
from studio.project.takes import Take
from studio.separators.settings import Value


@dataclass(eq=False)
class Document:
    song: Song
    takes: tuple[Take, ...] = ()
    # With no take in use, the song is all backing.
    take: Take | None = None
    history: History = field(default_factory=History)
    # The method and settings that the panel shows.
    method: str = ""
    settings: dict[str, Value] = field(default_factory=dict)
    # Where the window was when the work was saved: the view, the loop, the key and so on.
    place: dict[str, Value] = field(default_factory=dict)
    _edited: dict[Take | None, EditedVocals] = field(default_factory=dict, repr=False)

    def vocals(self) -> EditedVocals:
        """The take in use with the strokes in force. What is returned never changes, so any thread may read it."""
        song, strokes = self.song, tuple(self.history.strokes)
        edited = self._edited.get(self.take)
        if edited is None:
            unedited = self.take.vocals if self.take else silence(song.samples.shape)
            edited = EditedVocals(song.samples, unedited, song.rate, strokes)
        elif edited.strokes != strokes:
            edited = edited.with_strokes(strokes)
        self._edited = {self.take: edited}
        return edited

    def snapshot(self) -> "Document":
        """A copy for a job, which later edits do not reach."""
        return copy(self)

    @property
    def state(self) -> tuple[object, ...]:
        """Equal whenever the work is the same, to tell whether it has been saved."""
        return self.takes, tuple(take.name for take in self.takes), self.take, self.history

    def add_take(self, take: Take) -> None:
        names, base, number = {other.name for other in self.takes}, take.name, 1
        while take.name in names:
            number += 1
            take.name = f"{base} {number}"
        self.takes, self.take = (*self.takes, take), take

    def remove_take(self, take: Take) -> None:
        """Strokes that drew from it keep their hold on its audio."""
        self.takes = tuple(other for other in self.takes if other is not take)
        if self.take is take:
            self.take = self.takes[-1] if self.takes else None

    def apply(self, name: str, strokes: Sequence[Stroke]) -> None:
        self.history = self.history.after(Step(name, tuple(strokes)))

    def move(self, steps: int) -> bool:
        """Undo, or with positive `steps` redo. Says whether there was anything to."""
        before, self.history = self.history, self.history.at(self.history.position + steps)
        return self.history.position != before.position


def inpainted(vocals: EditedVocals, shapes: Sequence[Shape], stem: str, opacity: float, job: Job) -> list[Stroke]:
    """A stroke for each shape that rebuilds `stem` there."""
    strokes = []
    for shape, part in zip(shapes, job.split(*[1] * len(shapes)), strict=True):
        stroke = (
            inpaint_backing(vocals, shape, part, avoid=shapes)
            if stem == "backing"
            else inpaint_vocals(vocals, shape, part)
        )
        strokes.append(replace(stroke, opacity=opacity))
    return strokes
