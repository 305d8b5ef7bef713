"""Turning shapes into strokes that rebuild a stem."""

from collections.abc import Sequence
from dataclasses import replace

from studio.editing.actions import Inpaint
from studio.editing.inpainting.from_repeats import patch_from_repeats
from studio.editing.inpainting.from_surroundings import patch_from_surroundings
from studio.editing.render import EditedStems
from studio.editing.shapes import Shape
from studio.editing.strokes import Stroke
from studio.jobs import Job


def inpainted(edited: EditedStems, shapes: Sequence[Shape], action: Inpaint, opacity: float, job: Job) -> list[Stroke]:
    """A stroke for each shape, with its patch found. No patch draws on any of the shapes."""
    strokes = []
    for shape, part in zip(shapes, job.split(*[1] * len(shapes)), strict=True):
        if action.from_repeats:
            patch = patch_from_repeats(edited, shape, action, part, avoid=shapes)
        else:
            patch = patch_from_surroundings(edited, shape, action, part)
        strokes.append(Stroke(shape, replace(action, patch=patch), opacity))
    return strokes
