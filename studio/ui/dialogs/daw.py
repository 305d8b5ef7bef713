"""Exporting stems for a DAW: in a chosen key and tempo, on its grid, with projects that lay them out."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QCheckBox, QFormLayout, QWidget

from studio.audio.files.names import excerpt_name
from studio.audio.playback.stretch import TEMPO
from studio.errors import StudioError
from studio.jobs import Job
from studio.limits import SEMITONES
from studio.project.analysis import grid_of, key_of
from studio.project.document import Document
from studio.project.export.daw.alignment import ForDaw
from studio.project.export.daw.projects import DAWPROJECT, REAPER
from studio.project.export.order import Export
from studio.ui.dialogs.as_heard import AsHeard
from studio.ui.dialogs.export import ExportDialog
from studio.ui.preferences import recall, remember
from studio.ui.state.jobs import Jobs
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.widgets.controls import allow, choice, described, refill, row, show_value
from studio.ui.widgets.fader import key_words
from studio.ui.widgets.number_field import NumberField
from studio.ui.widgets.stem_choice import all_stems
from studio.ui.worker import Task

_LOUDNESSES = {0: "As it is"} | {
    lufs: f"{lufs} LUFS, {purpose}"
    for lufs, purpose in (
        (-23, "for broadcast"),
        (-18, "with room to mix"),
        (-14, "as streamed"),
        (-9, "like a CD"),
    )
}
_NO_BEAT = "This song has no steady beat."
_STRAIGHTEN = "The players' drift is taken out, so that the stems keep to one tempo. Their feel within a bar stays."


def _tick(text: str, help: str, setting: str, usual: bool) -> QCheckBox:
    """It opens as it was last left."""
    tick = described(QCheckBox(text), text, help)
    tick.setChecked(recall(setting, usual))
    tick.toggled.connect(lambda on: remember(setting, on))
    return tick


class DawDialog(ExportDialog):
    """It opens on all the stems, in the key and tempo that are being heard."""

    title, lossless = "Export to a DAW", True

    def __init__(
        self, parent: QWidget, work: OpenDocument, heard: AsHeard, jobs: Jobs, notices: Notices, running: bool = False
    ) -> None:
        self._found: ForDaw | None = None
        self._tempo = heard.mix.tempo
        super().__init__(parent, work, heard, jobs, notices, running)
        self._form.setRowVisible(self._choice.purpose_row, False)
        self._show_keys(heard.mix.semitones)
        self._show_take(all_stems(self._document.names))
        for signal in (self.key.currentIndexChanged, self.loudness.currentIndexChanged, self.named.toggled):
            signal.connect(self._refresh)
        for tick in (self.straighten, *self.projects.values()):
            tick.toggled.connect(self._refresh)
        self.percent.valueChanged.connect(lambda percent: self._set_tempo(percent / 100))
        self.bpm.valueChanged.connect(lambda bpm: self._set_tempo(bpm / (self._own_bpm or bpm)))
        self.straighten.clicked.connect(self._round_tempo)
        document = work.document

        def find(job: Job) -> ForDaw:
            beats, key = job.split(1, 1)
            return ForDaw(grid_of(document, beats), key_of(document, key))

        finding = jobs.short.submit(Task("Finding the beat and the key", find, self._show_found))
        self.finished.connect(lambda: jobs.short.cancel(finding))

    def _add_options(self, form: QFormLayout) -> None:
        self.key = choice("Key", "The voice keeps its own colour in any key.", {0: ""})
        self.bpm = NumberField("Beats a minute", "", (0, 999), 2, "BPM")
        self.percent = NumberField("Tempo in per cent", "Of the song's own.", (100 * TEMPO[0], 100 * TEMPO[1]), 1, "%")
        self.straighten = described(QCheckBox("Straighten"), "Straighten to one tempo")
        for field in (self.bpm, self.percent):
            field.setKeyboardTracking(False)
        help = "Of all the stems played together. They all get the same gain."
        self.loudness = choice("Loudness", help, _LOUDNESSES)
        self.projects = {
            DAWPROJECT: _tick("DAWproject", "For Bitwig, Studio One, Cubase and others.", "daw_dawproject", True),
            REAPER: _tick("REAPER project", "It uses the stems that lie beside it.", "daw_reaper", True),
        }
        self.named = _tick("Key and BPM in the names", "They are always in the tags.", "daw_named", True)
        form.addRow("Key", self.key)
        form.addRow("Tempo", row((self.bpm, 1), (self.percent, 1), self.straighten, spacing=10))
        form.addRow("Loudness", self.loudness)
        form.addRow("Also", row(*self.projects.values(), self.named, None, spacing=14))

    @property
    def _own_bpm(self) -> float | None:
        return self._found.bpm(self._span) if self._found else None

    @property
    def _can_shift(self) -> bool:
        return False

    def _show_found(self, found: ForDaw) -> None:
        self._found = found
        self._show_keys(self.key.currentData())
        self._refresh()

    def _show_keys(self, current: int) -> None:
        key = self._found and self._found.key
        steps = range(SEMITONES[1], SEMITONES[0] - 1, -1)
        refill(self.key, {n: f"{key.transposed(n)} ({key_words(n)})" if key else key_words(n) for n in steps}, current)

    def _set_tempo(self, tempo: float) -> None:
        self._tempo = min(max(tempo, TEMPO[0]), TEMPO[1])
        self._refresh()

    def _round_tempo(self, straighten: bool) -> None:
        if straighten and (bpm := self._own_bpm):
            self._set_tempo(round(bpm * self._tempo) / bpm)

    def _refresh(self) -> None:
        own = self._own_bpm or 0
        show_value(self.bpm, round(own * self._tempo, 2))
        show_value(self.percent, round(100 * self._tempo, 1))
        allow(self.bpm, "" if own else _NO_BEAT, "The pitch stays as it is.")
        steady = "This song keeps to one tempo already." if own else _NO_BEAT
        allow(self.straighten, "" if self._found and self._found.drifts else steady, _STRAIGHTEN)
        super()._refresh()

    def _suit_format(self) -> None:
        self.destination.suit("daw", "wav 32")

    def _usual_name(self) -> str:
        found, semitones, details = self._found or ForDaw(), self.key.currentData(), []
        if self.named.isChecked():
            details += [str(found.key.transposed(semitones))] if found.key else []
            details += [f"{self.bpm.value():g} BPM"] if found.grid else []
        if self._span and found.grid:
            details.append(_bars_words(found.bars_in(self._span)))
        name = self._song.name + f" ({', '.join(details)})" * bool(details)
        return excerpt_name(name, *self._span) if self._span and not found.grid else name

    def _with_options(self, order: Export) -> Export:
        if self._found is None:
            raise StudioError("Finding the beat and the key…")
        daw = replace(
            self._found,
            straighten=self.straighten.isChecked(),
            loudness_lufs=self.loudness.currentData() or None,
            projects=tuple(suffix for suffix, tick in self.projects.items() if tick.isChecked()),
        )
        return replace(order, semitones=self.key.currentData(), tempo=self._tempo, daw=daw)

    def _orders(self) -> Callable[[Document], Export]:
        """The mix as heard takes this dialog's key and tempo."""
        order_for = super()._orders()

        def in_key_and_tempo(document: Document) -> Export:
            order = order_for(document)
            mixdown = order.mixdown and replace(order.mixdown, semitones=order.semitones, tempo=order.tempo)
            return replace(order, mixdown=mixdown)

        return in_key_and_tempo

    def _remark(self) -> str:
        if not (self._found and self._found.grid):
            return f"{_NO_BEAT} The files start where it does."
        if self._tempo in TEMPO and (own := self._own_bpm):
            return f"The tempo can go only from {own * TEMPO[0]:.0f} to {own * TEMPO[1]:.0f} BPM."
        if self._span:
            return f"The files are a loop of {_bars_words(self._found.bars_in(self._span))}."
        drifts = self._found.drifts and not self.straighten.isChecked()
        return "The files start on a bar line." + " The tempo drifts, and the projects' tempo maps follow it." * drifts


def _bars_words(bars: range) -> str:
    """They are numbered from 1, as in the lane of bars."""
    return f"bars {bars.start + 1} to {bars.stop}" if len(bars) > 1 else f"bar {bars.stop}"
