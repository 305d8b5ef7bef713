"""Strokes that draw on another take."""

from collections.abc import Sequence

from studio.audio.files.song import Song
from studio.editing.actions import FromTake
from studio.editing.shapes import Shape, bounds, during
from studio.editing.strokes import Stroke
from studio.errors import StudioError
from studio.project.take import Take
from studio.timecode import clock


def strokes_from(song: Song, shapes: Sequence[Shape], action: FromTake, opacity: float) -> list[Stroke]:
    """A preview or an unfinished take has nothing to give outside its own stretches, so the shapes are cut to those."""
    take = action.take
    assert isinstance(take, Take)
    if take.span is None and take.final is None:
        return [Stroke(shape, action, opacity) for shape in shapes]
    spans = [(part.start / song.rate, part.stop / song.rate) for part in take.covered(song)]
    strokes = [
        Stroke(during(shape, start_s, end_s), action, opacity)
        for shape in shapes
        for start_s, end_s in spans
        if bounds(shape).start < end_s and start_s < bounds(shape).end
    ]
    if not strokes:
        covered = " and ".join(f"{clock(start_s)} to {clock(end_s)}" for start_s, end_s in spans)
        raise StudioError(f"That take covers only {covered}. Select within that, or separate it all.")
    return strokes
