"""The empty window: it invites a drop, and offers the demo and recent files."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QFrame, QLabel, QWidget

from studio.separators.registry import METHODS
from studio.ui.controllers.files import Files
from studio.ui.controllers.installing import Installing
from studio.ui.panels.model_offer import ModelOffer
from studio.ui.state.jobs import Jobs
from studio.ui.widgets.controls import button, column, label, literal, row
from studio.ui.widgets.job_strip import JobStrip


class Welcome(QWidget):
    def __init__(self, files: Files, installing: Installing, jobs: Jobs) -> None:
        super().__init__()
        logo = QLabel()
        logo.setPixmap(QApplication.windowIcon().pixmap(84))
        lines = [
            logo,
            label("Drop a song here", "title"),
            label("Any audio or video file, or a saved project. Everything stays on this computer.", "dim"),
        ]
        for line in lines:
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.demo = button("Try the demo song", "Thirty seconds of a made-up band and singer.", files.open_demo)
        choices = row(
            None,
            button("Open a song…", "Choose a file (Ctrl+O).", files.browse, "primary"),
            self.demo,
            None,
            spacing=10,
        )
        names = {
            path: self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, 180)
            for path in files.recent[:3]
        }
        recent = [button(literal(name), str(path), partial(files.open, path)) for path, name in names.items()]
        heading = [label("Recent", "dim")] if recent else []
        progress = JobStrip(jobs.shown, jobs.cancel)
        progress.setFixedSize(360, 44)
        self.offer = ModelOffer(installing, for_methods=tuple(METHODS))
        self.offer.setFixedWidth(460)
        frame = QFrame()
        frame.setProperty("role", "drop")
        frame.setLayout(
            column(
                None,
                *lines,
                choices,
                row(None, *heading, *recent, None),
                row(None, self.offer, None),
                row(None, progress, None),
                None,
                spacing=14,
            )
        )
        self.setLayout(row(frame, margin=24))
        self.offer.refresh()
