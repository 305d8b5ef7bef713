"""The side panels: where they start, putting them away on the other pages, and remembering how they stood."""

from collections.abc import Mapping

from PySide6.QtCore import QByteArray, QObject, Qt, Signal
from PySide6.QtWidgets import QDockWidget, QMainWindow, QScrollArea, QTabBar, QTabWidget, QWidget

from studio.ui.preferences import recall, remember

# The names are in the layouts that settings.ini holds, so the Edits panel is still "history".
_TITLES = {
    "method": "Method",
    "stems": "Stems",
    "takes": "Takes",
    "history": "Edits",
    "review": "Review",
    "azimuth": "Azimuth map",
    "queue": "Queue",
}
_WIDTH = 330
# In a window lower than this, four panels in a column would each be too small, so the map becomes a tab.
_TALL = 850
_TALL_HEIGHTS = {"method": 270, "stems": 112, "takes": 180, "azimuth": 200}
_LEAST_METHOD_HEIGHT = 110
_LOW_HEIGHTS = {"method": 294, "stems": 112, "takes": 164}


def _scrolling(panel: QWidget) -> QScrollArea:
    """For a panel that would otherwise make a small window wider."""
    area = QScrollArea(widgetResizable=True)
    area.setWidget(panel)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setFocusProxy(panel)
    return area


class Docks(QObject):
    changed = Signal()

    def __init__(self, window: QMainWindow, panels: Mapping[str, QWidget]) -> None:
        super().__init__(window)
        self._window = window
        self._docks = {name: self._dock(name, panel) for name, panel in panels.items()}
        self._side = [dock for name, dock in self._docks.items() if name != "queue"]
        self._on_top: set[str] = set()
        window.setCorner(Qt.Corner.BottomRightCorner, Qt.DockWidgetArea.RightDockWidgetArea)
        window.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        # How the side panels stood when they were put away.
        self._layout = QByteArray()
        self._side_shown = True

    def recall(self) -> None:
        """Qt's saved state takes in the toolbars, and would hide one that it lacks, so they must be there first."""
        self.reset()
        self._layout = QByteArray.fromBase64(recall("layout", "").encode())
        if not self._window.restoreState(self._layout):
            self._layout = self._window.saveState()
        elif "stems".encode("utf-16-be") not in bytes(self._layout.data()):
            self._add_newer_docks()

    def _add_newer_docks(self) -> None:
        """A layout that release 1 saved is kept, with the Stems and Review panels put where they belong in it."""
        window, docks = self._window, self._docks
        for name in ("stems", "review"):
            window.removeDockWidget(docks[name])
        if docks["method"].isHidden() or window.tabifiedDockWidgets(docks["method"]):
            window.addDockWidget(window.dockWidgetArea(docks["method"]), docks["stems"])
        else:
            window.splitDockWidget(docks["method"], docks["stems"], Qt.Orientation.Vertical)
        window.tabifyDockWidget(docks["takes"], docks["review"])
        docks["stems"].show()
        docks["review"].setVisible(not docks["takes"].isHidden())
        docks["takes"].raise_()
        self._layout = window.saveState()

    def fit(self, name: str, height: int) -> None:
        """Give a panel's content this much height. The Method panel gives or takes the difference."""
        dock, method = self._docks[name], self._docks["method"]
        if (panel := dock.widget()) and dock.isVisible() and (extra := height - panel.height()):
            given = min(extra, max(method.height() - _LEAST_METHOD_HEIGHT, 0))
            self._window.resizeDocks(
                [dock, method], [dock.height() + given, method.height() - given], Qt.Orientation.Vertical
            )

    def __getitem__(self, name: str) -> QDockWidget:
        return self._docks[name]

    def _dock(self, name: str, panel: QWidget) -> QDockWidget:
        dock = QDockWidget(_TITLES[name], self._window)
        features = QDockWidget.DockWidgetFeature
        dock.setObjectName(name)
        dock.setWidget(_scrolling(panel) if name == "queue" else panel)
        dock.setFeatures(features.DockWidgetMovable | features.DockWidgetClosable)
        dock.visibilityChanged.connect(lambda on_top: self._shown_or_hidden(name, on_top))
        return dock

    def _shown_or_hidden(self, name: str, on_top: bool) -> None:
        self._on_top = self._on_top | {name} if on_top else self._on_top - {name}
        for dock in self._side:  # A tab names its panel, so a title bar would only take up room.
            tabbed = any(not other.isHidden() for other in self._window.tabifiedDockWidgets(dock))
            if tabbed != (dock.titleBarWidget() is not None):
                dock.setTitleBarWidget(QWidget() if tabbed else None)  # type: ignore[arg-type]
        for tabs in self._window.findChildren(QTabBar):
            tabs.setAccessibleName("Panels")
        self.changed.emit()

    def reset(self) -> None:
        window, docks, areas = self._window, self._docks, Qt.DockWidgetArea
        for dock in self._side:
            window.removeDockWidget(dock)
            window.addDockWidget(areas.RightDockWidgetArea, dock)
            dock.show()
        window.addDockWidget(areas.BottomDockWidgetArea, docks["queue"])
        heights = _TALL_HEIGHTS if window.height() >= _TALL else _LOW_HEIGHTS
        for name in ("history", "review", "azimuth"):
            if name not in heights:
                window.tabifyDockWidget(docks["takes"], docks[name])
        docks["takes"].raise_()
        window.resizeDocks([docks[name] for name in heights], list(heights.values()), Qt.Orientation.Vertical)
        window.resizeDocks([docks["method"]], [_WIDTH], Qt.Orientation.Horizontal)
        window.resizeDocks([docks["queue"]], [200], Qt.Orientation.Vertical)
        docks["queue"].hide()

    def in_view(self, name: str) -> bool:
        """Open, and not behind another's tab."""
        return name in self._on_top

    def in_reading_order(self) -> list[QWidget]:
        """The panels that are in view, and their bars of tabs."""
        tabs = self._window.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly)
        parts: list[QWidget] = [*(self._docks[name] for name in self._on_top), *tabs]
        return sorted(parts, key=lambda part: (part.x(), part.y()))

    def reveal(self, name: str) -> None:
        self._docks[name].show()
        self._docks[name].raise_()

    def set_in_view(self, name: str, on: bool) -> None:
        """A panel that is called up takes the keyboard."""
        if on:
            self.reveal(name)
            if panel := self._docks[name].widget():
                panel.setFocus(Qt.FocusReason.ShortcutFocusReason)
        else:
            self._docks[name].hide()

    def show_side(self, on: bool) -> None:
        """Only the page with the song has the side panels. Every page has the queue."""
        if on == self._side_shown:
            return
        self._side_shown, queue_shown = on, not self._docks["queue"].isHidden()
        if on:
            self._window.restoreState(self._layout)
        else:
            if self._window.isVisible():
                self._layout = self._window.saveState()
            for dock in self._side:
                dock.hide()
        self._docks["queue"].setVisible(queue_shown)

    def remember(self) -> None:
        remember("layout", (self._window.saveState() if self._side_shown else self._layout).toBase64().toStdString())
