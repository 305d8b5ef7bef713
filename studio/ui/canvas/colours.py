"""How levels become colours: brightness is level, and hue is the stems'."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from math import log10

import numpy as np
from PySide6.QtGui import QColor, QImage

from studio.dsp.display.levels import STEP_DB, amplitudes
from studio.dsp.display.raster import CODES, Layer, Palette
from studio.ui.theme import STEM_COLOURS, colour

_STOPS = (0.0, 0.3, 0.6, 0.82, 1.0)
_CEILING_DB = -14.0


def _ramp(name: str) -> np.ndarray:
    """256 colours from the background, through the stem's own, to nearly white."""
    dark, own = (np.array([c.red(), c.green(), c.blue()], np.float64) for c in (colour("canvas"), QColor(name)))
    # A colour darkens towards its strongest channel, which keeps it from turning grey.
    deep = own * (own / own.max()) ** 0.5 if own.min() < 255 else 0.8 * own
    stops = np.array([dark, dark + 0.21 * deep, 0.69 * deep, own, own + 0.7 * (255 - own)])
    brightness = np.linspace(0, 1, 256)
    red, green, blue = (np.interp(brightness, _STOPS, channel).round().astype(np.uint32) for channel in stops.T)
    return red << 16 | green << 8 | blue


@lru_cache(maxsize=8)
def palette_for(range_db: int, *, mask: bool = False) -> Palette:
    """With `mask`, brightness is the first stem's share instead."""
    first = amplitudes(np.arange(CODES))[:, None]
    second, total = first.T, first + first.T + 1e-12
    brightness = np.clip(1 + (20 * np.log10(total) - _CEILING_DB) / range_db, 0, 1)
    if mask:
        brightness = 0.92 * first / total * np.minimum(brightness * 8, 1)
    # The louder stem takes most of the hue, since an even blend of two colours looks like neither.
    share = 0 if mask else np.minimum(256 * second**4 / (first**4 + second**4 + 1e-48), 255).astype(np.uint16)
    shades = (255 * brightness).round().astype(np.uint16) + 256 * share
    ramps = np.array([_ramp(name) for name in STEM_COLOURS])
    return Palette(ramps, shades.astype(np.uint16), mask)


def layers_for(
    keys: Sequence[str], gains: Mapping[str, float], colours: Mapping[str, int], first_plane: int = 0
) -> list[Layer]:
    """The stems in `gains`, in that order, of a grid whose planes hold `keys` from `first_plane` on."""
    return [
        Layer(first_plane + keys.index(key), round(20 * log10(gain) / STEP_DB), colours[key])
        for key, gain in gains.items()
        if key in keys
    ]


def as_image(pixels: np.ndarray, scale: float = 1.0) -> QImage:
    """An image that owns a copy of (rows, columns) premultiplied 32-bit colours."""
    pixels = np.ascontiguousarray(pixels, np.uint32)
    image = QImage(pixels.data, pixels.shape[1], pixels.shape[0], QImage.Format.Format_ARGB32_Premultiplied).copy()
    image.setDevicePixelRatio(scale)
    return image
