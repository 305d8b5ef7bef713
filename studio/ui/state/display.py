"""How the song is looked at: the part in view, and the display options."""

from collections.abc import Iterable
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from studio.dsp.display.multiresolution import HIGHEST_HZ
from studio.ui.preferences import recall, remember
from studio.ui.state.open_document import OpenDocument
from studio.ui.state.viewport import Viewport

WINDOWS_S = {
    0.023: "Sharpest in time",
    0.046: "Sharp in time",
    0.093: "Balanced",
    0.186: "Sharp in pitch",
    0.372: "Sharpest in pitch",
}
RANGE_DB = (30, 105)


class Display(QObject):
    changed = Signal()
    folds_changed = Signal()

    def __init__(self, work: OpenDocument) -> None:
        super().__init__(work)
        self._work = work
        self.view = Viewport(logarithmic=recall("logarithmic", True))
        self.range_db = min(max(recall("range_db", 66), RANGE_DB[0]), RANGE_DB[1])
        self.window_s = window_s if (window_s := recall("window_s", 0.093)) in WINDOWS_S else 0.093
        self.follow = recall("follow", True)
        self.marks_edits = recall("marks_edits", True)
        self.mask = False
        # The stems' lanes that the user has folded or unfolded, by key.
        self.folded: dict[str, bool] = {}
        work.opened.connect(self._opened)

    def _opened(self) -> None:
        song, self.folded = self._work.song, {}
        self.look(replace(self.view, duration=song.seconds, highest_hz=min(song.rate / 2, HIGHEST_HZ)).whole())

    def look(self, view: Viewport) -> None:
        self.view = view
        self.changed.emit()

    def set(self, option: str, value: object) -> None:
        setattr(self, option, value)
        self.changed.emit()

    def fold(self, keys: Iterable[str], folded: bool) -> None:
        self.folded |= dict.fromkeys(keys, folded)
        self.folds_changed.emit()

    def set_logarithmic(self, on: bool) -> None:
        if on != self.view.logarithmic:
            self.look(replace(self.view, logarithmic=on, bottom=0.0, top=1.0))

    def zoom(self, factor: float, about_s: float) -> None:
        """About a time if that is in view, else about the middle."""
        view = self.view
        self.look(view.zoomed_in_time(factor, view.x(about_s) if view.start <= about_s <= view.end else view.width / 2))

    def zoom_frequency(self, factor: float) -> None:
        self.look(self.view.zoomed_in_frequency(factor, self.view.height / 2))

    def scroll(self, later: float, higher: float) -> None:
        """By these shares of the view's width and height."""
        self.look(self.view.panned(-later * self.view.width, higher * self.view.height))

    def step_resolution(self, steps: int) -> None:
        windows = list(WINDOWS_S)
        self.set("window_s", windows[min(max(windows.index(self.window_s) + steps, 0), len(windows) - 1)])

    def step_range(self, step_db: int) -> None:
        self.set("range_db", min(max(self.range_db + step_db, RANGE_DB[0]), RANGE_DB[1]))

    def zoom_to(self, span: tuple[float, float] | None) -> None:
        margin = 0.05 * (span[1] - span[0]) if span else 0
        self.look(self.view.showing(span[0] - margin, span[1] + margin) if span else self.view.whole())

    def bring_into_view(self, start_s: float, end_s: float) -> None:
        """Scroll, and zoom out if need be, unless the stretch is in view already."""
        view = self.view
        if start_s < view.start or view.end < end_s:
            half = max(view.end - view.start, 1.1 * (end_s - start_s)) / 2
            self.look(view.showing((start_s + end_s) / 2 - half, (start_s + end_s) / 2 + half))

    def remember(self) -> None:
        remember("logarithmic", self.view.logarithmic)
        for option in ("range_db", "window_s", "follow", "marks_edits"):
            remember(option, getattr(self, option))
