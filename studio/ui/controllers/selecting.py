"""Making and changing the selection."""

import math

from PySide6.QtCore import QObject

from studio.editing.shapes import Box, Selection, Shape
from studio.ui.controllers.listening import Listening
from studio.ui.state.selection import SelectionState
from studio.ui.state.tool_settings import ToolSettings

# What a feather of 100% reaches, in seconds and in octaves.
_FEATHER = (0.25, 0.5)


class Selecting(QObject):
    def __init__(self, selection: SelectionState, settings: ToolSettings, listening: Listening) -> None:
        super().__init__(selection)
        self.state, self._settings, self._listening = selection, settings, listening
        self._feather = settings.feather
        settings.changed.connect(self._follow_feather)

    def _follow_feather(self) -> None:
        if self._feather != self._settings.feather:
            self._feather = self._settings.feather
            if isinstance(shape := self.state.shape, Selection):
                self.state.select(self._feathered(shape.parts), self.state.tool)

    def _feathered(self, parts: tuple[tuple[Shape, bool], ...]) -> Selection:
        return Selection(parts, *(reach * self._feather / 100 for reach in _FEATHER))

    def select(self, shape: Shape, mode: str = "replace", tool: str = "time") -> None:
        """`mode` is "replace", "add" or "subtract"."""
        current = self.state.shape
        earlier = current.parts if isinstance(current, Selection) and mode != "replace" else ()
        if earlier or mode != "subtract":
            self.state.select(self._feathered((*earlier, (shape, mode != "subtract"))), tool)

    def select_all(self) -> None:
        self.select(Box(0, math.inf))

    def select_from_playhead(self) -> None:
        now = self._listening.position_s
        end_s = (self.state.span() or (0, 0))[1]
        self.select(Box(now, end_s if now < end_s else math.inf))

    def select_to_playhead(self) -> None:
        now = self._listening.position_s
        start_s = (self.state.span() or (0, 0))[0]
        if now > 0:
            self.select(Box(start_s if start_s < now else 0, now))

    def clear(self) -> bool:
        """Let go of the picked edit, or else of the selection. False if there was neither."""
        if self.state.picked:
            self.state.pick(None)
        elif self.state.shape:
            self.state.select(None)
        else:
            return False
        return True
