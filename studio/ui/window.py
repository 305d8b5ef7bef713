"""The main window: it assembles the parts and connects them."""

import os
from pathlib import Path

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QAbstractButton,
    QMainWindow,
    QSizePolicy,
    QStackedWidget,
    QToolBar,
    QWidget,
)

from studio.ui.canvas.display import Display
from studio.ui.canvas.overview import Overview
from studio.ui.canvas.spectrogram import Canvas
from studio.ui.commands import Commands, Needs
from studio.ui.dialogs.messages import ask, show_error
from studio.ui.docks import Docks
from studio.ui.editor import Editor
from studio.ui.files import Files
from studio.ui.hints import Hints
from studio.ui.listening import Listening
from studio.ui.menus.bar import add_menus
from studio.ui.panels.azimuth import AzimuthPanel
from studio.ui.panels.bar import Bar
from studio.ui.panels.history import HistoryPanel
from studio.ui.panels.live import SIDE_WIDTH, LiveView
from studio.ui.panels.main_bar import MainBar
from studio.ui.panels.method import MethodPanel
from studio.ui.panels.notice import NoticeBar
from studio.ui.panels.queue import QueuePanel
from studio.ui.panels.takes import TakesPanel
from studio.ui.panels.tool_options import ToolOptions
from studio.ui.panels.transport import Transport
from studio.ui.panels.welcome import Welcome
from studio.ui.place import place_of, return_to
from studio.ui.preferences import recall, remember
from studio.ui.separating import Separating
from studio.ui.session import Session
from studio.ui.tools.toolbox import TOOLS
from studio.ui.widgets import column, holder, label, row

TITLE = "Unmix Studio"
_USUAL_SIZE = QSize(1440, 900)


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.is_live = self._may_close = False
        self._set_up_frame()

        self.session = session = Session(self)
        self.listening = Listening(session)
        self.display = Display(session)
        self.files = Files(self, session, lambda: place_of(self.display, self.listening))
        self.separating = Separating(session, self.listening)
        self.editor = Editor(session, self.listening)
        self.commands = Commands(self)

        self.canvas = Canvas(session, self.display, self.listening, self.editor)
        self.welcome = Welcome(session, self.files)
        self.live = LiveView(session)
        self.notice = NoticeBar()
        self._add_pages()

        self.method = MethodPanel(session)
        self.takes = TakesPanel(session, self.separating)
        self.history = HistoryPanel(session, self.editor)
        self.azimuth = AzimuthPanel(session, self.listening, self.display)
        self.queue = QueuePanel(session)
        panels = {"method": self.method, "takes": self.takes, "history": self.history, "azimuth": self.azimuth}
        self.docks = Docks(self, {**panels, "queue": self.queue})

        add_menus(self)
        self.takes.add_buttons(self.commands)
        self.options = ToolOptions(session, self.editor, self.display, self.commands)
        self.transport = Transport(session, self.listening, self.commands)
        self._add_bar("Main", Qt.ToolBarArea.TopToolBarArea, MainBar(self.commands))
        self._song_bars = [
            self._add_bar("Options", Qt.ToolBarArea.TopToolBarArea, self.options),
            self._add_bar("Transport", Qt.ToolBarArea.BottomToolBarArea, self.transport),
        ]
        self.docks.recall()
        self._connect()
        self._show_page()

    def _set_up_frame(self) -> None:
        self.setAcceptDrops(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setWindowTitle(TITLE)
        room = self.screen().availableSize()
        self.resize(_USUAL_SIZE.boundedTo(room))
        if room.height() < _USUAL_SIZE.height() + 40 or room.width() < _USUAL_SIZE.width():
            self.setWindowState(Qt.WindowState.WindowMaximized)
        self.restoreGeometry(QByteArray.fromBase64(recall("geometry", "").encode()))

    def needs(self, *rules: Needs) -> Needs:
        """For an action on the song: it must be on show, and then each of `rules` must allow it."""

        def reason() -> str:
            if self.is_live:
                return "Leave the live view first."
            return next(filter(None, (rule() for rule in (self.session.needs_song, *rules))), "")

        return reason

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

    def _add_bar(self, name: str, area: Qt.ToolBarArea, widget: QWidget) -> QToolBar:
        bar = Bar(name, widget)
        self.addToolBarBreak(area)
        self.addToolBar(area, bar)
        return bar

    def _connect(self) -> None:
        session = self.session
        Hints(session, self.notice)
        session.opened.connect(self._opened)
        session.noticed.connect(self.notice.show_notice)
        self.canvas.pointed.connect(self.read_out.setText)
        self.method.methods.activated.connect(self._method_picked)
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
            session.noticed,
            self.editor.options_changed,
            self.docks.changed,
        ):
            signal.connect(self._refresh)

    def _method_picked(self) -> None:
        if self.session.method == "pan":
            self.docks.reveal("azimuth")

    def _show_error(self, error: Exception) -> None:
        show_error(self, error)

    def _refresh(self) -> None:
        self.commands.refresh()
        self._hint.setText(TOOLS[self.editor.tool].hint)

    def _opened(self) -> None:
        self.setWindowTitle(f"{self.session.song.name.replace('[*]', '[*][*]')} - {TITLE}")
        self.show_live(False)
        return_to(self.session.document.place, self.display, self.listening)
        self.canvas.setFocus()

    def show_live(self, on: bool) -> None:
        if on != self.is_live:
            self.is_live = on
            self.live.control.stop()
            if on:
                self.listening.release_device()
            else:
                self.listening.resume()
        self._show_page()

    def _show_page(self) -> None:
        page = self.live if self.is_live else self._editing if self.session.current else self.welcome
        self._pages.setCurrentWidget(page)
        self.notice.keep_clear_of(SIDE_WIDTH if self.is_live else 0)
        self.docks.show_side(page is self._editing)
        for bar in self._song_bars:
            bar.setVisible(page is self._editing)
        self._refresh()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """The key of a disabled action says why. Space always plays, so Return presses the button with the focus."""
        focus = self.focusWidget()
        if refusal := self.commands.refusal(QKeySequence(event.keyCombination())):
            if not self.notice.stays:
                self.session.tell(refusal)
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and isinstance(focus, QAbstractButton):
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
            self.docks.reveal("queue")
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
        self.docks.remember()
        self.display.remember()
        self.shut_down()

    def _allow_close(self) -> None:
        """This may come at once, or later when a save has finished."""
        self._may_close = True
        QTimer.singleShot(0, self, self.close)

    def shut_down(self) -> None:
        """Stop every thread. The work has been saved or let go."""
        self._may_close = True
        self.live.control.stop()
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
