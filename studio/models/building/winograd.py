"""A 3 by 3 convolution with a quarter of the multiplications, as nodes of a graph.

This is F(4x4, 3x3) of Lavin and Gray (2016): a tile of 6 by 6 pixels is transformed, each of its 36 values goes
through a dense layer of its own, and the inverse transform gives 4 by 4 pixels. Images are (rows, columns, channels).
"""

import numpy as np

from studio.models.building.graph import GraphBuilder, Tensor

_POINTS = np.array([0.0, 1, -1, 2, -2])


def _powers(count: int) -> np.ndarray:
    """Evaluates a polynomial of `count` coefficients at each point, and at infinity."""
    return np.vstack([np.vander(_POINTS, count, increasing=True), np.eye(count)[-1]])


_INPUT, _KERNEL, _OUTPUT = (np.kron(each, each) for each in (np.linalg.inv(_powers(6)).T, _powers(3), _powers(4).T))


def tile_places(rows: int, columns: int, rows_at_once: int) -> np.ndarray:
    """For each strip of rows, (36, tiles) indices among the pixels of the image once it is padded by one all round."""
    places = np.arange((rows + 2) * (columns + 2), dtype=np.int32).reshape(rows + 2, -1)
    tiles = np.lib.stride_tricks.sliding_window_view(places, (6, 6))[::4, ::4]
    return tiles.reshape(rows // rows_at_once, -1, 36).swapaxes(1, 2)


def transformed(g: GraphBuilder, pixels: Tensor, places: Tensor) -> Tensor:
    """One strip's tiles of the padded (pixels, channels) image, transformed."""
    return g("MatMul", _INPUT, g.reshape(g("Gather", pixels, places), 36, -1))


def convolved(g: GraphBuilder, tiles: Tensor, kernel: np.ndarray, bias: np.ndarray) -> Tensor:
    """Transformed tiles through an (outputs, inputs, 3, 3) kernel, as (16, tiles, outputs)."""
    outputs, inputs = kernel.shape[:2]
    weights = (_KERNEL @ kernel.reshape(-1, 9).T).reshape(36, outputs, inputs).swapaxes(1, 2)
    products = g("MatMul", g.reshape(tiles, 36, -1, inputs), weights)
    return g("Add", g.reshape(g("MatMul", _OUTPUT, g.reshape(products, 36, -1)), 16, -1, outputs), bias)


def untiled(g: GraphBuilder, tiles: Tensor, rows: int, columns: int) -> Tensor:
    """(16, tiles, channels) as the strip of the image that they make."""
    places = np.arange(rows * columns).reshape(4, 4, rows // 4, columns // 4).transpose(2, 0, 3, 1)
    return g("Gather", g.reshape(tiles, rows * columns, -1), places.reshape(rows, columns))
