"""The one mapping between pixels and seconds and hertz, which the image, axes, cursor and tools all use."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from studio.editing.shapes import Grid

LOWEST_HZ = 30.0
_SHORTEST_S = 0.1
_NARROWEST = 0.02


@dataclass(frozen=True)
class Viewport:
    """Pixels count from the top left of the image. `bottom` and `top` are shares of the whole frequency axis."""

    duration: float = 1.0
    highest_hz: float = 22_050.0
    start: float = 0.0
    end: float = 1.0
    bottom: float = 0.0
    top: float = 1.0
    logarithmic: bool = True
    width: int = 1
    height: int = 1

    @property
    def pixel_s(self) -> float:
        return (self.end - self.start) / self.width

    @property
    def pixel_height(self) -> float:
        """In octaves on the logarithmic axis, else in hertz."""
        whole = np.log2(self.highest_hz / LOWEST_HZ) if self.logarithmic else self.highest_hz
        return float(whole * (self.top - self.bottom) / self.height)

    def seconds(self, x: Any) -> Any:
        return self.start + x * self.pixel_s

    def x(self, seconds: Any) -> Any:
        return (seconds - self.start) / self.pixel_s

    def hz(self, y: Any) -> Any:
        share = self.top - y / self.height * (self.top - self.bottom)
        return LOWEST_HZ * (self.highest_hz / LOWEST_HZ) ** share if self.logarithmic else share * self.highest_hz

    def y(self, hz: Any) -> Any:
        if self.logarithmic:
            share = np.log(np.maximum(hz, 1) / LOWEST_HZ) / np.log(self.highest_hz / LOWEST_HZ)
        else:
            share = hz / self.highest_hz
        return (self.top - share) / (self.top - self.bottom) * self.height

    def edges(self, scale: float) -> tuple[np.ndarray, np.ndarray]:
        """The rising edges, in seconds and in hertz, of an image with `scale` pixels to each of ours."""
        columns, rows = (max(1, round(size * scale)) for size in (self.width, self.height))
        return np.linspace(self.start, self.end, columns + 1), self.hz(np.linspace(self.height, 0, rows + 1))

    def grid(self, scale: float) -> Grid:
        seconds, hz = self.edges(scale)
        return Grid((seconds[:-1] + seconds[1:]) / 2, (hz[:-1] + hz[1:]) / 2, seconds[1] - seconds[0], np.diff(hz))

    def showing(self, start: float, end: float) -> "Viewport":
        start, end = _within(start, end, _SHORTEST_S, self.duration)
        return replace(self, start=start, end=end)

    def _spanning(self, bottom: float, top: float) -> "Viewport":
        bottom, top = _within(bottom, top, _NARROWEST, 1.0)
        return replace(self, bottom=bottom, top=top)

    def whole(self) -> "Viewport":
        return replace(self, start=0.0, end=self.duration, bottom=0.0, top=1.0)

    def zoomed_in_time(self, factor: float, x: float) -> "Viewport":
        factor = min(factor, max((self.end - self.start) / _SHORTEST_S, 1))
        fixed = self.seconds(x)
        return self.showing(fixed - (fixed - self.start) / factor, fixed + (self.end - fixed) / factor)

    def zoomed_in_frequency(self, factor: float, y: float) -> "Viewport":
        factor = min(factor, (self.top - self.bottom) / _NARROWEST)
        fixed = self.top - y / self.height * (self.top - self.bottom)
        return self._spanning(fixed - (fixed - self.bottom) / factor, fixed + (self.top - fixed) / factor)

    def panned(self, dx: float, dy: float) -> "Viewport":
        """As if the picture were dragged by so many pixels."""
        seconds = -dx * self.pixel_s
        share = dy / self.height * (self.top - self.bottom)
        return self.showing(self.start + seconds, self.end + seconds)._spanning(self.bottom + share, self.top + share)


def _within(low: float, high: float, least: float, limit: float) -> tuple[float, float]:
    size = min(max(high - low, least), limit)
    low = min(max(low, 0.0), limit - size)
    return low, low + size
