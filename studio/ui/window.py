"""The main window: it assembles the parts and connects them."""

import os
from pathlib import Path

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QDockWidget,
    QMainWindow,
    QSizePolicy,
    QStackedWidget,
    QTabWidget,
    QToolBar,
    QWidget,
)

from studio.ui.canvas.display import Display
from studio.ui.canvas.overview import Overview
from studio.ui.canvas.spectrogram import Canvas
from studio.ui.commands import Commands
from studio.ui.dialogs.messages import ask, show_error
from studio.ui.editor import Editor
from studio.ui.files import Files
from studio.ui.hints import Hints
from studio.ui.listening import Listening
from studio.ui.menus import Menus, Parts
from studio.ui.panels.azimuth import AzimuthPanel
from studio.ui.panels.history import HistoryPanel
from studio.ui.panels.live import LiveView
from studio.ui.panels.method import MethodPanel
from studio.ui.panels.notice import NoticeBar
from studio.ui.panels.queue import QueuePanel
from studio.ui.panels.takes import TakesPanel
from studio.ui.panels.tool_options import ToolOptions
from studio.ui.panels.transport import Transport
from studio.ui.panels.welcome import Welcome
from studio.ui.preferences import recall, remember
from studio.ui.separating import Separating
from studio.ui.session import Session
from studio.ui.theme import icon
from studio.ui.tools.toolbox import TOOLS
from studio.ui.widgets import action_button, column, holder, label, row

