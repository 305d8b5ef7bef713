"""The pointer in a lane: a click goes to an event, and a drag moves it."""

import numpy as np

from studio.music.events import Event
from studio.ui.controllers.lane import Lane
from studio.ui.tools.tool import Pointer, Tool, Toolkit

_GRIP_PIXELS = 6


class LaneTool(Tool):
    """The event moves only when it is let go, so one drag is one step to undo."""

    def __init__(self, kit: Toolkit, lane: Lane) -> None:
        super().__init__(kit, lane.name)
        self._lane = lane
        self._held: Event | None = None

    def event_at(self, x: float) -> Event | None:
        event = self._lane.nearest(self.view.seconds(x))
        boxes = self._lane.events if self._lane.is_boxed else ()
        inside = next((box for box in reversed(boxes) if box.start <= self.view.seconds(x) < box.end), None)
        return inside or (event if event and abs(self.view.x(event.start) - x) <= _GRIP_PIXELS else None)

    def placed(self, seconds: float) -> float:
        return self.snapped(seconds) if self._lane.snaps else seconds

    @property
    def carried(self) -> Event | None:
        """The event that is being dragged, where it would land."""
        if not (self._held and self.points and self.dragged):
            return None
        start = self._landing(self._held, self.points[0][0], self.points[-1][0])
        return self._held._replace(start=start, end=start + self._held.end - self._held.start)

    def _landing(self, event: Event, pressed_s: float, now_s: float) -> float:
        return self.placed(max(event.start + now_s - pressed_s, 0) if self._lane.is_boxed else now_s)

    def press(self, pointer: Pointer) -> None:
        self._held = self.event_at(pointer.at.x())
        super().press(pointer)

    def finish(self, points: np.ndarray) -> None:
        if not self.dragged:
            self.kit.listening.seek(self._held.start if self._held else float(points[0, 0]))
            if self._held:
                self._lane.click(self._held)
        elif self._held and self._held in self._lane.events:  # Undo may have taken it away meanwhile.
            self._lane.move(self._held, self._landing(self._held, float(points[0, 0]), float(points[-1, 0])))
