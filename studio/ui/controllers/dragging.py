"""Handing a stem to another program as a file, by a drag from its lane or by the clipboard."""

import os
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from pathlib import Path

from PySide6.QtCore import QMimeData, Qt, QUrl
from PySide6.QtGui import QDrag
from PySide6.QtWidgets import QApplication, QWidget

from studio.audio.files.encoding import Encoding
from studio.folders import user_folder
from studio.jobs import Job
from studio.project.export.daw.alignment import ForDaw
from studio.project.export.order import Export
from studio.project.export.stems import Exported, export_stems
from studio.ui.controllers.exporting import covers
from studio.ui.state.jobs import Jobs
from studio.ui.state.mixer import Mixer
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.worker import Task


def _as_file(path: Path) -> QMimeData:
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path))])
    return data


class Dragging:
    """A DAW goes on reading the file that it was given, so each is kept, and none is ever written over."""

    def __init__(self, owner: QWidget, work: OpenDocument, mixer: Mixer, jobs: Jobs, notices: Notices) -> None:
        self._owner, self._work, self._mixer, self._jobs, self._notices = owner, work, mixer, jobs, notices
        # The files that hold the stems as they are, by stem, key and tempo.
        self._written: dict[tuple[str, int, float], Path] = {}
        self._task: Task | None = None
        work.changed.connect(self._forget)

    def drag(self, key: str) -> None:
        self._hand_over(key, self._start_drag)

    def copy_chosen(self) -> None:
        def copy(path: Path) -> None:
            QApplication.clipboard().setMimeData(_as_file(path))
            self._notices.tell(f"Copied {path.name}. Paste it into another program.", files=(path,))

        self._hand_over(self._mixer.chosen, copy)

    def _forget(self) -> None:
        self._written = {}

    def _start_drag(self, path: Path) -> None:
        if QApplication.mouseButtons() & Qt.MouseButton.LeftButton:
            drag = QDrag(self._owner)
            drag.setMimeData(_as_file(path))
            drag.exec(Qt.DropAction.CopyAction)
        else:
            self._notices.tell(f"{path.name} is ready. Drag it from its lane again.", files=(path,))

    def _hand_over(self, key: str, give: Callable[[Path], None]) -> None:
        document, written, mix = self._work.document, self._written, self._mixer.mix()
        version = key, mix.semitones, mix.tempo
        if version in written and written[version].exists():
            give(written[version])
            return
        if not covers(document, None) or key not in document.names:
            self._notices.tell("A stem can go to another program once the whole song is separated.")
            return
        name = document.song.name + f" ({', '.join(mix.shift)})" * bool(mix.shift)
        order = Export(user_folder("dragged"), name, Encoding(), (document.names[key],), daw=ForDaw())
        order = replace(order, semitones=mix.semitones, tempo=mix.tempo)

        def write(job: Job) -> Exported:
            orders = (replace(order, name=f"{name} {number}") if number > 1 else order for number in count(1))
            targets = ((each, each.targets(document.names, document.song.path).values()) for each in orders)
            return export_stems(document, next(each for each, (path,) in targets if not os.path.lexists(path)), job)

        def done(exported: Exported) -> None:
            (written[version],) = exported.paths
            give(written[version])

        self._jobs.writing.cancel(self._task)
        self._task = self._jobs.writing.submit(Task(f"Writing {document.names[key]}", write, done))