TITLE = "Unmix Studio"
_USUAL_SIZE = QSize(1360, 820)
_DOCK_HEIGHTS = {"method": 218, "takes": 132, "azimuth": 180}


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.session = session = Session(self)
        self.files, self.listening, self.display = Files(self, session), Listening(session), Display(session)
        self.separating, self.editor = Separating(session, self.listening), Editor(session, self.listening)
        self.canvas = Canvas(session, self.display, self.listening, self.editor)
        self.method, self.takes = MethodPanel(session), TakesPanel(session, self.separating)
        self.history, self.azimuth = HistoryPanel(session, self.editor), AzimuthPanel(session, self.listening)
        self.queue, self.live, self.welcome = QueuePanel(session), LiveView(session), Welcome(session, self.files)
        self.notice, self.commands = NoticeBar(), Commands(self)
        self.is_live = self._may_close = False
        parts = Parts(
            session, self.files, self.listening, self.separating, self.editor, self.display, self.canvas, self.takes
        )
        self.menus = Menus(self, self, parts, self.commands)
        self.takes.add_buttons(self.commands)
        self.options = ToolOptions(session, self.editor, self.display, self.commands)
        self.transport = Transport(session, self.listening, self.commands)
        self._add_pages()
        self._add_bars()
        self._add_docks()
        self._connect()
        self.setAcceptDrops(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setWindowTitle(TITLE)
        room = self.screen().availableSize()
        self.resize(_USUAL_SIZE.boundedTo(room))
        if room.height() < _USUAL_SIZE.height() + 40 or room.width() < _USUAL_SIZE.width():
            self.setWindowState(Qt.WindowState.WindowMaximized)
        self.restoreGeometry(QByteArray.fromBase64(recall("geometry", "").encode()))
        self._show_page()

    def _add_pages(self) -> None:
        self._hint, self.read_out = label(role="dim"), label()
        self._hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        footer = row((self._hint, 1), self.read_out)
        footer.setContentsMargins(8, 3, 8, 3)
        self.overview = Overview(self.session, self.display, self.listening)
        self._editing = holder(column(self.overview, (self.canvas, 1), footer, spacing=0))
        self._pages = QStackedWidget()
        for page in (self.welcome, self._editing, self.live):
            page.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            self._pages.addWidget(page)
        self._pages.setMinimumSize(480, 240)
        centre = holder(column(self._pages))
        self.setCentralWidget(centre)
        self.notice.float_over(centre)

    def _bar(self, name: str, area: Qt.ToolBarArea, widget: QWidget) -> QToolBar:
        bar = QToolBar(name, self, movable=False)
        bar.setObjectName(name)
        bar.addWidget(widget)
        widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.addToolBarBreak(area)
        self.addToolBar(area, bar)
        return bar

    def _add_bars(self) -> None:
        def buttons(*names: str, text: bool = False) -> QWidget:
            made = [
                action_button(self.commands[name], text=text, role="primary" * (name == "separate")) for name in names
            ]
            for each in made:
                each.setIconSize(QSize(20, 20))
            return holder(row(*made, spacing=2))

        self.commands["separate"].setIcon(icon("separate", "canvas"))
        groups = [
            buttons("open", "separate", "preview", "export", text=True),
            buttons(*(f"tool-{name}" for name in TOOLS)),
            buttons("undo", "redo", "save"),
            buttons("bypass", "mask"),
        ]
        self._top_row = row(*groups, None, buttons("live", text=True), spacing=18)
        areas = Qt.ToolBarArea
        self._bar("Main", areas.TopToolBarArea, holder(self._top_row))
        self._song_bars = [
            self._bar("Options", areas.TopToolBarArea, self.options),
            self._bar("Transport", areas.BottomToolBarArea, self.transport),
        ]

    def _add_docks(self) -> None:
        self.docks: dict[str, QDockWidget] = {}
        panels = {
            "method": ("Method", self.method),
            "takes": ("Takes", self.takes),
            "history": ("History", self.history),
            "azimuth": ("Azimuth map", self.azimuth),
            "queue": ("Queue", self.queue),
        }
        for name, (title, panel) in panels.items():
            self.docks[name] = dock = QDockWidget(title, self)
            dock.setObjectName(name)
            dock.setWidget(panel)
            dock.setFeatures(
                QDockWidget.DockWidgetFeature.DockWidgetMovable | QDockWidget.DockWidgetFeature.DockWidgetClosable
            )
            self.addDockWidget(
                Qt.DockWidgetArea.BottomDockWidgetArea if name == "queue" else Qt.DockWidgetArea.RightDockWidgetArea,
                dock,
            )
            self.menus.view_menu.addAction(dock.toggleViewAction())
        self.setCorner(Qt.Corner.BottomRightCorner, Qt.DockWidgetArea.RightDockWidgetArea)
        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        for name in ("takes", "history"):  # Their tabs name them.
            self.docks[name].setTitleBarWidget(QWidget())
        self.tabifyDockWidget(self.docks["takes"], self.docks["history"])
        self.docks["takes"].raise_()
        self.resizeDocks(
            [self.docks[name] for name in _DOCK_HEIGHTS], list(_DOCK_HEIGHTS.values()), Qt.Orientation.Vertical
        )
        self.resizeDocks([self.docks["method"]], [320], Qt.Orientation.Horizontal)
        self.resizeDocks([self.docks["queue"]], [200], Qt.Orientation.Vertical)
        self.docks["queue"].hide()
        queue = self.docks["queue"].toggleViewAction()
        queue.setShortcut("Ctrl+B")
        queue.setIcon(icon("queue"))
        queue.setIconVisibleInMenu(False)
        queue.setToolTip("Queue (Ctrl+B): separate many songs in a row.")
        self._top_row.insertWidget(self._top_row.count() - 1, action_button(queue))
        first_layout = self.saveState()
        self.commands.add(
            self.menus.view_menu,
            "layout",
            "&Reset the layout",
            lambda: self.restoreState(first_layout),
            needs=lambda: "" if self._shows_song else "Open a song first.",
        )
        # The docks are put away on the other pages, and this is how they stood.
        self._layout = QByteArray.fromBase64(recall("layout", "").encode())
        self._layout = self._layout if self.restoreState(self._layout) else first_layout
        self._shows_song = True

    def _connect(self) -> None:
        session = self.session
        Hints(session, self.notice)
        session.opened.connect(self._opened)
        session.noticed.connect(self.notice.show_notice)
        self.canvas.pointed.connect(self.read_out.setText)
        self.live.open_requested.connect(self.files.open)
        for failing in (session.long_jobs, session.short_jobs, session.chores, self.canvas.picture):
            failing.failed.connect(self._show_error)
        for signal in (
            session.vocals_changed,
            session.takes_changed,
            session.selection_changed,
            session.recipe_changed,
            session.long_jobs.changed,
            self.listening.changed,
            self.editor.options_changed,
        ):
            signal.connect(self._refresh)

    def _show_error(self, error: Exception) -> None:
        show_error(self, error)

    def _refresh(self) -> None:
        self.commands.refresh()
        self._hint.setText(TOOLS[self.editor.tool].hint)

    def _opened(self) -> None:
        self.setWindowTitle(f"{self.session.song.name.replace('[*]', '[*][*]')} - {TITLE}")
        self.show_live(False)
        self.canvas.setFocus()

    def show_live(self, on: bool) -> None:
        if on != self.is_live:
            self.is_live = on
            self.live.stop()
            self.listening.release_device() if on else self.listening.resume()
        self._show_page()

    def _show_page(self) -> None:
        page = self.live if self.is_live else self._editing if self.session.current else self.welcome
        self._pages.setCurrentWidget(page)
        shows_song, side = page is self._editing, [dock for name, dock in self.docks.items() if name != "queue"]
        if shows_song != self._shows_song:
            self._shows_song, queue_shown = shows_song, not self.docks["queue"].isHidden()
            if shows_song:
                self.restoreState(self._layout)
            else:
                self._layout = self.saveState() if self.isVisible() else self._layout
                for dock in side:
                    dock.hide()
            self.docks["queue"].setVisible(queue_shown)
        for bar in self._song_bars:
            bar.setVisible(shows_song)
        for dock in side:
            dock.toggleViewAction().setEnabled(shows_song)
        self._refresh()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Space always plays, so Return presses the button that has the focus."""
        focus = self.focusWidget()
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and isinstance(focus, QAbstractButton):
            focus.click()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if event.source() is None and any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.take_in([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def take_in(self, paths: list[Path]) -> None:
        """One file is opened. Several, or a folder, join the queue."""
        if len(paths) == 1 and not os.path.isdir(paths[0]):
            self.files.open(paths[0])
        elif paths:
            self.docks["queue"].show()
            self.queue.add(paths)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close:
            session = self.session
            writing = self.queue.worker.tasks or any(
                task.precious for task in session.long_jobs.tasks + session.short_jobs.tasks
            )
            if not writing or ask(self, "Files are still being written. Quit anyway?", "Quit"):
                self.files.once_safe(self._allow_close)
        if not self._may_close:
            event.ignore()
            return
        remember("geometry", self.saveGeometry().toBase64().toStdString())
        remember("layout", (self.saveState() if self._shows_song else self._layout).toBase64().toStdString())
        self.display.remember()
        self.shut_down()

    def _allow_close(self) -> None:
        """This may come at once, or later when a save has finished."""
        self._may_close = True
        QTimer.singleShot(0, self, self.close)

    def shut_down(self) -> None:
        """Stop every thread. The work has been saved or let go."""
        self._may_close = True
        self.live.stop()
        session = self.session
        for part in (
            self.listening.player,
            session.long_jobs,
            session.short_jobs,
            session.chores,
            session.loader,
            self.queue.worker,
            self.canvas.picture,
            self.files,
        ):
            part.close()
