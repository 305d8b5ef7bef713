"""Turning the stems' levels into pixels. Each pixel blends the colours of its two loudest stems."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from studio.dsp.compiled import kernel
from studio.dsp.display.levels import LevelGrid

# The faders can lift a code past 255.
CODES = 304
# A stem's code and its colour are packed into one number, with the colour in this many low bits.
_COLOUR_BITS = 4
_COLOUR_MASK = 2**_COLOUR_BITS - 1
# Marked pixels are hatched with white, out of 256. A tint would hide which stem they belong to.
_HATCH_PIXELS, _HATCH_SHARE = 8, 72


class Layer(NamedTuple):
    """One stem to draw: its plane of the grid, what its fader adds to its codes, and its row of the ramps."""

    plane: int
    offset: int
    colour: int


class Palette(NamedTuple):
    # uint32 (colours, 256): each stem colour at each brightness.
    ramps: np.ndarray
    # uint16 (CODES, CODES), by the two stems' codes: the brightness, plus 256 times the second's share out of 256.
    shades: np.ndarray
    # The first layer is always the first stem, and the loudest of the others is the second.
    focused: bool = False


def rasterise(
    grid: LevelGrid, seconds: np.ndarray, hz: np.ndarray, layers: Sequence[Layer], palette: Palette, marks: int = -1
) -> np.ndarray:
    """32-bit colours, (rows, columns) from the top, for pixels with these rising edges. `marks` is a plane, or -1."""
    out = np.empty((len(hz) - 1, len(seconds) - 1), np.uint32)
    columns = _spans((seconds - grid.start_s) / grid.step_s, len(grid.codes))
    rows = _spans(np.interp(hz, grid.hz, np.arange(len(grid.hz))), len(grid.hz))
    table = np.array(layers, np.int32).reshape(-1, 3)
    _draw(grid.codes, columns, rows, table, palette.focused, marks, palette.ramps, palette.shades, out)
    return out


def column_peaks(grid: LevelGrid, seconds: np.ndarray, plane: int) -> np.ndarray:
    """The highest code of a plane's first row in each column of pixels, which have these rising edges."""
    cells = ((seconds - grid.start_s) / grid.step_s + 0.5).astype(np.intp).clip(0, len(grid.codes) - 1)
    return np.maximum.reduceat(grid.codes[cells[0] : cells[-1] + 1, plane, 0], cells[:-1] - cells[0])


def _spans(edges: np.ndarray, count: int) -> np.ndarray:
    """For each pixel: its first cell, its last, and the last one's weight out of 256, or -1 to take their maximum."""
    centres = np.clip((edges[:-1] + edges[1:]) / 2, 0, count - 1)
    pooled = np.diff(edges) >= 1
    first = np.where(pooled, np.ceil(edges[:-1]), np.floor(centres))
    last = np.where(pooled, np.ceil(edges[1:]) - 1, first + 1)
    weight = np.where(pooled, -1, (centres - first) * 256)
    return np.column_stack([first.clip(0, count - 1), last.clip(0, count - 1), weight]).astype(np.int32)


@kernel
def _column(codes: np.ndarray, span: np.ndarray, plane: int, low: int, line: np.ndarray) -> None:
    """One plane's codes under a column of pixels, from the row `low` up."""
    first, last, weight = span[0], span[1], span[2]
    early, late = codes[first, plane, low:], codes[last, plane, low:]
    if weight >= 0:
        for i in range(len(line)):
            line[i] = np.uint16(early[i] * (256 - weight) + late[i] * weight) >> 8
        return
    for i in range(len(line)):
        line[i] = early[i]
    for frame in range(first + 1, last + 1):
        late = codes[frame, plane, low:]
        for i in range(len(line)):
            line[i] = max(line[i], late[i])


