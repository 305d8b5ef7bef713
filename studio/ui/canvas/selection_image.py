"""The selection, as the canvas shows it: a veil as strong as its coverage, and an outline."""

from functools import lru_cache

import numpy as np
from PySide6.QtGui import QImage

from studio.editing.shapes import Shape, as_drawn, coverage
from studio.ui.canvas.colours import as_image
from studio.ui.canvas.viewport import Viewport

_VEIL = 30


@lru_cache(maxsize=1)
def selection_image(shape: Shape, view: Viewport, *, veiled: bool) -> QImage:
    """Without the veil, what is inside can be seen well enough to paint on."""
    grid = view.grid(0.5)
    covered = coverage(shape, grid).T[::-1] if veiled else np.zeros((len(grid.hz), len(grid.seconds)))
    # A feathered sliver may never reach a half, so the outline follows the shape as it was drawn.
    inside = np.repeat(np.repeat(coverage(as_drawn(shape), grid).T[::-1] > 0.25, 2, axis=0), 2, axis=1)
    alpha = np.repeat(np.repeat((covered * _VEIL).astype(np.uint32), 2, axis=0), 2, axis=1)
    alpha[1:][inside[1:] != inside[:-1]] = 230
    alpha[:, 1:][inside[:, 1:] != inside[:, :-1]] = 230
    return as_image(alpha * np.uint32(0x01010101))
