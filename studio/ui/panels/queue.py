"""The queue: many songs through one method into one folder."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QCheckBox, QLineEdit, QTreeWidget, QTreeWidgetItem, QWidget

from studio.editing.stems import BACKING, VOCALS
from studio.errors import StudioError
from studio.log import explain
from studio.project.batch.finding import gather
from studio.project.batch.run import Batch, Order, Outcome
from studio.project.stem_names import StemNames
from studio.storage import check_destination
from studio.ui.desktop import show_in_folder
from studio.ui.state.jobs import Jobs
from studio.ui.state.method_choice import MethodChoice, whole_song_methods
from studio.ui.theme import colour
from studio.ui.widgets import pickers
from studio.ui.widgets.controls import allow, button, choice, column, described, label, refill, row, show_value, tooltip
from studio.ui.widgets.destination import Destination
from studio.ui.widgets.job_strip import time_left
from studio.ui.widgets.messages import show_error
from studio.ui.widgets.stem_choice import requests_for, stem_choices, stem_file_problem
from studio.ui.worker import Task, Worker

_TYPED = "typed"


@dataclass
class _Entry:
    item: QTreeWidgetItem
    # The folder that was added, if the song came with one.
    root: Path | None
    task: Task | None = None
    written: Path | None = None

    def say(self, text: str, tint: str = "dim") -> None:
        self.item.setText(1, text)
        self.item.setToolTip(1, tooltip(text))
        self.item.setForeground(1, colour(tint))


class QueuePanel(QWidget):
    def __init__(self, methods: MethodChoice, jobs: Jobs) -> None:
        super().__init__()
        self._choice, self._jobs = methods, jobs
        self.worker = Worker(self)
        self._entries: dict[Path, _Entry] = {}
        self.list = described(
            QTreeWidget(),
            "Queue",
            "Drop several songs or a folder on the window. Double-click a finished song to see its stems.",
        )
        self.list.setHeaderLabels(["Song", "State"])
        self.list.setRootIsDecorated(False)
        self.list.setColumnWidth(0, 260)
        self.list.setMinimumHeight(70)
        self.list.itemDoubleClicked.connect(self._reveal)
        self.destination = Destination(self, Path.home() / "Stems")
        self.method = choice(
            "Method",
            "It uses the settings in the Method panel.",
            whole_song_methods(),
            methods.method,
        )
        self.method.activated.connect(lambda: methods.choose(self.method.currentData()))
        methods.changed.connect(self._show_method)
        self.what = choice("What to write", "Which stems each song gives.", {})
        self.what.setMinimumContentsLength(10)
        self.typed = described(QLineEdit(), "Stems to write", "Each name between commas gives one file.")
        self.what.currentIndexChanged.connect(self._show_typed)
        self.overwrite = described(
            QCheckBox("Replace existing"), "Replace existing stems", "Otherwise a song that is done is skipped."
        )
        self.keep_folders = described(
            QCheckBox("Keep folders"), "Keep folders", "Put each song's stems in folders like those it came from."
        )
        self.destination.format.currentIndexChanged.connect(self._show_method)
        self.start = button("Start", "", self._start, "primary")
        self.stop = button("Stop", "", self._stop)
        self.clear = button("Clear", "", self._clear_all)
        self.add_songs = button("Add songs…", "Choose files.", self._add_songs)
        self.add_folder = button("Add a folder…", "Every song in it and below it.", self._add_folder)
        self.setFocusProxy(self.add_songs)
        top = row(
            self.add_songs,
            self.add_folder,
            self.clear,
            None,
            label("Method", "dim"),
            self.method,
            self.overwrite,
            self.start,
            self.stop,
        )
        bottom = row(
            (self.what, 2),
            label("as", "dim"),
            (self.destination.format_row, 4),
            label("into", "dim"),
            (self.destination.folder_row, 3),
            self.keep_folders,
        )
        self.setLayout(column(top, (self.list, 1), bottom, self.typed, margin=6))
        self._timer = QTimer(self, interval=250)
        self._timer.timeout.connect(self._refresh)
        self.worker.changed.connect(self._refresh)
        self._show_method()
        self._refresh()

    def _names(self) -> StemNames:
        """The stems that the method gives. Start says what is wrong with one that cannot run."""
        try:
            *keys, remainder = self._choice.separator().plan().stems
        except StudioError:
            keys, remainder = [VOCALS], BACKING
        return StemNames.of(keys, remainder)

    def _show_method(self) -> None:
        show_value(self.method, self._choice.method)
        refill(self.what, stem_choices(self._names()) | {_TYPED: "The stems that I type"}, self.what.currentData())
        reason = "A stem file holds all the stems." * (self.destination.encoding.format == "stem")
        allow(self.what, reason, "Which stems each song gives.")
        self._show_typed()

    def _show_typed(self) -> None:
        first, *_, last = self._names().values()
        self.typed.setPlaceholderText(f"Names with commas between, such as: {first}, no-{first}, {first}+{last}")
        self.typed.setVisible(self.what.isEnabled() and self.what.currentData() == _TYPED)

    def _stems(self) -> str:
        if self.what.currentData() != _TYPED:
            return ",".join(requests_for(self.what.currentData(), self._names()))
        if not self.typed.text().strip():
            raise StudioError("Type the stems to write, with commas between.")
        return self.typed.text()

    def _add_songs(self) -> None:
        self.add(pickers.pick_files(self, "Add songs", pickers.SONGS))

    def _add_folder(self) -> None:
        if folder := pickers.pick_folder(self, "Add a folder of songs"):
            self.add([folder])

    def add(self, paths: list[Path]) -> None:
        def done(songs: dict[Path, Path | None]) -> None:
            for song, root in songs.items():
                if song not in self._entries:
                    shown = str(song.relative_to(root)) if root else song.name
                    self._entries[song] = entry = _Entry(QTreeWidgetItem(self.list, [shown]), root)
                    entry.item.setToolTip(0, tooltip(str(song)))
                    entry.say("Waiting")
            self._refresh()

        self._jobs.short.submit(Task("Looking for songs", lambda job: gather(paths, job).songs, done))

    def _order(self) -> Order:
        folder, encoding = self.destination.chosen()
        if encoding.format == "stem" and (problem := stem_file_problem(self._names())):
            raise StudioError(problem)
        stems = None if encoding.format == "stem" else self._stems()
        overwrite, keep_folders = self.overwrite.isChecked(), self.keep_folders.isChecked()
        return Order(self._choice.separator(), folder, encoding, stems, overwrite, keep_folders=keep_folders)

    def _start(self) -> None:
        try:
            order = self._order()
            order.check()
            check_destination(order.folder)
        except StudioError as error:
            show_error(self.window(), error)
            return
        batch = Batch({song: entry.root for song, entry in self._entries.items()}, order)
        for song, entry in self._entries.items():
            entry.say("Waiting")
            work = partial(batch.separate, song)
            entry.task = self.worker.submit(
                Task(song.name, work, partial(self._done, entry), partial(self._failed, entry))
            )

    def _done(self, entry: _Entry, outcome: Outcome) -> None:
        entry.written = outcome.paths[0]
        text = " ".join(["Already done." if outcome.skipped else "Done.", *outcome.warnings])
        entry.say(
            text.replace("Choose another with --track", "Open it by itself to choose another"),
            "vocals" if outcome.warnings else "edit",
        )

    def _failed(self, entry: _Entry, error: Exception) -> None:
        entry.say(explain(error).replace("Add --overwrite", "Tick “Replace existing”"), "danger")

    def _stop(self) -> None:
        for entry in reversed(self._entries.values()):
            if entry.task in self.worker.tasks:
                self.worker.cancel(entry.task)
                entry.say("Stopped")

    def _clear_all(self) -> None:
        self._entries.clear()
        self.list.clear()
        self._refresh()

    def _reveal(self, item: QTreeWidgetItem) -> None:
        if written := list(self._entries.values())[self.list.indexOfTopLevelItem(item)].written:
            show_in_folder(written)

    def _refresh(self) -> None:
        running = next(iter(self.worker.tasks), None)
        self._timer.stop()
        if running:
            self._timer.start()
        busy = "The queue is running." if running else "" if self._entries else "Add some songs first."
        allow(self.start, busy, "Separate every song in the queue.")
        allow(self.clear, busy, "Empty the queue.")
        allow(self.stop, "" if running else "The queue is not running.", "Stop. What is done stays done.")
        for entry in self._entries.values():
            if running and entry.task is running:
                entry.say(f"{running.progress:.0%}   {time_left(running)}", "text")
