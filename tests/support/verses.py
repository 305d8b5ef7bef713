"""Model-made lyrics, and ways to tell from a picture how much of them is filled."""

import numpy as np
from PySide6.QtGui import QImage

from studio.music.lyrics.lyrics import Line, Lyrics

LINES = ("Paper boats go down the lane", "Every window hums with rain", "Home again")


def timed(*spans, lines=LINES):
    return Lyrics(tuple(Line.spread_over(text.split(), *span) for text, span in zip(lines, spans, strict=False)))


def pixels_of(image):
    image = image.convertToFormat(QImage.Format.Format_RGBX8888)
    return np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)[..., :3].copy()


def sung(pixels):
    """Where the picture is amber."""
    return np.abs(pixels.astype(int) - (255, 176, 59)).max(axis=2) < 40


def unsung(pixels):
    return pixels.min(axis=2) > 235
