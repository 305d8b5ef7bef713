"""The queue's panel: its songs, and what is done with them."""

from pathlib import Path

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import (
    QAbstractItemView,
    QCheckBox,
    QLineEdit,
    QSizePolicy,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from studio.editing.stems import BACKING, REMOVED, VOCALS
from studio.errors import StudioError
from studio.project.batch.run import Order
from studio.project.batch.saved_queue import Entry
from studio.project.export.mixdown import Mix
from studio.project.export.order import NoStemFile, mix_for
from studio.project.stem_names import StemNames
from studio.project.takes.recipe_run import RECIPE
from studio.project.takes.timing import wait_in_words
from studio.ui.controllers.queueing import Queueing
from studio.ui.desktop import show_in_folder
from studio.ui.state.jobs import Jobs
from studio.ui.state.method_choice import MethodChoice, whole_song_methods
from studio.ui.state.mixer import Mixer
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.theme import colour
from studio.ui.widgets import pickers
from studio.ui.widgets.controls import allow, button, choice, column, described, label, refill, row, set_role, tooltip
from studio.ui.widgets.destination import Destination
from studio.ui.widgets.job_strip import time_left
from studio.ui.widgets.messages import attempt
from studio.ui.widgets.stem_choice import HEARD, requests_for, stem_choices
from studio.ui.worker import Task

_TYPED = "typed"
# For each state, the words that it starts with and their colour.
_STATES = {
    "waiting": ("Waiting", "dim"),
    "done": ("Done.", "edit"),
    "kept": ("Already done.", "edit"),
    "failed": ("", "danger"),
    "skipped": ("Skipped:", "vocals"),
}


def _changes(mix: Mix, names: StemNames) -> list[str]:
    """How a mix of these stems differs from the song, in words."""
    levels = names.keys() - {REMOVED} - mix.gains.keys() or any(gain != 1 for gain in mix.gains.values()) or mix.pans
    words = {
        f"key {mix.semitones:+d}": mix.semitones,
        f"tempo {mix.tempo:.0%}": mix.tempo != 1,
        "faders or mutes": levels,
    }
    return [each for each, applies in words.items() if applies]


class QueuePanel(QWidget):
    # It has come back from last time with songs to do, and should be shown.
    wanted = Signal()

    def __init__(self, methods: MethodChoice, jobs: Jobs, work: OpenDocument, mixer: Mixer, notices: Notices) -> None:
        super().__init__()
        self._choice, self._work, self._mixer = methods, work, mixer
        self.control = control = Queueing(self, jobs, notices)
        self.worker, self.add = control.worker, control.add
        self._items: dict[Entry, QTreeWidgetItem] = {}
        self._make_list()
        self._make_choices()
        self._lay_out()
        self._timer = QTimer(self, interval=250)
        self._timer.timeout.connect(self._show_progress)
        control.listed.connect(self._show_list)
        control.changed.connect(self._refresh)
        for signal in (methods.changed, self.destination.format.currentIndexChanged):
            signal.connect(self._show_method)
        for signal in (mixer.changed, self.what.currentIndexChanged, self.list.itemSelectionChanged):
            signal.connect(lambda *_: self._refresh())
        self._show_method()
        self._show_list()
        if control.entries:
            QTimer.singleShot(0, self, self.wanted.emit)

    def _make_list(self) -> None:
        help = "Drop several songs or a folder on the window. Double-click a finished song to see its stems."
        self.list = described(QTreeWidget(), "Queue", help)
        self.list.setHeaderLabels(["Song", "State"])
        self.list.setRootIsDecorated(False)
        self.list.setUniformRowHeights(True)
        self.list.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.list.setColumnWidth(0, 300)
        self.list.setMinimumHeight(60)
        self.list.itemActivated.connect(self._reveal)
        self.add_songs = button("Add songs…", "Choose files.", self._add_songs)
        self.add_folder = button("Add a folder…", "Every song in it and below it.", self._add_folder)
        self.do_next = button("Do next", "", lambda: self.control.do_next(self._selected()))
        self.remove = button("Remove", "", lambda: self.control.remove(self._selected()))
        self.clear = button("Clear", "", lambda: self.control.remove(set(self.control.entries)))
        self.setFocusProxy(self.add_songs)

    def _make_choices(self) -> None:
        self.method = choice("Method", "It uses the settings on the Method page.", whole_song_methods())
        self.method.activated.connect(self._method_picked)
        self.what = choice("What to write", "", {})
        self.what.setMinimumContentsLength(16)
        self.typed = described(QLineEdit(), "Stems to write", "Each name between commas gives one file.")
        self.destination = Destination(self, Path.home() / "Stems")
        self.overwrite = described(
            QCheckBox("Replace existing"), "Replace existing stems", "Otherwise a song that is done is skipped."
        )
        self.keep_folders = described(
            QCheckBox("Keep folders"), "Keep folders", "Put each song's stems in folders like those it came from."
        )
        self.go_on = button("Go on", "Do the songs that are left just as the others were done.", self._go_on, "primary")
        self.start = button("Start", "", lambda: attempt(self, self._start), "primary")
        self.stop = button("Stop", "", self.control.stop)

    def _lay_out(self) -> None:
        self.status = label(role="dim")
        self.status.setAccessibleName("How the queue stands")
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        songs = self.add_songs, self.add_folder, self.do_next, self.remove, self.clear
        top = row(*songs, (self.status, 1), self.go_on, self.start, self.stop)
        bottom = row(
            self.method,
            (self.what, 2),
            (self.typed, 3),
            label("as", "dim"),
            (self.destination.format_row, 3),
            label("into", "dim"),
            (self.destination.folder_row, 3),
            self.keep_folders,
            self.overwrite,
        )
        self.setLayout(column(top, (self.list, 1), bottom, margin=6))

    def _names(self) -> StemNames:
        """The stems that the method gives. Start says what is wrong with one that cannot run."""
        try:
            *keys, remainder = self._choice.maker().plan().stems
        except StudioError:
            keys, remainder = [VOCALS], BACKING
        return StemNames.of(keys, remainder)

    def _method_picked(self) -> None:
        if self.method.currentData() != RECIPE:
            self._choice.choose(self.method.currentData())

    def _show_method(self) -> None:
        recipe, names = self._choice.recipe, self._names()
        own = {RECIPE: recipe.name} if recipe else {}
        refill(self.method, whole_song_methods() | own, RECIPE if recipe else self._choice.method)
        # Only a choice that the user has made outlasts a change of method. Otherwise it is all the stems.
        picked = self.what.currentData() if self.what.currentIndex() > 0 else None
        refill(self.what, stem_choices(names) | {_TYPED: "The stems that I type"}, picked)
        reason = "A stem file holds all the stems." * (self.destination.encoding.format == "stem")
        allow(self.what, reason, "Which files each song gives. Only the mix as heard has your faders, key and tempo.")
        first, *_, last = names.values()
        self.typed.setPlaceholderText(f"Such as: {first}, no-{first}, {first}+{last}")
        self._refresh()

    @property
    def _what(self) -> str:
        return self.what.currentData() if self.what.isEnabled() else ""

    def _order(self) -> Order:
        what, stems, mix = self._what, None, None
        if what == HEARD:
            if not self._mixer.gains():
                raise StudioError("Nothing is heard now. Open a song, and set the key and the faders that you want.")
            mix = mix_for(self._mixer.mix(), self._work.names, self._names())
        elif what == _TYPED and not (stems := self.typed.text().strip()):
            raise StudioError("Type the stems to write, with commas between.")
        elif what and what != _TYPED:
            stems = ",".join(requests_for(what, self._names()))
        folder, encoding = self.destination.path(), self.destination.encoding
        overwrite, keep_folders = self.overwrite.isChecked(), self.keep_folders.isChecked()
        return Order(self._choice.maker(), folder, encoding, stems, overwrite, keep_folders=keep_folders, mix=mix)

    def _start(self) -> None:
        try:
            self.control.start(self._order())
        except NoStemFile as error:
            raise StudioError(error.cause) from error
        self.destination.remember()

    def _go_on(self) -> None:
        if order := self.control.order:
            attempt(self, lambda: self.control.start(order))

    def _add_songs(self) -> None:
        self.add(pickers.pick_files(self, "Add songs", pickers.SONGS))

    def _add_folder(self) -> None:
        if folder := pickers.pick_folder(self, "Add a folder of songs"):
            self.add([folder])

    def _selected(self) -> set[Entry]:
        return {entry for entry, item in self._items.items() if item.isSelected()}

    def _reveal(self, item: QTreeWidgetItem) -> None:
        if written := self.control.entries[self.list.indexOfTopLevelItem(item)].written:
            show_in_folder(written)

    def _show_list(self) -> None:
        self._items = {}
        self.list.clear()
        for entry in self.control.entries:
            within = entry.root is not None and entry.song.is_relative_to(entry.root)
            shown = str(entry.song.relative_to(entry.root)) if entry.root and within else entry.song.name
            self._items[entry] = item = QTreeWidgetItem(self.list, [shown])
            item.setToolTip(0, tooltip(str(entry.song)))
            self._show_entry(entry)
        self._refresh()

    def _show_entry(self, entry: Entry, task: Task | None = None) -> None:
        words, tint = (f"{task.progress:.0%}   {time_left(task)}", "text") if task else _STATES[entry.state]
        if item := self._items.get(entry):
            item.setText(1, text := f"{words} {entry.said}".strip())
            item.setToolTip(1, tooltip(text))
            item.setForeground(1, colour("vocals" if entry.state == "done" and entry.said else tint))

    def _show_progress(self) -> None:
        if self.control.current and self.worker.tasks:
            self._show_entry(self.control.current, self.worker.tasks[0])
        self._show_status()

    def _show_status(self) -> None:
        control, unused = self.control, _changes(self._mixer.mix(), self._work.names)
        text, role = f"{control.tally()}." * bool(control.entries), "dim"
        if control.current:
            text += "" if (left := control.seconds_left()) is None else f" That will take {wait_in_words(left)}."
        elif control.order and control.can_go_on:
            text += f" Go on writes {control.order.encoding.format.upper()} into {control.order.folder}, as before."
        elif self._what == HEARD:
            text += f" Every song gets the mixer's settings: {', '.join(unused) or 'none is changed'}."
        elif unused:
            text += f" Plain stems ignore your mixer ({', '.join(unused)}). Choose “The mix as heard” to apply it."
            role = "warning"
        self.status.setText(text.strip())
        self.status.setToolTip(tooltip(text.strip()))
        if self.status.property("role") != role:
            set_role(self.status, role)

    def _refresh(self, changed: Entry | None = None) -> None:
        control, running = self.control, self.control.current is not None
        for entry in filter(None, (changed, next(iter(control.waiting), None))):
            self._show_entry(entry)
        self._timer.start() if running else self._timer.stop()
        busy = "The queue is running." if running else "" if control.entries else "Add some songs first."
        unselected = "" if self.list.selectedItems() else "Select some songs first."
        allow(self.start, busy, "Separate the songs with the choices below.")
        allow(self.clear, busy, "Empty the queue.")
        allow(self.stop, "" if running else "The queue is not running.", "Stop. What is done stays done.")
        allow(self.remove, unselected, "Take the selected songs out of the queue.")
        allow(self.do_next, unselected, "Put the selected songs before the others that are waiting.")
        self.go_on.setVisible(control.can_go_on)
        if self.start.property("role") != (role := "" if control.can_go_on else "primary"):
            set_role(self.start, role)
        self.typed.setVisible(self._what == _TYPED)
        self._show_status()
