"""The main window: it assembles the parts and connects them."""

import os
from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QAbstractButton,
    QLineEdit,
    QMainWindow,
    QScrollArea,
    QSizePolicy,
    QStackedWidget,
)

from studio.editing.stems import REMAINDER, VOCALS
from studio.music.lyrics.reading import SUFFIXES as LYRICS_SUFFIXES
from studio.project.batch.finding import AUDIO_SUFFIXES
from studio.project.document import Marker
from studio.ui.canvas.overview import Overview
from studio.ui.canvas.strip import Pointing
from studio.ui.controllers.bars import Bars
from studio.ui.controllers.comparing import Comparing
from studio.ui.controllers.dragging import Dragging
from studio.ui.controllers.editor import Editor
from studio.ui.controllers.files import Files
from studio.ui.controllers.goals import Goals
from studio.ui.controllers.hints import Hints
from studio.ui.controllers.installing import Installing
from studio.ui.controllers.listening import Listening
from studio.ui.controllers.markers import Markers
from studio.ui.controllers.practising import Practising
from studio.ui.controllers.repeats import RepeatFinder, Repeats
from studio.ui.controllers.reviewing import Reviewing
from studio.ui.controllers.scoring import Scoring
from studio.ui.controllers.selecting import Selecting
from studio.ui.controllers.separating import Separating
from studio.ui.controllers.singing import Singing
from studio.ui.controllers.transcribing import Transcribing
from studio.ui.controllers.window_state import WindowState
from studio.ui.dialogs.add_model import take_model_files
from studio.ui.dialogs.as_heard import AsHeard
from studio.ui.dialogs.lyrics import retype
from studio.ui.dialogs.marker import name_marker
from studio.ui.dialogs.repeats import RepeatsDialog
from studio.ui.dialogs.split import SplitDialog
from studio.ui.menus import (
    bars,
    edit,
    file,
    help,
    live,
    mend,
    play,
    practise,
    review,
    separate,
    sheet,
    sing,
    stems,
    takes,
    tools,
    view,
)
from studio.ui.menus.menu import Menu
from studio.ui.panels.azimuth import AzimuthPanel
from studio.ui.panels.compare.view import CompareView
from studio.ui.panels.docks import Docks
from studio.ui.panels.edits import EditsPanel
from studio.ui.panels.live.view import LiveView
from studio.ui.panels.method import MethodPanel
from studio.ui.panels.notice import NoticeStrip
from studio.ui.panels.passing import PassingPanel
from studio.ui.panels.practice.bars_page import BarsPage
from studio.ui.panels.practice.page import PracticePage
from studio.ui.panels.queue import QueuePanel
from studio.ui.panels.review import ReviewPanel
from studio.ui.panels.sing.page import SingPage
from studio.ui.panels.sing.set_list import SetListPage
from studio.ui.panels.sing.view import SingView
from studio.ui.panels.takes import TakesPanel
from studio.ui.panels.timeline import Timeline
from studio.ui.panels.tool_options import ToolOptions
from studio.ui.panels.toolbars.bar import Bar
from studio.ui.panels.toolbars.key_name import KeyName
from studio.ui.panels.toolbars.main_bar import MainBar
from studio.ui.panels.toolbars.transport import Transport
from studio.ui.panels.welcome import Welcome
from studio.ui.preferences import recall, remember
from studio.ui.state.display import Display
from studio.ui.state.jobs import Jobs
from studio.ui.state.loop import Loop
from studio.ui.state.method_choice import MethodChoice
from studio.ui.state.mixer import Mixer
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.state.selection import SelectionState
from studio.ui.state.tool_settings import ToolSettings
from studio.ui.state.views import Views
from studio.ui.tools.tool import Toolkit
from studio.ui.tools.toolbox import TOOLS
from studio.ui.widgets.command_search import CommandSearch
from studio.ui.widgets.commands import Commands
from studio.ui.widgets.controls import column, holder
from studio.ui.widgets.job_strip import JobStrip
from studio.ui.widgets.messages import ask, attempt, show_error
from studio.ui.widgets.tab_order import next_stop

