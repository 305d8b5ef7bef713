"""The loop, which only the user's own gestures on it change."""

from PySide6.QtCore import QObject, Signal

from studio.ui.state.open_document import OpenDocument

Span = tuple[float, float]
_SHORTEST_S = 0.05


class Loop(QObject):
    """Switching it off keeps its `span`, so that it can be switched on again."""

    changed = Signal()

    def __init__(self, work: OpenDocument) -> None:
        super().__init__(work)
        self._work = work
        self.span: Span | None = None
        self.on = False
        work.opened.connect(lambda: self.set(None))

    @property
    def active(self) -> Span | None:
        return self.span if self.on else None

    def set(self, span: Span | None, *, on: bool = True) -> None:
        """The span is brought within the song."""
        if span:
            length = self._work.song.seconds
            end = min(max(span[1], span[0] + _SHORTEST_S, _SHORTEST_S), length)
            span = float(max(min(span[0], end - _SHORTEST_S), 0)), float(end)
        self.span, self.on = span, on and span is not None
        self.changed.emit()
