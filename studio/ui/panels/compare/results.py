"""The takes side by side, with their scores below."""

from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPixmap, QResizeEvent
from PySide6.QtWidgets import QPushButton, QSizePolicy, QStackedWidget, QTreeWidgetItem, QWidget

from studio.project.comparing.pictures import MASK, SPECTROGRAM
from studio.project.comparing.scores import Result
from studio.project.take import Take
from studio.ui.controllers.comparing import MOST_SHOWN, Comparing
from studio.ui.panels.compare.figures import SCREEN, Figure
from studio.ui.panels.compare.table import ScoreTable
from studio.ui.widgets.controls import allow, button, column, described, label, literal, row

# The room that the figure gives to its scales, at the left and at the right.
_MARGINS = (44, 70)
_WAITING = "The take that is being made is the one heard. Wait, or cancel it."


def _swatch(colour: str) -> QPixmap:
    swatch = QPixmap(10, 10)
    swatch.fill(QColor(colour))
    return swatch


class Results(QWidget):
    def __init__(self, comparing: Comparing) -> None:
        super().__init__()
        self._comparing = comparing
        # What each figure was last drawn from.
        self._drawn: dict[Figure, tuple[object, ...]] = {}
        self._shown: list[Take] = []
        self.takes = [self._take_button(index) for index in range(MOST_SHOWN)]
        self.pictures = described(Figure(), "The takes' pictures", "Click to play from there.")
        self.sdr = described(Figure(), "SDR over time", "Each second's score. Click to play from there.")
        self.table = ScoreTable()
        self.table.itemActivated.connect(self._row_picked)
        self.hint = label(role="dim", wrap=True)
        self.hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._beside = QStackedWidget()
        for each in (self.hint, self.sdr):
            self._beside.addWidget(each)
        for each in (self.pictures, self.table, self._beside):
            each.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        for figure in (self.pictures, self.sdr):
            figure.scene().sigMouseClicked.connect(partial(self._clicked, figure))
        switches = row(*((each, 1) for each in self.takes))
        switches.setContentsMargins(_MARGINS[0], 0, _MARGINS[1], 0)
        self.setLayout(column(switches, (self.pictures, 6), (row((self.table, 1), (self._beside, 1)), 5), spacing=4))
        comparing.changed.connect(self._refresh)
        comparing.listening.moved.connect(self._show_playhead)

    def _take_button(self, index: int) -> QPushButton:
        result = button("", "", lambda: self._comparing.hear(self._shown[index]))
        result.setCheckable(True)
        result.setIcon(_swatch(SCREEN.curves[index]))
        result.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        result.hide()
        return result

    def lay_out_pictures(self) -> None:
        """Make the plots for one take ahead of their first use."""
        if not self.pictures.plots:
            self.pictures.show_pictures(self._comparing.kind, [("", None)])

    def lay_out_scores(self) -> None:
        if not self.sdr.plots:
            self.sdr.show_sdr([])

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._show_switches()

    def _row_picked(self, item: QTreeWidgetItem) -> None:
        picked = self.table.rows[self.table.indexOfTopLevelItem(item)]
        if not self._comparing.work.arriving:
            self._comparing.choose_stem(picked.key)
            self._comparing.hear(picked.take)

    def _timed(self, figure: Figure) -> list[Any]:
        """Its plots, if they lie along the song."""
        return figure.plots if figure is self.sdr or self._comparing.kind in (SPECTROGRAM, MASK) else []

    def _clicked(self, figure: Figure, event: Any) -> None:
        for index, plot in enumerate(self._timed(figure)):
            if plot.vb.sceneBoundingRect().contains(event.scenePos()):
                self._comparing.listening.seek(max(plot.vb.mapSceneToView(event.scenePos()).x(), 0))
                if figure is self.pictures and self.takes[index].isVisible():
                    self.takes[index].click()
                return

    def _show_playhead(self) -> None:
        if self._comparing.in_sight:
            for figure in (self.pictures, self.sdr):
                figure.mark(self._comparing.listening.position_s if self._timed(figure) else None)

    def _show_switches(self) -> None:
        comparing = self._comparing
        if not (comparing.in_sight and comparing.work.current):
            return
        self._shown = takes = comparing.takes()
        room = (self.width() - sum(_MARGINS)) // max(len(takes), 1) - 44
        for index, switch in enumerate(self.takes):
            switch.setVisible(index < len(takes))
        for switch, take in zip(self.takes, takes, strict=False):
            trim = f"{comparing.trim_db(take):+.1f} dB"
            matched = f" It is played at {trim}, to be as loud as the others." * bool(comparing.trim_db(take))
            switch.setText(literal(self.fontMetrics().elidedText(take.name, Qt.TextElideMode.ElideMiddle, room)))
            switch.setAccessibleName(f"Hear {take.name}")
            switch.setChecked(take is comparing.work.take)
            help = f"Hear {take.name}. The keys , and . step through the takes.{matched}"
            allow(switch, _WAITING if comparing.work.arriving else "", help)

    def _is_stale(self, figure: Figure, *sources: object) -> bool:
        """The sources are told apart by identity, and are held so that no other takes their place."""
        before, self._drawn[figure] = self._drawn.get(figure, ()), sources
        return list(map(id, before)) != list(map(id, sources))

    def _refresh(self) -> None:
        comparing, scoring = self._comparing, self._comparing.scoring
        takes, rows, stem = comparing.takes(), scoring.rows, comparing.stem
        self._show_switches()
        self.table.show_rows(rows)
        pictures = [comparing.picture(take) for take in takes] if takes else [comparing.picture(None)]
        if self._is_stale(self.pictures, *pictures):
            self.pictures.show_pictures(comparing.kind, [("", picture) for picture in pictures])
        scored: dict[str, Result | None] = {each.take.id: each.result for each in rows if each.key == stem}
        results, in_use = [scored[take.id] for take in takes], comparing.work.take
        if self._is_stale(self.sdr, in_use, *results):
            self.sdr.show_sdr([("", result) for result in results], takes.index(in_use) if in_use in takes else -1)
        self._beside.setCurrentWidget(self.sdr if any(results) else self.hint)
        if not takes:
            self.hint.setText("Tick some methods and press Run.\nEach makes a take, which you can hear and see here.")
        elif scoring.true_stem(takes[-1], stem) is None:
            self.hint.setText(
                f"To score the takes, choose a file of the real {comparing.stems()[stem]} under True stems."
            )
        else:
            self.hint.setText("The takes have yet to be scored.")
        self._show_playhead()
