"""From the two stems' level codes to a colour: brightness is level, amber is vocals and blue is backing."""

from functools import lru_cache

import numpy as np
from PySide6.QtGui import QImage

from studio.dsp.levels import FLOOR_DB, STEP_DB

_STOPS = (0.0, 0.3, 0.6, 0.82, 1.0)
_AMBER = ((11, 13, 17), (62, 33, 12), (176, 98, 18), (255, 176, 59), (255, 244, 214))
_BLUE = ((11, 13, 17), (14, 32, 66), (28, 92, 176), (77, 163, 255), (214, 238, 255))
_CEILING_DB = -14.0
_FAINTEST_EDIT_DB = -80.0


def _ramp(stops: tuple[tuple[int, int, int], ...], brightness: np.ndarray) -> np.ndarray:
    return np.stack([np.interp(brightness, _STOPS, channel) for channel in zip(*stops, strict=True)], axis=-1)


def stem_levels(codes: np.ndarray) -> dict[str, np.ndarray]:
    """Amplitudes against the song's peak, from the codes that `LevelGrid.sample` gives."""
    vocals, backing = ((code > 0) * 10 ** ((FLOOR_DB + code * STEP_DB) / 20) for code in (codes & 255, codes >> 8))
    return {"vocals": vocals, "backing": backing, "mix": vocals + backing}


@lru_cache(maxsize=16)
def colour_table(shown: str, range_db: int) -> np.ndarray:
    """A 32-bit colour for every pair of codes. `shown` is "mix", "vocals", "backing" or "mask"."""
    levels = stem_levels(np.arange(2**16))
    level_db = 20 * np.log10(levels["mix" if shown == "mask" else shown] + 1e-12)
    brightness = np.clip(1 + (level_db - _CEILING_DB) / range_db, 0, 1)
    share = levels["vocals"] / (levels["mix"] + 1e-12)
    if shown == "mask":
        rgb = _ramp(_AMBER, 0.92 * share * np.minimum(brightness * 8, 1))
    else:
        hue = {"vocals": 1.0, "backing": 0.0}.get(shown, (share**2 / (share**2 + (1 - share) ** 2))[:, None])
        rgb = hue * _ramp(_AMBER, brightness) + (1 - hue) * _ramp(_BLUE, brightness)
    red, green, blue = rgb.round().astype(np.uint32).T
    return 0xFF000000 | red << 16 | green << 8 | blue


def edit_marks(edited: np.ndarray, unedited: np.ndarray) -> np.ndarray:
    """Where the codes differ by more than rounding: a translucent green, as premultiplied 32-bit colours."""
    pairs = [codes.view(np.uint8) for codes in (edited, unedited)]
    louder = np.maximum(*pairs)
    changed = ((louder - np.minimum(*pairs) > 1) & (louder > round((_FAINTEST_EDIT_DB - FLOOR_DB) / STEP_DB))).view(
        np.uint16
    ) > 0
    return changed * np.uint32(0x28_0F_23_1A)


def as_image(pixels: np.ndarray, scale: float = 1.0) -> QImage:
    """An image that owns a copy of (rows, columns) premultiplied 32-bit colours."""
    pixels = np.ascontiguousarray(pixels, np.uint32)
    image = QImage(pixels.data, pixels.shape[1], pixels.shape[0], QImage.Format.Format_ARGB32_Premultiplied).copy()
    image.setDevicePixelRatio(scale)
    return image
