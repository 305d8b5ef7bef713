"""The Compare view: methods to run at the left, and their takes side by side."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QSizePolicy, QWidget

from studio.project.comparing.pictures import KINDS
from studio.ui.controllers.comparing import Comparing
from studio.ui.dialogs.truth import TruthDialog
from studio.ui.panels.compare import report
from studio.ui.panels.compare.contenders import Contenders
from studio.ui.state.loop import Loop
from studio.ui.state.selection import SelectionState
from studio.ui.widgets.controls import allow, button, choice, column, described, label, refill, row, show_value, tooltip
from studio.ui.widgets.messages import attempt

if TYPE_CHECKING:
    from studio.ui.panels.compare.results import Results

_TURN_MS = 200


class CompareView(QWidget):
    def __init__(self, comparing: Comparing, selection: SelectionState, loop: Loop) -> None:
        super().__init__()
        self.comparing = comparing
        self.contenders = Contenders(comparing, selection, loop)
        self.stem = choice("Stem to compare", "", {})
        self.stem.activated.connect(lambda: comparing.choose_stem(self.stem.currentData()))
        self.kind = choice("Picture", "", {id: kind.title for id, kind in KINDS.items()})
        self.kind.activated.connect(lambda: comparing.set_kind(self.kind.currentData()))
        help = "Play every take equally loud, since the louder one always seems better. Exports are not changed."
        self.match = described(QCheckBox("Match loudness"), "Match loudness", help)
        self.match.setChecked(comparing.matches_loudness)
        self.match.toggled.connect(comparing.set_matches_loudness)
        self.caption = label(role="dim")
        self.caption.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.truth = button("True stems…", "Choose the real stems, to score the takes against.", self._ask_for_truth)
        self.save_table = button("Save table…", "", lambda: attempt(self, lambda: report.save_table(self, comparing)))
        help = "Each picture of this stem, and its SDR over time, as labelled PNG files."
        self.save_figures = button(
            "Save figures…", help, lambda: attempt(self, lambda: report.save_figures(self, comparing))
        )
        saving = self.truth, self.save_table, self.save_figures
        self._right = column(row(self.stem, self.kind, self.match, (self.caption, 1), *saving))
        self._results: Results | None = None
        self.setLayout(row(self.contenders, (self._right, 1), margin=6, spacing=10))
        self.setFocusProxy(self.contenders.list)
        comparing.changed.connect(self._refresh)

    @property
    def results(self) -> "Results":
        """It is made when it is first needed, since loading pyqtgraph would hold up the window's start."""
        if self._results is None:
            from studio.ui.panels.compare.results import Results

            self._results = Results(self.comparing)
            self._right.addWidget(self._results, 1)
        return self._results

    def prepare(self) -> None:
        """Make the results, and then each plot in a turn of its own, so that no one step stalls the window."""
        for turn, step in enumerate((self.results.lay_out_pictures, self.results.lay_out_scores), 1):
            QTimer.singleShot(turn * _TURN_MS, self, step)

    def showEvent(self, event: QShowEvent) -> None:
        self.results.show()
        self.comparing.set_in_sight(True)
        if not event.spontaneous():  # Left to itself, the keyboard may land in a field, which would take the digits.
            QTimer.singleShot(0, self, self.setFocus)

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():  # The sound must not change when the window is only minimised.
            self.comparing.set_in_sight(False)

    def _ask_for_truth(self) -> None:
        TruthDialog(self.window(), self.comparing.work.document, self.comparing.scoring.load).open()

    def _refresh(self) -> None:
        comparing, stems = self.comparing, self.comparing.stems()
        options = {key: name[:1].upper() + name[1:] for key, name in stems.items()} or {"": "The song"}
        if list(options.items()) != [(self.stem.itemData(i), self.stem.itemText(i)) for i in range(self.stem.count())]:
            refill(self.stem, options)
        show_value(self.stem, comparing.stem)
        lacking = "" if stems else "Run some methods first."
        allow(self.stem, lacking, "The stem that is heard and drawn for each take.")
        allow(self.save_table, lacking, "Every score and time, as CSV.")
        show_value(self.kind, comparing.kind)
        self.kind.setToolTip(tooltip(KINDS[comparing.kind].help))
        if not comparing.can_draw:
            text = "This song is mono, so it has no azimuth map."
        elif stems and not comparing.is_heard_alone:
            text = "Press a take to hear the stem alone."
        else:
            text = f"Before any edits, {comparing.scoring.stretch_in_words()}" if stems else ""
        self.caption.setText(text)
        self.caption.setToolTip(tooltip(text))
