"""The export dialog."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QSizePolicy, QWidget

from studio.audio.files.export import check_targets
from studio.audio.files.names import excerpt_name
from studio.editing.stems import BACKING, VOCALS
from studio.errors import StudioError
from studio.project.document import Document
from studio.project.export.order import Export, NoStemFile, requests_of
from studio.project.export.stems import check_sources
from studio.project.karaoke.leaning import karaoke_remake
from studio.separators.registry import Separator
from studio.storage import check_destination
from studio.timecode import clock
from studio.ui.controllers.exporting import Exporting, covers
from studio.ui.dialogs.as_heard import AsHeard
from studio.ui.preferences import recall, remember
from studio.ui.state.jobs import Jobs
from studio.ui.state.loop import Span
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.widgets.controls import allow, button, choice, described, label, row, set_role
from studio.ui.widgets.destination import Destination, usual_folder
from studio.ui.widgets.dialog import Dialog
from studio.ui.widgets.messages import ask
from studio.ui.widgets.stem_choice import ALL, BOTH, HEARD, PURPOSES, TICKED, StemChoice, all_stems, requests_for

# In the list of takes, the one that is being made.
_COMING = ""
_MOST_NAMED = 3
_WIDTH = 620


class ExportDialog(Dialog):
    """It opens on what is being heard. While a separation is `running`, it can also wait for that one's take."""

    # With the `Separator` whose take the export will wait for.
    separation_wanted = Signal(object)
    title = "Export"
    # Whether it offers only formats that keep every sample in its place.
    lossless = False

    def __init__(
        self, parent: QWidget, work: OpenDocument, heard: AsHeard, jobs: Jobs, notices: Notices, running: bool = False
    ) -> None:
        super().__init__(parent, self.title)
        self._heard, self._exporting = heard, Exporting(work, jobs, notices)
        self._song = song = work.song
        self._running = running
        self.take = self._take_choice(work, running)
        self._choice = StemChoice(self)
        self.what, self.purposes, self.together = self._choice.what, self._choice.purposes, self._choice.together
        self.split = described(
            QCheckBox("Also split the backing into drums and pitched instruments"),
            "Split the backing",
            "Two more files, which add up to the backing.",
        )
        self.shifted = described(
            QCheckBox(f"In my key and tempo ({', '.join(heard.shift)})"),
            "In my key and tempo",
            "Otherwise the files keep the song's own.",
        )
        self.lean = described(
            QCheckBox("Take out more of the voice"),
            "Take out more of the voice",
            "Separate again first, favouring the backing. It loses a little more of the band.",
        )
        self._spans = heard.spans()
        ranges = {name: f"The {name}, {clock(span[0], 1)} to {clock(span[1], 1)}" for name, span in self._spans.items()}
        self.range = choice("Range", "", {"whole": "The whole song"} | ranges, heard.usual_range())
        allow(self.range, "" if ranges else "Select or loop a stretch to export only that.", "How much of the song.")
        self.destination = Destination(self, usual_folder(song), lossless=self.lossless)
        self.name = described(QLineEdit(song.name), "Name", "Each file gets its stem's name after this.")
        self.files, self.note = label(role="dim"), label(wrap=True)
        self.files.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.note.setMinimumHeight(2 * self.fontMetrics().lineSpacing() + 4)
        self._lay_out_form()
        self._show_take(heard.as_choice() or self._last_choice())
        self.take.currentIndexChanged.connect(self._take_picked)
        self._choice.purpose_picked.connect(self._purpose_picked)
        for signal in (self._choice.changed, self.destination.changed, self.range.currentIndexChanged):
            signal.connect(self._refresh)
        for signal in (self.split.toggled, self.lean.toggled, self.shifted.toggled, self.name.textEdited):
            signal.connect(self._refresh)

    def offer(self, *others: QAction) -> None:
        """Put under the purposes a button for each other kind of export, which leaves this dialog for that one's."""

        def go(other: QAction) -> None:
            self.reject()
            other.trigger()

        self.others = [button(other.iconText(), "", partial(go, other)) for other in others]
        self._form.insertRow(1, row(*((each, 1) for each in self.others)))
        for other, before, each in zip(others, [self.purposes[HEARD], *self.others], self.others, strict=False):
            allow(each, other.property("reason"), other.property("help"))
            QWidget.setTabOrder(before, each)

    def _take_choice(self, work: OpenDocument, running: bool) -> QComboBox:
        """It also notes the document that each choice stands for."""
        document = work.document
        self._documents = {take.id: document.with_take(take) for take in document.takes}
        titles = {take.id: take.name for take in document.takes}
        current = document.take.id if document.take else _COMING
        if running:
            self._documents[_COMING] = work.shown
            titles[_COMING] = f"{work.arriving.name if work.arriving else 'The new take'}, once it is finished"
            whole = [take.id for take in document.takes if covers(document.with_take(take), None)]
            current = current if current in whole else next(reversed(whole), _COMING)
        elif document.take is None:
            self._documents, titles = {"song": document}, {"song": "The song"}
        return choice("Take", "Which separation to export, with your edits.", titles, current)

    def _last_choice(self) -> str:
        """All the stems, unless the last export was a karaoke track or an a cappella."""
        last = recall("export_what", BOTH)
        return last if last in (BACKING, VOCALS) else all_stems(self._document.names)

    def _lay_out_form(self) -> None:
        self._form = form = QFormLayout()
        form.addRow(self._choice.purpose_row)
        form.addRow("Take", self.take)
        form.setRowVisible(self.take, self.take.count() > 1 or self._waits)
        form.addRow("Files", self.what)
        for each in (self._choice.tick_area, self.lean, self.split, self.shifted):
            form.addRow("", each)
        form.addRow("Range", self.range)
        self._add_options(form)
        form.addRow("Format", self.destination.format_row)
        form.addRow("Name", self.name)
        form.addRow("Folder", self.destination.folder_row)
        form.addRow("", self.files)
        form.addRow("", self.note)
        self.lay_out(form, "Export", self._export)
        self.setMinimumWidth(_WIDTH)

    def _add_options(self, form: QFormLayout) -> None:
        """Another kind of export may ask for more."""

    @property
    def ticks(self) -> dict[str, QCheckBox]:
        return self._choice.ticks

    @property
    def _document(self) -> Document:
        return self._documents[self.take.currentData()]

    @property
    def _waits(self) -> bool:
        return self.take.currentData() == _COMING

    @property
    def _span(self) -> Span | None:
        return self._spans.get(self.range.currentData())

    @property
    def _what(self) -> str:
        """The id of the choice, or nothing for a stem file, which leaves none."""
        return "" if self.destination.encoding.format == "stem" else self.what.currentData()

    @property
    def _can_split(self) -> bool:
        return self._what in (BOTH, BACKING) and all_stems(self._document.names) == BOTH

    @property
    def _can_shift(self) -> bool:
        return bool(self._heard.shift) and self._what not in ("", HEARD)

    @property
    def _remake(self) -> Separator | None:
        """What would give a karaoke track with less voice in it than this take's."""
        can_separate = not (self._running or self._song.missing)
        return karaoke_remake(self._document.take) if self._what == BACKING and can_separate else None

    @property
    def _leans(self) -> bool:
        return self.lean.isChecked() and self._remake is not None

    def _purpose_picked(self, purpose: str) -> None:
        self.shifted.setChecked(purpose == BACKING)
        # Edits were made to fit the take as it is.
        self.lean.setChecked(purpose == BACKING and not self._document.history.strokes)

    def _take_picked(self) -> None:
        self._show_take(all_stems(self._document.names) if self._choice.purpose == ALL else self.what.currentData())

    def _show_take(self, what: str) -> None:
        self._choice.show_stems(self._document.names, set(self._heard.gains), what)
        self._refresh()

    def _refresh(self) -> None:
        self._suit_format()
        self._choice.refresh("" if self._what else "A stem file holds the mix and all the stems.")
        self._form.setRowVisible(self._choice.tick_area, self._what == TICKED)
        self._form.setRowVisible(self.lean, self._remake is not None)
        self._form.setRowVisible(self.split, self._can_split)
        self._form.setRowVisible(self.shifted, self._can_shift)
        if not self.name.isModified():
            self.name.setText(self._usual_name())
        try:
            refusal, files = "", self._files(self._orders()(self._document))
        except StudioError as error:
            refusal, files = error.cause if isinstance(error, NoStemFile) else str(error), []
        warning = refusal or self._unseparated()
        set_role(self.note, "warning" if warning else "dim")
        self.note.setText(warning or self._remark())
        written = f"It writes {_listed(files)}." if files else ""
        self.files.setText(self.fontMetrics().elidedText(written, Qt.TextElideMode.ElideRight, _WIDTH - 100))
        self.problem.hide()
        self.go.setText(
            "Export when finished" if self._waits else "Export anyway" if warning and not refusal else "Export"
        )
        allow(self.go, refusal, "Write the files.")

    def _suit_format(self) -> None:
        purpose = self._choice.purpose or ALL
        unfit = ["video"] * (not self._song.has_picture) + ["stem"] * (purpose != ALL or len(self.ticks) < 4)
        self.destination.suit(purpose, PURPOSES[purpose].format, unless=unfit)

    def _usual_name(self) -> str:
        name = self._heard.file_name() if self._what == HEARD else self._song.name
        name += f" ({', '.join(self._heard.shift)})" * (self._can_shift and self.shifted.isChecked())
        return excerpt_name(name, *self._span) if self._span else name

    def _with_options(self, order: Export) -> Export:
        if self._can_shift and self.shifted.isChecked():
            return replace(order, semitones=self._heard.mix.semitones, tempo=self._heard.mix.tempo)
        return order

    def _remark(self) -> str:
        is_shifted = self._what == HEARD or (self._can_shift and self.shifted.isChecked())
        if self.destination.encoding.format == "video" and (self._span or (is_shifted and self._heard.mix.tempo != 1)):
            return "The picture will be encoded again to fit, which is slower and loses a little quality."
        if self._leans:
            return "The song is separated again first. You will then hear that take, and this one is kept."
        if self._what == HEARD:
            return self._heard.description()
        return "Your faders and pans are only in the mix as heard." if self._heard.has_levels() else ""

    def _unseparated(self) -> str:
        document, take = self._document, self._document.take
        if self._waits or self._leans or covers(document, self._span):
            return ""
        if take is None:
            untouched = not document.history.strokes and self._what != HEARD
            return "The song has not been separated yet, so it is all backing." if untouched else ""
        if take.span:
            stretch = f"{clock(take.span[0])} to {clock(take.span[1])}"
            left = "voice is still in the backing" if VOCALS in take.stems else "song is not separated"
            return f"This take is a preview. Outside {stretch} the {left}."
        return f"The take {take.name} is only {take.share_done(document.song):.0%} finished. Separate does the rest."

    def _orders(self) -> Callable[[Document], Export]:
        """What is chosen, for whichever stems a take turns out to have. It outlives the dialog."""
        name, encoding, heard, what = self.name.text().strip(), self.destination.encoding, self._heard, self._what
        if not name or "\0" in name or Path(name).name != name:
            raise StudioError("The name must not be empty, or hold a slash.")
        if encoding.format == "video" and not self._song.has_picture:
            raise StudioError(f"{self._song.path.name} has no picture, so it cannot be written as a video.")
        split = self._can_split and self.split.isChecked()
        plain = self._with_options(Export(self.destination.path(), name, encoding, (), split, span=self._span))
        requests, wants_all = self._choice.requests() if what else (), self._choice.purpose == ALL

        def order_for(document: Document) -> Export:
            names = document.names
            if what == HEARD:
                return replace(plain, mixdown=heard.mixdown_of(document))
            if not what:
                return replace(plain, stems=requests_of(None, names, encoding))
            return replace(plain, stems=requests_for(all_stems(names), names) if wants_all else requests)

        return order_for

    def _files(self, order: Export) -> list[Path]:
        check_sources(self._document, order)
        return list(order.targets(self._document.names, self._song.path).values())

    def attempt(self, act: Callable[[], object]) -> None:
        """After a refusal, Export waits for something to be changed."""
        super().attempt(act)
        if not self.problem.isHidden():
            allow(self.go, self.problem.text(), "")

    def _export(self) -> None:
        document, order_for = self._document, self._orders()
        paths = self._files(order := order_for(document))
        check_destination(order.folder)
        check_targets(paths, inputs=[self._song.path], overwrite=True)
        unfinished = document.take and document.take.final is not None and self._unseparated()
        if unfinished and not ask(self, f"{unfinished}\n\nExport it as it is?", "Export anyway"):
            return
        existing = [path for path in paths if os.path.lexists(path)]
        if existing and not ask(self, f"Replace {_listed(existing)}?", "Replace"):
            return
        self.destination.remember()
        if not self._heard.as_choice():
            remember("export_what", self.what.currentData())
        if self._leans:
            self.separation_wanted.emit(self._remake)
        if self._waits or self._leans:
            self._exporting.export_when_separated(order_for, existing)
        else:
            self._exporting.export(document, order, existing)
        self.accept()


def _listed(paths: list[Path]) -> str:
    names = [path.name for path in paths]
    names = names if len(names) <= _MOST_NAMED else [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
