"""The panels that can be called up and put away: the right-hand column, the stems' lanes and the queue."""

from collections.abc import Mapping

from PySide6.QtCore import QByteArray, QObject, QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QDockWidget, QMainWindow, QSplitter, QStackedWidget, QTabBar, QWidget

from studio.ui.preferences import recall, remember
from studio.ui.state.views import VIEWS, Views
from studio.ui.widgets.controls import column, holder, label, scrolling

# The names are in saved settings, so the Edits page is still "history".
TITLES = {
    "method": "Method",
    "review": "Review",
    "history": "Edits",
    "takes": "Takes",
    "sing": "Sing",
    "set": "Set list",
    "practice": "Practice",
    "bars": "Bars and markers",
    "stems": "Stems",
    "azimuth": "Azimuth map",
    "queue": "Queue",
}
_PAGES = ("method", "review", "history", "takes", "sing", "set", "practice", "bars")
_LEAST_WIDTH, _USUAL_WIDTH = 322, 330
# The shares of the column's height that the page and the map start with.
_HEIGHTS = (3800, 2300)
_QUEUE_HEIGHT = 200
# In a lower window, the page and the map do not both fit above the queue.
_ROOMY_HEIGHT = 860
_PUT_AWAY_AT_FIRST = frozenset(["queue"])


def _put_away_in(layout: str) -> set[str]:
    """What was closed in the layout of docks that releases 1 and 2 saved."""
    window = QMainWindow()
    docks = {name: QDockWidget(window) for name in ("method", "stems", "azimuth", "queue")}
    for name, dock in docks.items():
        dock.setObjectName(name)
        window.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, dock)
    if not window.restoreState(QByteArray.fromBase64(layout.encode(errors="replace"))):
        return set(_PUT_AWAY_AT_FIRST)
    # The stems and the pages now hold more than the docks of those names did, so they start in sight.
    return {name for name in ("azimuth", "queue") if docks[name].isHidden()}


class Docks(QObject):
    """The column shows one page at a time, above the azimuth map. The view says which pages it has."""

    changed = Signal()

    def __init__(self, window: QMainWindow, views: Views, centre: QWidget, panels: Mapping[str, QWidget]) -> None:
        super().__init__(window)
        self._window, self._views, self._panels = window, views, panels
        self._song_shown = False
        # The page that each view was last on.
        self._chosen: dict[str, str] = {}
        # Of "pages", "stems", "azimuth" and "queue".
        self._put_away = set(recall("put_away", sorted(_put_away_in(recall("layout", "")))))
        # Whether the map is out of sight only for as long as the queue is open.
        self._map_gives_way = False
        self.column = self._make_column()
        self.frame = QSplitter(childrenCollapsible=False)
        for stretch, part in ((1, centre), (0, self.column)):
            self.frame.addWidget(part)
            self.frame.setStretchFactor(self.frame.count() - 1, stretch)
        self.frame.setSizes([1, min(max(recall("column_width", _USUAL_WIDTH), _LEAST_WIDTH), 600)])
        self.queue = self._make_queue()
        views.changed.connect(self._arrange)
        self._arrange()

    def _make_column(self) -> QSplitter:
        self._tabs, self._stack = QTabBar(expanding=False), QStackedWidget()
        self._tabs.setAccessibleName("Pages")
        for name in _PAGES:
            self._tabs.addTab(TITLES[name])
            self._stack.addWidget(scrolling(self._panels[name]))
        self._tabs.currentChanged.connect(lambda index: self.reveal(_PAGES[index]))
        self._pages = holder(column(self._tabs, (self._stack, 1), spacing=0))
        self._map = holder(column(label(TITLES["azimuth"], "bar"), (self._panels["azimuth"], 1), spacing=0))
        result = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        result.setMinimumWidth(_LEAST_WIDTH)
        for part in (self._pages, self._map):
            result.addWidget(part)
        result.setSizes(list(_HEIGHTS))
        return result

    def _make_queue(self) -> QDockWidget:
        dock = QDockWidget(TITLES["queue"], self._window)
        dock.setWidget(scrolling(self._panels["queue"]))
        dock.setFeatures(QDockWidget.DockWidgetFeature.DockWidgetClosable)
        self._window.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, dock)
        self._window.resizeDocks([dock], [_QUEUE_HEIGHT], Qt.Orientation.Vertical)
        dock.setVisible("queue" not in self._put_away)
        dock.visibilityChanged.connect(self._queue_toggled)
        return dock

    def _queue_toggled(self) -> None:
        self._map_gives_way = not self.queue.isHidden() and self._window.height() < _ROOMY_HEIGHT
        self._arrange()

    @property
    def page(self) -> str:
        """The page that the column is on, or nothing in a view that has none."""
        return self._chosen.get(self._views.current, next(iter(self._views.view.pages), ""))

    def in_view(self, name: str) -> bool:
        if name == "queue":
            return not self.queue.isHidden()
        if name in _PAGES:
            return self._song_shown and name == self.page and "pages" not in self._put_away
        parts = self._views.view.parts
        # With no spectrogram the stems are all that there is to see, so they cannot be put away.
        away = name in self._put_away and "spectrogram" in parts
        return self._song_shown and name in parts and not away and not (name == "azimuth" and self._map_gives_way)

    def reveal(self, name: str) -> None:
        """Bring a panel into sight, in another view if this one lacks it."""
        if name == "queue":
            self.queue.show()
            return
        self._views.show_part(name)
        self._map_gives_way &= name != "azimuth"
        self._put_away.discard("pages" if name in _PAGES else name)
        if name in _PAGES:
            self._chosen[self._views.current] = name
        self._arrange()

    def set_in_view(self, name: str, on: bool) -> None:
        """A panel that is called up takes the keyboard."""
        if on:
            self.reveal(name)
            self._panels[name].setFocus(Qt.FocusReason.ShortcutFocusReason)
        elif name == "queue":
            self.queue.hide()
        elif name in _PAGES or "spectrogram" in self._views.view.parts:
            self._put_away.add("pages" if name in _PAGES else name)
            self._arrange()

    def show_side(self, on: bool) -> None:
        """Only the page with the song has the column. Every page has the queue."""
        self._song_shown = on
        self._arrange()

    def turn_to_first_pages(self) -> None:
        self._chosen = {}
        self._arrange()

    def reset(self) -> None:
        self._put_away = set(_PUT_AWAY_AT_FIRST)
        self.queue.hide()
        self._views.show(next(iter(VIEWS)))
        self.turn_to_first_pages()
        self.frame.setSizes([self.frame.width() - _USUAL_WIDTH, _USUAL_WIDTH])
        self.column.setSizes(list(_HEIGHTS))

    def _arrange(self) -> None:
        paged = bool(self.page) and self.in_view(self.page)
        if paged:
            with QSignalBlocker(self._tabs):
                for index, name in enumerate(_PAGES):
                    self._tabs.setTabVisible(index, name in self._views.view.pages)
                self._tabs.setCurrentIndex(_PAGES.index(self.page))
            self._stack.setCurrentIndex(_PAGES.index(self.page))
        self._pages.setVisible(paged)
        self._map.setVisible(self.in_view("azimuth"))
        self.column.setVisible(paged or self.in_view("azimuth"))
        self._panels["stems"].setVisible(self.in_view("stems"))
        self.changed.emit()

    def remember(self) -> None:
        remember("put_away", sorted(self._put_away - {"queue"} | ({"queue"} if self.queue.isHidden() else set())))
        if self.column.isVisible():
            remember("column_width", self.column.width())
