"""The table of scores and times."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from studio.project.comparing.scores import Row
from studio.ui.widgets.controls import described, tooltip

_COLUMNS = {
    "Take": "",
    "Stem": "",
    "Overall\nSDR, dB": "Signal to distortion: how near the stem is to the true one. Higher is better.",
    "Bleed\nSIR, dB": "Signal to interference, by BSS Eval: higher means less of the other instruments.",
    "Artefacts\nSAR, dB": "Signal to artefacts, by BSS Eval: higher means less warbling and other damage.",
    "Time\ns": "How long the whole take took to make.",
}
_UNKNOWN = "\N{EN DASH}"


def _numbers(row: Row) -> list[float | None]:
    scores = row.result and row.result.scores
    return [*((scores.sdr, scores.bss_sir, scores.bss_sar) if scores else (None, None, None)), row.take.run_s]


class ScoreTable(QTreeWidget):
    """Its rows are grouped by stem, with the best of each group in bold."""

    def __init__(self) -> None:
        super().__init__()
        described(self, "Scores", "Double-click a row, or press Return on it, to hear it.")
        self.rows: list[Row] = []
        self.setRootIsDecorated(False)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)  # Takes often differ only at the end of their names.
        self.setHeaderLabels(list(_COLUMNS))
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.header().setMaximumSectionSize(400)
        for index, help in enumerate(_COLUMNS.values()):
            if help:
                self.headerItem().setToolTip(index, tooltip(help))
                self.headerItem().setTextAlignment(index, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)

    def show_rows(self, rows: list[Row]) -> None:
        """The items are kept, so that the keyboard's place and the scrolling survive."""
        keys = list(dict.fromkeys(row.key for row in rows))
        self.rows = sorted(rows, key=lambda row: keys.index(row.key))
        while self.topLevelItemCount() > len(rows):
            self.takeTopLevelItem(self.topLevelItemCount() - 1)
        for index, row in enumerate(self.rows):
            item = self.topLevelItem(index) or QTreeWidgetItem(self)
            item.setText(0, row.take.name)
            item.setToolTip(0, tooltip(row.take.name))
            item.setText(1, self.fontMetrics().elidedText(row.name, Qt.TextElideMode.ElideRight, 110))
            rivals = zip(*(_numbers(other) for other in rows if other.key == row.key), strict=True)
            for place, (number, others) in enumerate(zip(_numbers(row), rivals, strict=True), 2):
                known, font = [each for each in others if each is not None], item.font(place)
                font.setBold(len(known) > 1 and number == (min if place == len(_COLUMNS) - 1 else max)(known))
                item.setFont(place, font)
                item.setText(place, _UNKNOWN if number is None else f"{number:.2f}")
                item.setTextAlignment(place, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
