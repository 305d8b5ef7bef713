"""The export dialog."""

import os
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QFormLayout, QGridLayout, QLineEdit, QWidget

from studio.audio.files.export import check_targets
from studio.audio.files.names import excerpt_name
from studio.editing.stems import BACKING, VOCALS
from studio.errors import StudioError
from studio.folders import user_folder
from studio.project.export.mixdown import Mixdown
from studio.project.export.stems import Export, Exported, export_stems, requests_of
from studio.storage import check_destination
from studio.timecode import clock
from studio.ui.dialogs.as_heard import AsHeard
from studio.ui.preferences import recall, remember
from studio.ui.state.jobs import Jobs
from studio.ui.state.loop import Span
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.widgets.controls import allow, choice, column, described, holder, label, literal, set_role
from studio.ui.widgets.destination import Destination
from studio.ui.widgets.dialog import Dialog
from studio.ui.widgets.messages import ask
from studio.ui.widgets.stem_choice import BOTH, requests_for, stem_choices, stem_file_problem
from studio.ui.worker import Task

_HEARD, _TICKED, _STEM_FILE = "mix", "ticked", "stem file"
_WHAT_HELP = "Only the mix as heard has your faders, key and tempo."


class ExportDialog(Dialog):
    """It opens on what is being heard."""

    def __init__(self, parent: QWidget, work: OpenDocument, heard: AsHeard, jobs: Jobs, notices: Notices) -> None:
        super().__init__(parent, "Export")
        self._document, self._heard, self._jobs, self._notices = work.document, heard, jobs, notices
        song, names = work.song, work.names
        choices = stem_choices(names) | ({_TICKED: "The stems that I tick"} if len(names) > 2 else {})
        usual = heard.as_choice() or (last if (last := recall("export_what", BOTH)) != _HEARD else BOTH)
        self.what = choice(
            "What to export",
            _WHAT_HELP,
            choices | {_HEARD: "The mix as heard"},
            usual,
        )
        self.ticks = {key: described(QCheckBox(literal(name)), name) for key, name in names.items()}
        self.together = described(QCheckBox("Mix them into one file"), "Mix them into one file")
        self.split = described(
            QCheckBox("Also split the backing into drums and pitched instruments"), "Split the backing"
        )
        self._spans = heard.spans()
        ranges = {name: f"The {name}, {clock(span[0], 1)} to {clock(span[1], 1)}" for name, span in self._spans.items()}
        self.range = choice("Range", "", {"whole": "The whole song"} | ranges, heard.usual_range())
        allow(self.range, "" if ranges else "Select or loop a stretch to export only that.", "How much of the song.")
        self.destination = Destination(
            self, Path.home() if song.path.parent == user_folder("recordings") else song.path.parent
        )
        if not song.has_picture and self.destination.encoding.format == "video":  # The last export was of a video.
            self.destination.format.setCurrentIndex(0)
        self.name = described(QLineEdit(song.name), "Name", "Each file gets its stem's name after this.")
        self.note = label(wrap=True)
        self.note.setMinimumHeight(2 * self.fontMetrics().lineSpacing() + 4)
        self._lay_out_form()
        for box in (self.what, self.range, self.destination.format):
            box.currentIndexChanged.connect(self._refresh)
        self._refresh()

    def _lay_out_form(self) -> None:
        grid = QGridLayout()
        for index, (key, tick) in enumerate(self.ticks.items()):
            tick.setChecked(key in self._heard.gains)
            grid.addWidget(tick, *divmod(index, 4))
        self._ticked = holder(column(grid, self.together))
        self._form = form = QFormLayout()
        form.addRow("Export", self.what)
        form.addRow("", self._ticked)
        form.addRow("", self.split)
        form.addRow("Range", self.range)
        form.addRow("Format", self.destination.format_row)
        form.addRow("Name", self.name)
        form.addRow("Folder", self.destination.folder_row)
        form.addRow("", self.note)
        self.lay_out(form, "Export", self._export)
        self.setMinimumWidth(540)

    @property
    def _span(self) -> Span | None:
        return self._spans.get(self.range.currentData())

    @property
    def _what(self) -> str:
        return _STEM_FILE if self.destination.encoding.format == "stem" else self.what.currentData()

    @property
    def _mixdown(self) -> Mixdown | None:
        return self._heard.mixdown if self._what == _HEARD else None

    def _requests(self) -> tuple[str, ...]:
        names, what = self._document.names, self._what
        if what == _STEM_FILE:
            return requests_of(None, names, self.destination.encoding)
        if what != _TICKED:
            return () if what == _HEARD else requests_for(what, names)
        if not (ticked := tuple(names[key] for key, tick in self.ticks.items() if tick.isChecked())):
            raise StudioError("Tick at least one stem.")
        if not self.together.isChecked():
            return ticked
        if any((key in names.stems_in("+".join(ticked))) != tick.isChecked() for key, tick in self.ticks.items()):
            raise StudioError(f"“{'+'.join(ticked)}” would mean other stems than these. Rename one of them first.")
        return ("+".join(ticked),)

    def _refresh(self) -> None:
        what, heard = self._what, self._heard
        allow(self.what, "A stem file holds the mix and all the stems." * (what == _STEM_FILE), _WHAT_HELP)
        self._form.setRowVisible(self._ticked, what == _TICKED)
        reason = "" if what in (BOTH, BACKING) else "The backing is not being exported."
        allow(self.split, reason, "Two more files, which add up to the backing.")
        if not self.name.isModified():
            name = heard.file_name() if what == _HEARD else self._document.song.name
            self.name.setText(excerpt_name(name, *self._span) if self._span else name)
        warning = self._obstacle() or self._unseparated()
        set_role(self.note, "warning" if warning else "dim")
        plain = "These are plain stems. To keep your faders, key and tempo, export the mix as heard."
        self.note.setText(warning or (heard.description() if what == _HEARD else plain * (heard.as_choice() == _HEARD)))

    def _obstacle(self) -> str:
        """Why the format cannot hold what is chosen, if it cannot."""
        song, encoding = self._document.song, self.destination.encoding
        if encoding.format == "stem":
            return stem_file_problem(self._document.names)
        if encoding.format == "video" and not song.has_picture:
            return f"{song.path.name} has no picture, so it cannot be written as a video."
        return Export(Path(), song.name, encoding, mixdown=self._mixdown, span=self._span).problem()

    def _unseparated(self) -> str:
        document, take = self._document, self._document.take
        if take is None:
            untouched = not document.history.strokes and self._what != _HEARD
            return "The song has not been separated yet, so it is all backing." if untouched else ""
        wanted = document.song.samples_between(*(self._span or (0, document.song.seconds)))
        if any(part.start <= wanted.start and wanted.stop <= part.stop for part in take.covered(document.song)):
            return ""
        if take.span:
            stretch = f"{clock(take.span[0])} to {clock(take.span[1])}"
            left = "voice is still in the backing" if VOCALS in take.stems else "song is not separated"
            return f"This take is a preview. Outside {stretch} the {left}."
        return f"The take {take.name} is only {take.share_done(document.song):.0%} finished. Separate does the rest."

    def _order(self) -> Export:
        name = self.name.text().strip()
        if not name or "\0" in name or Path(name).name != name:
            raise StudioError("The name must not be empty, or hold a slash.")
        if obstacle := self._obstacle():
            raise StudioError(obstacle)
        folder, encoding = self.destination.chosen()
        split = self.split.isEnabled() and self.split.isChecked()
        return Export(folder, name, encoding, self._requests(), split, self._mixdown, self._span)

    def _export(self) -> None:
        document, notices, order = self._document, self._notices, self._order()
        paths = order.targets(document.names, document.song.path).values()
        check_destination(order.folder)
        check_targets(paths, inputs=[document.song.path], overwrite=True)
        unfinished = document.take and document.take.final is not None and self._unseparated()
        if unfinished and not ask(self, f"{unfinished}\n\nExport it as it is?", "Export anyway"):
            return
        existing = [path.name for path in paths if os.path.lexists(path)]
        if existing and not ask(self, f"Replace {' and '.join(existing)}?", "Replace"):
            return
        order = replace(order, overwrite=bool(existing))

        def done(exported: Exported) -> None:
            notices.tell(" ".join([f"Exported to {order.folder}.", *exported.warnings]), files=tuple(exported.paths))

        if not self._heard.as_choice():
            remember("export_what", self.what.currentData())
        self._jobs.long.submit(Task("Exporting", lambda job: export_stems(document, order, job), done, precious=True))
        self.accept()
