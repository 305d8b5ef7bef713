"""Dragging the loop, in the upper part of the ruler."""

import numpy as np
from PySide6.QtCore import QPointF, Qt

from studio.ui.tools.tool import Pointer, Tool

# The height of the ruler's times. The loop lies above them.
RULER_PIXELS = 20
_GRIP_PIXELS = 6


class LoopTool(Tool):
    """An edge or the middle of the loop can be dragged. Elsewhere a drag makes a new loop."""

    def part_at(self, point: QPointF) -> str:
        """What a drag from this point moves: "start", "end", "middle", "new", or nothing."""
        if point.y() >= 0 or point.x() < -_GRIP_PIXELS:
            return ""
        left, right = (self.view.x(edge) for edge in self.kit.loop.span or (np.nan, np.nan))
        nearest, edge = min((abs(point.x() - left), "start"), (abs(point.x() - right), "end"))
        # The edges of a loop that is on can be caught on the ruler too. A narrow loop keeps some middle.
        grip = min(_GRIP_PIXELS, (right - left) / 3) if left < point.x() < right else _GRIP_PIXELS
        if nearest <= grip and (self.kit.loop.on or point.y() < -RULER_PIXELS):
            return edge
        if point.y() >= -RULER_PIXELS:
            return ""
        return "middle" if left < point.x() < right else "new"

    def cursor_at(self, point: QPointF) -> Qt.CursorShape:
        shapes = Qt.CursorShape
        by_part = {"middle": shapes.OpenHandCursor, "new": shapes.IBeamCursor}
        return by_part.get(self.part_at(point), shapes.SizeHorCursor)

    def press(self, pointer: Pointer) -> None:
        self._part = self.part_at(pointer.at)
        self._before = self.kit.loop.span, self.kit.loop.on
        super().press(pointer)

    def move(self, pointer: Pointer) -> None:
        super().move(pointer)
        if not self.dragged:
            return
        first, now = self.points[0][0], self.points[-1][0]
        start, end = self._before[0] or (0, 0)
        if self._part == "middle":
            moved_to = min(max(self.snapped(start + now - first), 0), self.view.duration - (end - start))
            # The tempo may drift, so the far edge finds its own beat, if it was on one.
            on_beat = self.kit.bars.grid and abs(self.kit.bars.grid.nearest_beat(end) - end) < 1e-3
            edges = [moved_to, self.snapped(moved_to + end - start) if on_beat else moved_to + end - start]
        else:
            edges = sorted([{"start": end, "end": start}.get(self._part, self.snapped(first)), self.snapped(now)])
        if edges[0] < edges[1]:
            self.kit.loop.set((edges[0], edges[1]))

    def cancel(self) -> None:
        super().cancel()
        self.kit.loop.set(self._before[0], on=self._before[1])

    def finish(self, points: np.ndarray) -> None:
        if not self.dragged:
            self.kit.listening.seek(float(points[0, 0]))