TITLE = "Unmix Studio"
_PROGRESS_PIXELS = 280
_PREPARE_AFTER_MS = 500
_USUAL_SIZE = QSize(1440, 900)


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.is_live = self._may_close = False
        self._set_up_frame()

        self._make_state()
        self._make_controllers()
        self._make_pages()
        self._make_panels()
        self._add_menus()
        self._add_bars()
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

    def _make_state(self) -> None:
        self.work = work = OpenDocument(self)
        self.notices = Notices(self)
        self.jobs = Jobs(self.notices)
        self.methods = MethodChoice(self)
        self.selection, self.mixer, self.loop = SelectionState(work), Mixer(work), Loop(work)
        self.display, self.tool_settings, self.views = Display(work), ToolSettings(work), Views(work)

    def _make_controllers(self) -> None:
        work, mixer, loop, selection, jobs, notices = (
            self.work,
            self.mixer,
            self.loop,
            self.selection,
            self.jobs,
            self.notices,
        )
        self.listening = listening = Listening(work, mixer, loop, selection, notices)
        self.selecting = Selecting(selection, self.tool_settings, listening)
        self.editor = Editor(work, self.tool_settings, selection, mixer, jobs, notices)
        self.separating = Separating(work, self.methods, mixer, listening, jobs, notices)
        self.reviewing = Reviewing(
            work, mixer, loop, self.display, listening, self.editor, self.separating, jobs, notices
        )
        self.repeats = RepeatFinder(work, selection, jobs, notices)
        self.scoring = Scoring(work, mixer, jobs, notices)
        self.bars, self.markers = Bars(work, loop, jobs, notices), Markers(work)
        self.practising = Practising(work, mixer, loop, listening, self.bars, jobs, notices)
        self.transcribing = Transcribing(work, mixer, listening, self.views, jobs, notices)
        self.installing = Installing(self.methods, jobs, notices)
        self.goals = Goals(work, self.methods, self.separating, self.installing, jobs)
        window_state = WindowState(
            work, self.display, mixer, loop, listening, self.bars, self.reviewing, self.views, self.practising.metronome
        )
        self.files = Files(self, work, self.methods, window_state, jobs, notices)
        self.singing = Singing(
            self.files, self.goals, self.installing, listening, mixer, self.display, self.views, notices
        )
        Hints(work, jobs, notices)

    def _make_pages(self) -> None:
        work, display, loop, listening = self.work, self.display, self.loop, self.listening
        kit = Toolkit(work, display, loop, listening, self.selecting, self.editor, self.bars, self.jobs)
        self.pointing = Pointing(kit)
        overview = Overview(work, display, loop, listening, self.reviewing)
        lanes = self.markers, self.bars, *self.transcribing.lanes, self.singing.lane, self.practising.loops
        self.timeline = Timeline(self.pointing, self.practising, self.views, overview, lanes)
        self.canvas, self.stems = self.timeline.canvas, self.timeline.stems
        self.canvas.show_notes(self.transcribing.notes)
        self.welcome = Welcome(self.files, self.installing, self.jobs)
        self.live = LiveView(self.installing, self.jobs, self.notices)
        self.notice = NoticeStrip(self.notices)
        self._pages = QStackedWidget()
        for page in (self.welcome, self.timeline, self.live):
            page.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            self._pages.addWidget(page)
        self._pages.setMinimumSize(490, 200)
        self._centre = holder(column((self._pages, 1), self.notice, spacing=0))

    def _make_panels(self) -> None:
        work, methods, jobs = self.work, self.methods, self.jobs
        self.method = MethodPanel(self.goals, self.installing, jobs, self.notices)
        self.takes = TakesPanel(work, self.scoring)
        self.edits = EditsPanel(work, self.selection, self.display, self.editor)
        self.review = ReviewPanel(self.reviewing)
        self.practice = PracticePage(self.practising)
        self.bars_page = BarsPage(work, self.listening, self.bars, self.markers)
        self.azimuth = AzimuthPanel(work, methods, self.mixer, self.selection, self.listening, self.display, jobs)
        self.queue = QueuePanel(methods, jobs, work, self.mixer, self.notices)
        comparing = Comparing(work, self.mixer, self.listening, self.scoring, jobs, self.notices)
        self.compare = CompareView(comparing, self.selection, self.loop)
        pages = {"method": self.method, "review": self.review, "history": self.edits, "takes": self.takes}
        self.sing, self.sing_page = SingView(self.singing), SingPage(self.singing)
        self.set_list = SetListPage(self.singing.set_list)
        pages |= {"sing": self.sing_page, "set": self.set_list, "practice": self.practice, "bars": self.bars_page}
        others = {"stems": self.stems, "azimuth": self.azimuth, "queue": self.queue}
        self.docks = Docks(self, self.views, self._centre, pages | others)
        self.setCentralWidget(self.docks.frame)

    def _add_menus(self) -> None:
        self.commands, self.search = Commands(self), CommandSearch(self.menuBar())

        def menu(title: str) -> Menu:
            return Menu(self.menuBar().addMenu(title), self.commands, self._needs_song)

        self._fill_file(menu("&File"))
        self._fill_edit(menu("&Edit"))
        self._fill_separate(menu("&Separate"))
        self._fill_stems(menu("Ste&ms"))
        self._fill_play(menu("&Play"))
        view.fill(menu("&View"), self.views, self.display, self.selection, self.listening, self.docks)
        help.fill(menu("&Help"), self.notices, self.search.begin)
        for panel in (self.stems, self.takes, self.edits, self.review, self.azimuth):
            panel.add_buttons(self.commands)
        for page in (self.sing, self.sing_page, self.set_list, self.practice, self.bars_page):
            page.add_buttons(self.commands)

    def _fill_file(self, menu: Menu) -> None:
        file.add_opening(menu, self.work, self.files)
        heard = partial(AsHeard, self.work, self.mixer, self.loop, self.selection, self.listening)
        file.add_exports(menu, self.work, heard, self.separating, self.timeline.picture, self.singing)
        file.add_queue_and_quit(menu, self.queue, self.docks)

    def _fill_edit(self, menu: Menu) -> None:
        edit.fill(menu, self.work, self.selecting, self.editor, self.listening, self.mixer, self.repeats)
        menu.rule()
        mend.fill(menu, self.selection, self.editor, self.goals, self.mixer)
        menu.rule()
        tools.fill(menu.submenu("Too&ls", "Alt+T"), self.tool_settings, self.views)
        sing.add_lyrics(menu.submenu("Lyri&cs"), self.singing, self.sing)

    def _fill_separate(self, menu: Menu) -> None:
        work, methods, separating = self.work, self.methods, self.separating
        separate.add_running(menu, methods, separating, self.selection, self.loop, self._split, self._escape)
        separate.add_method(menu, methods, self.method)
        review.fill(menu.submenu("Re&view", "Alt+R"), self.reviewing)
        takes.fill(comparing := menu.submenu("Ta&kes", "Alt+K"), work, methods, separating, self.takes, self.docks)
        takes.add_comparing(comparing, work, self.mixer, separating, self.scoring, self.takes)
        takes.add_compare_view(comparing, self.compare, self.views)
        menu.rule()
        separate.add_azimuth_and_models(menu, self.azimuth, self.docks, self.installing)

    def _fill_stems(self, menu: Menu) -> None:
        stems.fill(menu, self.work, self.mixer, self.tool_settings, self.separating, self._split, self.notices)
        stems.add_folding(menu, self.stems, self.mixer, self.display)
        stems.add_dragging(menu, self.stems, Dragging(self, self.work, self.mixer, self.jobs, self.notices))
        stems.add_master(menu.submenu("Master le&vel"), self.mixer, self.listening)

    def _fill_play(self, menu: Menu) -> None:
        play.fill(menu, self.listening, self.mixer, self.loop, self.display, self.notices)
        sing.add_singing(menu.submenu("Sin&g"), self.singing, self.sing)
        sing.add_set_list(menu.submenu("S&et list"), self.singing, self.docks)
        sheet.fill(menu.submenu("&Notes and chords"), self.transcribing)
        practise.fill(menu.submenu("Pra&ctise"), self.practising, self.docks)
        bars.add_bars(barring := menu.submenu("Ba&rs", "Alt+B"), self.work, self.bars, self.listening)
        bars.add_markers(marking := menu.submenu("&Markers"), self.bars, self.markers, self.listening)
        for submenu, lane, keys in ((barring, self.bars, "Alt+Shift+B"), (marking, self.markers, "Alt+Shift+M")):
            bars.add_export(submenu, lane, keys, self.work, self.mixer, self.notices)
        play.add_devices(menu, self.listening)
        live.fill(menu.submenu("Li&ve", "Alt+L"), self.live, self.show_live, lambda: self.is_live)

    def _add_bars(self) -> None:
        self.options = ToolOptions(self.work, self.selection, self.editor, self.display, self.commands)
        self.passing = PassingPanel(self.transcribing)
        self.timeline.add_parts(self.options, self.passing, self.sing, self.compare)
        self.main_bar = MainBar(self.commands, partial(separate.list_goals, self.goals), self.search)
        key_name = KeyName(self.transcribing.sheet, self.commands)
        self.transport = Transport(self.mixer, self.listening, self.bars, key_name, self.commands)
        self.progress = JobStrip(self.jobs.shown, self.jobs.cancel, width=_PROGRESS_PIXELS)
        self._top, self._bottom = Bar("Main", self.main_bar), Bar("Transport", self.transport, self.progress)
        self.addToolBar(Qt.ToolBarArea.TopToolBarArea, self._top)
        self.addToolBar(Qt.ToolBarArea.BottomToolBarArea, self._bottom)

    def _connect(self) -> None:
        work, jobs = self.work, self.jobs
        work.opened.connect(self._opened)
        self.canvas.pointed.connect(self.notice.read_out.setText)
        self.markers.naming.connect(self._name_marker)
        self.singing.lane.retyping.connect(partial(retype, self, self.singing))
        self.singing.set_list.began.connect(lambda: self.docks.reveal("set"))
        self.search.refused.connect(self.notices.remark)
        self.views.changed.connect(self._view_changed)
        self.method.methods.activated.connect(self._method_picked)
        self.selection.picked_changed.connect(self._edit_picked)
        self.reviewing.listed.connect(lambda: self.docks.set_in_view("review", True))
        self.reviewing.fixed.connect(self.repeats.offer_for_last_edit)
        self.repeats.proposed.connect(self._show_repeats)
        self.separating.separated.connect(self.installing.note_separation)
        self.files.about_to_leave.connect(self.separating.stop)
        self.files.may_leave.connect(self.practising.recorder.stop)
        self.practising.recorder.grown.connect(self.files.autosave)
        self.queue.wanted.connect(lambda: self.docks.reveal("queue"))
        self.live.open_requested.connect(self.files.open)
        for failing in (*jobs.shown, jobs.chores, self.canvas.picture):
            failing.failed.connect(self._show_error)
        states = (work, self.selection, self.methods, self.mixer, self.loop, self.tool_settings, self.notices)
        for part in (
            *states,
            jobs.long,
            self.files,
            self.reviewing,
            self.bars,
            self.docks,
            self.sing,
            self.singing.set_list,
            self.transcribing.sheet,
        ):
            part.changed.connect(self._refresh)
        for signal in (self.selection.picked_changed, self.mixer.chosen_changed, *self.practising.signals):
            signal.connect(self._refresh)

    def _needs_song(self) -> str:
        return "Leave the live view first." if self.is_live else self.work.needs_song()

    def _split(self) -> None:
        """Offer the stem that is heard alone, or else the one that is chosen. Instruments are in the last."""
        heard, chosen = list(self.mixer.gains()), self.mixer.chosen
        source = heard[0] if len(heard) == 1 else REMAINDER if chosen == VOCALS or self.methods.boxed else chosen
        SplitDialog(self, self.work, self.methods, self.separating, source, "pan").open()

    def _escape(self) -> None:
        """The least that can be taken back goes first, so that a job is never lost to a stray Esc."""
        gestures = self.pointing.cancel, self.singing.tapping.stop
        for step in (*gestures, self.selecting.clear, self.reviewing.finish, self.jobs.cancel):
            if step():
                return

    def _name_marker(self, marker: Marker) -> None:
        name_marker(self, self.markers, marker)

    def _view_changed(self) -> None:
        self.pointing.cancel()
        self.bars.follow_view(self.bars.name in self.views.view.lanes)
        self.timeline.take_keyboard()

    def _method_picked(self) -> None:
        if self.methods.method == "pan":
            self.docks.reveal("azimuth")

    def _edit_picked(self) -> None:
        if self.selection.picked and self.reviewing.index is None:
            self.docks.reveal("history")

    def _show_repeats(self, repeats: Repeats) -> None:
        RepeatsDialog(self, self.work, self.selection, self.display, self.listening, self.editor, repeats).show()

    def _show_error(self, error: Exception) -> None:
        show_error(self, error)

    def _refresh(self) -> None:
        self.commands.refresh()
        hint = TOOLS[self.tool_settings.tool].hint if "tools" in self.views.view.parts else self.views.view.help
        self.notice.set_idle_text("" if self._needs_song() else hint)
        if self.work.current:
            self.setWindowTitle(f"{self.files.name.replace('[*]', '[*][*]')}[*] - {TITLE}")
            self.setWindowModified(self.files.unsaved)

    def _opened(self) -> None:
        self.show_live(False)
        self.docks.turn_to_first_pages()
        self.timeline.take_keyboard()

    def prepare_compare(self) -> None:
        """Have Compare's plots made soon after the first song's map, so that going there need not wait for them."""
        self.azimuth.plot_made.connect(lambda: QTimer.singleShot(_PREPARE_AFTER_MS, self, self.compare.prepare))

    def show_live(self, on: bool) -> None:
        if on != self.is_live:
            self.is_live = on
            self.live.control.stop()
            self.listening.release_device(on)
        self._show_page()

    def _show_page(self) -> None:
        page = self.live if self.is_live else self.timeline if self.work.current else self.welcome
        self._pages.setCurrentWidget(page)
        self.docks.show_side(page is self.timeline)
        self._bottom.setVisible(page is self.timeline)
        self._refresh()

    def focusNextPrevChild(self, forward: bool) -> bool:
        if (focus := self.focusWidget()) and not focus.isVisible() and self.timeline.isVisible():
            self.timeline.take_keyboard()  # Qt is moving the focus off a control that has been hidden.
            return True
        regions = [self._top, self.options, self._centre, self.docks.column, self.docks.queue, self._bottom]
        if (stop := next_stop(regions, self.focusWidget(), forward=forward)) is None:
            return super().focusNextPrevChild(forward)
        stop.setFocus(Qt.FocusReason.TabFocusReason if forward else Qt.FocusReason.BacktabFocusReason)
        for area in self.findChildren(QScrollArea):
            if area.isAncestorOf(stop):
                area.ensureWidgetVisible(stop, 0, 8)
        return True

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """The key of a disabled action says why. Space always plays, so Return presses the button with the focus."""
        focus, keep = self.focusWidget(), self.commands["keep-choice"]
        if (
            event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
            or event.modifiers() & Qt.KeyboardModifier.ControlModifier
        ):
            if refusal := self.commands.refusal(QKeySequence(event.keyCombination())):
                self.notices.remark(refusal)
        elif keep.isEnabled() and not isinstance(focus, QLineEdit):
            if not event.isAutoRepeat():
                keep.trigger()
        elif isinstance(focus, QAbstractButton):
            focus.click()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        data = event.mimeData()
        is_text = data.hasText() and not data.hasUrls() and not self._needs_song()
        if event.source() is None and (is_text or any(url.isLocalFile() for url in data.urls())):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if (data := event.mimeData()).hasUrls():
            self.take_in([Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()])
        elif text := data.text().strip():
            attempt(self, partial(self.singing.timing.take_text, text))

    def take_in(self, paths: list[Path]) -> None:
        """One file is opened. Several, or a folder, join the queue, or the set list while that is on show.

        A model's files add that model, and lyrics go to the song that is open or that comes with them.
        """
        if take_model_files(self, self.installing, paths):
            paths = [path for path in paths if path.suffix[1:].lower() in AUDIO_SUFFIXES or os.path.isdir(path)]
        texts = [path for path in paths if path.suffix.lower() in LYRICS_SUFFIXES and os.path.isfile(path)]
        songs = [path for path in paths if path not in texts]

        def open_lyrics() -> None:
            if texts:
                attempt(self, partial(self.singing.timing.open_file, texts[0]))

        if texts and not songs:
            self.notices.tell("Open the song first, and then drop its lyrics.") if self._needs_song() else open_lyrics()
        elif songs and self.docks.in_view("set"):
            self.singing.set_list.add(songs)
        elif len(songs) == 1 and not os.path.isdir(songs[0]):
            self.files.open(songs[0], open_lyrics)
        elif songs:
            self.docks.reveal("queue")
            self.queue.add(songs)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close:
            writing = self.queue.worker.tasks or any(task.precious for each in self.jobs.shown for task in each.tasks)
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
        self.practising.recorder.abandon()
        self.sing.show_full_screen(False)
        self.singing.set_list.close()
        for part in (self.listening.player, self.jobs, self.queue.control, self.canvas.picture, self.files):
            part.close()
