"""A selection or a picked edit, as the canvas shows it: an outline, and a veil inside or a shade outside."""

from functools import lru_cache

import numpy as np
from PySide6.QtGui import QImage

from studio.editing.shapes import Shape, as_drawn, coverage
from studio.ui.canvas.colours import as_image
from studio.ui.state.viewport import Viewport
from studio.ui.theme import colour

_VEIL = 30
_SHADE = 190


def _doubled(values: np.ndarray) -> np.ndarray:
    return np.repeat(np.repeat(values.T[::-1], 2, axis=0), 2, axis=1)


@lru_cache(maxsize=2)
def shapes_image(shapes: tuple[Shape, ...], view: Viewport, tint: str, fill: str = "") -> QImage:
    """`fill` is "veil", or "shade" to darken what Listen leaves out. With neither, what is inside is left clear."""
    grid = view.grid(0.5)
    # A feathered sliver may never reach a half, so the outline follows the shape as it was drawn.
    inside = _doubled(np.max([coverage(as_drawn(shape), grid) for shape in shapes], axis=0) > 0.25)
    pixels = np.zeros(inside.shape, np.uint32)
    if fill:
        covered = np.max([coverage(shape, grid) for shape in shapes], axis=0)
        veil, shade = (covered * _VEIL).astype(np.uint32) * 0x01010101, ((1 - covered) * _SHADE).astype(np.uint32) << 24
        pixels = _doubled(veil if fill == "veil" else shade)
    pixels[1:][inside[1:] != inside[:-1]] = pixels[:, 1:][inside[:, 1:] != inside[:, :-1]] = colour(tint).rgba()
    return as_image(pixels)
