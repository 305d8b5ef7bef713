"""Refine: running a method on one passage alone, to use its result there."""

from dataclasses import replace

from studio.editing.shapes import Shape, bounds
from studio.errors import StudioError
from studio.jobs import Job
from studio.project.document import Document
from studio.project.recipes.recipe import title_of
from studio.project.take import Take
from studio.project.takes.running import Run, run_of, whole_song_plan
from studio.separators.registry import Separator

# A stroke's outermost frames reach this far past its shape.
_MARGIN_S = 0.15


def passage_of(document: Document, shape: Shape) -> tuple[float, float]:
    """The seconds that a stroke of this shape reads."""
    box, length_s = bounds(shape), document.song.seconds
    if box.end <= 0 or box.start >= length_s:
        raise StudioError("The selection lies outside the song, so there is nothing to refine.")
    return max(box.start - _MARGIN_S, 0), min(box.end + _MARGIN_S, length_s)


def refined(document: Document, shape: Shape, separator: Separator, job: Job) -> Take:
    """A take for a stroke of this shape to draw on. It has those of the method's stems that the song has."""
    span, offered = passage_of(document, shape), whole_song_plan(separator).stems[:-1]
    if not (keys := [key for key in offered if key in document.names]):
        raise StudioError(f"{title_of(separator)} gives {', '.join(offered)}, and the take in use has no such stem.")
    take = run_of(document.takes, separator, finished=True) or Run(document.song, separator, span=span, exact=True).run(
        job
    )
    return replace(take, stems={key: take.stems[key] for key in keys})