@kernel
def _rank(line: np.ndarray, offset: int, colour: int, may_lead: bool, firsts: np.ndarray, seconds: np.ndarray) -> None:
    """Keep each cell's two loudest stems. Every step stays in 16 bits, so that many cells are done at once."""
    lead, zero, top = np.int16(-1 if may_lead else 0), np.int16(0), np.int16(CODES - 1)
    for i in range(len(line)):
        code = min(max(np.int16(line[i] + offset), zero), top)
        packed = np.int16(code << _COLOUR_BITS | colour)
        leading = np.int16(packed & lead)
        seconds[i] = max(seconds[i], min(firsts[i], leading), np.int16(packed - leading))
        firsts[i] = max(firsts[i], leading)


@kernel
def _blended(a: np.int64, b: np.int64, share: np.int64) -> np.int64:
    """Two colours, with `share` out of 256 of the second. Red and blue are worked on together."""
    red_and_blue = ((a & 0xFF00FF) * (256 - share) + (b & 0xFF00FF) * share) & 0xFF00FF00
    green = ((a & 0xFF00) * (256 - share) + (b & 0xFF00) * share) & 0xFF0000
    return (red_and_blue | green) >> 8


@kernel
def _colour(first: np.int64, second: np.int64, ramps: np.ndarray, shades: np.ndarray) -> np.int64:
    shade = np.int64(shades[np.uint32(first >> _COLOUR_BITS), np.uint32(second >> _COLOUR_BITS)])
    brightness = np.uint32(shade & 255)
    a, b = ramps[np.uint32(first & _COLOUR_MASK), brightness], ramps[np.uint32(second & _COLOUR_MASK), brightness]
    return _blended(np.int64(a), np.int64(b), shade >> 8)


@kernel
def _draw(
    codes: np.ndarray,
    columns: np.ndarray,
    rows: np.ndarray,
    layers: np.ndarray,
    focused: bool,
    marks: int,
    ramps: np.ndarray,
    shades: np.ndarray,
    out: np.ndarray,
) -> None:
    low = rows[0, 0]
    count = rows[-1, 1] + 1 - low
    line, marked = np.zeros(count, np.uint8), np.zeros(count, np.uint8)
    firsts, seconds = np.zeros(count, np.int16), np.zeros(count, np.int16)
    colours = np.zeros(count, np.int32)
    for x in range(len(columns)):
        firsts[:], seconds[:] = 0, 0
        for index in range(len(layers)):
            _column(codes, columns[x], layers[index, 0], low, line)
            _rank(line, layers[index, 1], layers[index, 2], index == 0 or not focused, firsts, seconds)
        if marks >= 0:
            _column(codes, columns[x], marks, low, marked)
        coloured = 0  # Each cell is coloured once, however many pixels lie between it and the next.
        for y in range(len(rows)):
            a, b, share = np.uint32(rows[y, 0] - low), np.uint32(rows[y, 1] - low), np.int64(rows[y, 2])
            mark = marked[a]
            if share >= 0:
                coloured = max(coloured, rows[y, 0] - low)
                while coloured <= b:
                    cell = np.uint32(coloured)
                    colours[cell] = _colour(np.int64(firsts[cell]), np.int64(seconds[cell]), ramps, shades)
                    coloured += 1
                pixel = _blended(np.int64(colours[a]), np.int64(colours[b]), share)
                mark = marked[b] if share > 128 else mark
            else:
                first, second = np.int64(firsts[a]), np.int64(seconds[a])
                while a < b:
                    a = np.uint32(a + 1)
                    first, second = max(first, np.int64(firsts[a])), max(second, np.int64(seconds[a]))
                    mark = max(mark, marked[a])
                pixel = _colour(first, second, ramps, shades)
            if mark >= 128 and (x - y) % _HATCH_PIXELS == 0:
                pixel = _blended(pixel, np.int64(0xFFFFFF), np.int64(_HATCH_SHARE))
            out[len(rows) - 1 - y, x] = 0xFF000000 | pixel
