"""The export dialog."""

import os
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QWidget

from studio.audio.export import check_targets, export, stem_path
from studio.audio.stretch import stretched
from studio.dsp import signals
from studio.errors import StudioError
from studio.folders import user_folder
from studio.project.stems import BOTH, SPLIT, stem_signals
from studio.project.takes import clock
from studio.storage import check_destination
from studio.ui.dialogs.dialog import Dialog
from studio.ui.dialogs.messages import ask
from studio.ui.listening import Listening
from studio.ui.panels.destination import Destination
from studio.ui.session import Session
from studio.ui.widgets import allow, choice, described, label
from studio.ui.worker import Task

_WHAT = {
    "both": "Vocals and backing",
    "backing": "Backing only (karaoke)",
    "vocals": "Vocals only (a cappella)",
    "mix": "The mix as heard: faders, key and tempo",
}


class ExportDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session, listening: Listening) -> None:
        super().__init__(parent, "Export")
        self._session, self._listening = session, listening
        song, self._span = session.song, session.selected_span() or listening.loop
        self.what = choice(
            "What to export",
            "The stems always keep the song's own key and tempo.",
            _WHAT,
            "mix" if self._transposed else "both",
        )
        self.what.currentIndexChanged.connect(self._refresh)
        self.split = described(
            QCheckBox("Also split the backing into drums and pitched instruments"), "Split the backing"
        )
        spans = {"whole": "The whole song"} | (
            {"selection": f"The selection, {clock(self._span[0], 1)} to {clock(self._span[1], 1)}"}
            if self._span
            else {}
        )
        self.range = choice("Range", "", spans)
        allow(
            self.range, "" if self._span else "Select a stretch of time to export only that.", "How much of the song."
        )
        self.destination = Destination(
            self, Path.home() if song.path.parent == user_folder("recordings") else song.path.parent
        )
        self.name = described(QLineEdit(song.name), "Name", "Each file gets its stem's name after this.")
        self._note = label(role="dim", wrap=True)
        form = QFormLayout()
        for text, item in (
            ("Export", self.what),
            ("", self.split),
            ("Range", self.range),
            ("Format", self.destination.format),
            ("Name", self.name),
        ):
            form.addRow(text, item)
        form.addRow("Folder", self.destination.folder_row)
        form.addRow("", self._note)
        self.lay_out(form, "Export", self._export)
        self.setMinimumWidth(520)
        self._refresh()

    @property
    def _transposed(self) -> bool:
        return bool(self._listening.semitones) or self._listening.tempo != 1

    def _refresh(self) -> None:
        what, listening, document = self.what.currentData(), self._listening, self._session.document
        allow(
            self.split,
            "" if what in ("both", "backing") else "The backing is not being exported.",
            "Two more files, which add up to the backing.",
        )
        vocals, backing = (f"{gain:.0%}" for gain in listening.gains)
        if what == "mix":
            note = f"Vocals {vocals}, backing {backing}, key {listening.semitones:+d}, tempo {listening.tempo:.0%}."
        elif not document.take and not document.history.position:
            note = "The song has not been separated yet, so it is all backing."
        elif document.take and document.take.span:
            note = "This take is a preview: outside its stretch it is all backing."
        else:
            note = "The stems keep the song's own key and tempo." if self._transposed else ""
        self._note.setText(note)

    def _signals(self) -> dict[str, signals.Signal]:
        song, listening, what = self._session.song, self._listening, self.what.currentData()
        names = {"both": BOTH, "mix": BOTH}.get(what, (what,)) + SPLIT * (
            self.split.isChecked() and self.split.isEnabled()
        )
        part = song.samples_between(
            *(self._span if self._span and self.range.currentData() == "selection" else (0, song.seconds))
        )
        stems = {
            name: signals.excerpt(stem, part)
            for name, stem in stem_signals(song.samples, self._session.document.vocals(), song.rate, names).items()
        }
        if what != "mix":
            return stems
        mix = signals.mixed(stems["vocals"], listening.gains[0], stems["backing"], listening.gains[1])
        return {"mix": stretched(mix, song.rate, semitones=listening.semitones, tempo=listening.tempo)}

    def _export(self) -> None:
        session, song, name = self._session, self._session.song, self.name.text().strip()
        if not name or "\0" in name or Path(name).name != name:
            raise StudioError("The name must not be empty, or hold a slash.")
        folder, encoding = self.destination.chosen()
        targets = {stem_path(folder, name, stem, encoding): signal for stem, signal in self._signals().items()}
        check_destination(folder)
        check_targets(targets, inputs=[song.path], overwrite=True)
        existing = [path.name for path in targets if os.path.lexists(path)]
        if existing and not ask(self, f"Replace {' and '.join(existing)}?", "Replace"):
            return

        def done(warnings: list[str]) -> None:
            session.tell(" ".join([f"Exported to {folder}.", *warnings]), files=tuple(targets))

        session.long_jobs.submit(
            Task(
                "Exporting",
                lambda job: export(targets, song, encoding, job, overwrite=bool(existing)),
                done,
                precious=True,
            )
        )
        self.accept()
