"""Shapes, strokes, inpainting and the undo history."""
