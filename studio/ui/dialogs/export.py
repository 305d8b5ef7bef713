"""The export dialog."""

import os
from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QWidget

from studio.audio.files.export import check_targets, export, stem_path
from studio.audio.playback.stretch import stretch_whole
from studio.dsp import signals
from studio.errors import StudioError
from studio.folders import user_folder
from studio.jobs import Job
from studio.project.stems import BOTH, SPLIT, stem_signals
from studio.storage import check_destination
from studio.timecode import clock
from studio.ui.dialogs.dialog import Dialog
from studio.ui.dialogs.messages import ask
from studio.ui.listening import Listening
from studio.ui.panels.destination import STEM_CHOICES, Destination, stems_of
from studio.ui.preferences import recall, remember
from studio.ui.session import Session
from studio.ui.widgets import allow, choice, described, label, set_role
from studio.ui.worker import Task

_WHAT = STEM_CHOICES | {"mix": "The mix as heard: faders, key and tempo"}


# Makes the signals to write, by stem. It runs on a worker, and holds nothing that the window may change meanwhile.
_Render = Callable[[Job], dict[str, signals.AudioSource]]


class ExportDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session, listening: Listening) -> None:
        super().__init__(parent, "Export")
        self._session, self._listening = session, listening
        self._span = session.selected_span() or listening.loop
        song = session.song
        usual = "mix" if self._transposed else recall("export_what", "both")
        self.what = choice("What to export", "The stems always keep the song's own key and tempo.", _WHAT, usual)
        self.split = described(
            QCheckBox("Also split the backing into drums and pitched instruments"), "Split the backing"
        )
        ranges = {"whole": "The whole song"}
        if self._span:
            ranges["selection"] = f"The selection, {clock(self._span[0], 1)} to {clock(self._span[1], 1)}"
        self.range = choice("Range", "", ranges)
        allow(
            self.range, "" if self._span else "Select a stretch of time to export only that.", "How much of the song."
        )
        self.destination = Destination(
            self, Path.home() if song.path.parent == user_folder("recordings") else song.path.parent
        )
        self.name = described(QLineEdit(song.name), "Name", "Each file gets its stem's name after this.")
        self.note = label(wrap=True)
        self.note.setMinimumHeight(2 * self.fontMetrics().lineSpacing() + 4)
        form = QFormLayout()
        form.addRow("Export", self.what)
        form.addRow("", self.split)
        form.addRow("Range", self.range)
        form.addRow("Format", self.destination.format)
        form.addRow("Name", self.name)
        form.addRow("Folder", self.destination.folder_row)
        form.addRow("", self.note)
        self.lay_out(form, "Export", self._export)
        self.setMinimumWidth(540)
        for box in (self.what, self.range):
            box.currentIndexChanged.connect(self._refresh)
        self._refresh()

    @property
    def _transposed(self) -> bool:
        return bool(self._listening.semitones) or self._listening.tempo != 1

    @property
    def _seconds(self) -> tuple[float, float]:
        return self._span if self._span and self.range.currentData() == "selection" else (0, self._session.song.seconds)

    @property
    def _stems(self) -> tuple[str, ...]:
        stems = stems_of(self.what.currentData())
        return stems + SPLIT if "backing" in stems and self.split.isChecked() else stems

    def _refresh(self) -> None:
        reason = "" if "backing" in self._stems else "The backing is not being exported."
        allow(self.split, reason, "Two more files, which add up to the backing.")
        warning = self._unseparated()
        if not self.name.isModified():
            self.name.setText(self._usual_name())
        set_role(self.note, "warning" if warning else "dim")
        self.note.setText(warning or self._about_key_and_tempo())

    def _usual_name(self) -> str:
        """A mix is named for how it differs from the song, so that one in another key does not replace it."""
        listening, name = self._listening, self._session.song.name
        differences = {
            listening.monitor: listening.monitor != "mix",
            f"key {listening.semitones:+d}": listening.semitones != 0,
            f"tempo {100 * listening.tempo:.0f}": listening.tempo != 1,
        }
        words = [word for word, differs in differences.items() if differs]
        return f"{name} ({', '.join(words)})" if words and self._stems == ("mix",) else name

    def _unseparated(self) -> str:
        document, (start_s, end_s) = self._session.document, self._seconds
        if document.take is None:
            untouched = not document.history.position and self._stems != ("mix",)
            return "The song has not been separated yet, so it is all backing." if untouched else ""
        span = document.take.span
        if span and (start_s < span[0] or span[1] < end_s):
            stretch = f"{clock(span[0])} to {clock(span[1])}"
            return f"This take is a preview. Outside {stretch} the voice is still in the backing."
        return ""

    def _about_key_and_tempo(self) -> str:
        listening = self._listening
        if self._stems == ("mix",):
            vocals, backing = listening.gains
            levels = f"Vocals {vocals:.0%}, backing {backing:.0%}"
            return f"{levels}, key {listening.semitones:+d}, tempo {listening.tempo:.0%}."
        if self._transposed:
            return "This keeps the song's own key and tempo. For yours, press Backing or Vocals, then export the mix."
        return ""

    def _renderer(self) -> _Render:
        song = self._session.song
        vocals = self._session.document.vocals()
        listening = self._listening
        stems, part = self._stems, song.samples_between(*self._seconds)
        if stems != ("mix",):
            return lambda job: stem_signals(song.samples, vocals, song.rate, stems, job, part=part)
        (vocal_gain, backing_gain), semitones, tempo = listening.gains, listening.semitones, listening.tempo

        def as_heard(job: Job) -> dict[str, signals.AudioSource]:
            both = stem_signals(song.samples, vocals, song.rate, BOTH, job, part=part)
            mix = signals.mixed(both["vocals"], vocal_gain, both["backing"], backing_gain)
            return {"mix": stretch_whole(mix, song.rate, job, semitones=semitones, tempo=tempo)}

        return as_heard

    def _export(self) -> None:
        session, song, name = self._session, self._session.song, self.name.text().strip()
        if not name or "\0" in name or Path(name).name != name:
            raise StudioError("The name must not be empty, or hold a slash.")
        folder, encoding = self.destination.chosen()
        targets = {stem: stem_path(folder, name, stem, encoding) for stem in self._stems}
        check_destination(folder)
        check_targets(targets.values(), inputs=[song.path], overwrite=True)
        existing = [path.name for path in targets.values() if os.path.lexists(path)]
        if existing and not ask(self, f"Replace {' and '.join(existing)}?", "Replace"):
            return
        render = self._renderer()
        costly = "drums" in targets or ("mix" in targets and self._transposed)

        def work(job: Job) -> list[str]:
            rendering, writing = job.split(2 * costly, 1)
            by_path = {targets[stem]: signal for stem, signal in render(rendering).items()}
            return export(by_path, song, encoding, writing, overwrite=bool(existing))

        def done(warnings: list[str]) -> None:
            session.tell(" ".join([f"Exported to {folder}.", *warnings]), files=tuple(targets.values()))

        if not self._transposed:
            remember("export_what", self.what.currentData())
        session.long_jobs.submit(Task("Exporting", work, done, precious=True))
        self.accept()
