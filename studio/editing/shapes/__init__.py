"""Shapes in seconds and hertz, of every kind."""

from studio.editing.shapes.areas import Lasso, Region
from studio.editing.shapes.brushes import Brush, Harmonics
from studio.editing.shapes.selection import Selection, as_drawn, during, shifted
from studio.editing.shapes.shape import Bounds, Box, Grid, Shape, bounds, coverage, require_number

__all__ = [
    "Bounds",
    "Box",
    "Brush",
    "Grid",
    "Harmonics",
    "Lasso",
    "Region",
    "Selection",
    "Shape",
    "as_drawn",
    "bounds",
    "coverage",
    "during",
    "require_number",
    "shifted",
]
