"""The list of takes."""

from dataclasses import replace

from PySide6.QtCore import QItemSelectionModel, Qt
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QMenu, QTreeWidget, QTreeWidgetItem, QWidget

from studio.dsp.scores import Scores
from studio.project.comparing.scores import changed_settings
from studio.project.take import Take
from studio.project.takes.combining import COMBINATIONS
from studio.ui.controllers.scoring import Scoring
from studio.ui.state.open_document import OpenDocument
from studio.ui.widgets.commands import Commands
from studio.ui.widgets.controls import action_button, allow, column, label, menu_button, row, tooltip


def _about(take: Take, scores: Scores | None) -> str:
    changed = [f"{name} = {value}" for name, value in changed_settings(take.method, take.settings).items()]
    lines = [f"{take.method}: {', '.join(changed) or 'default settings'}", *filter(None, [take.origin]), *take.remarks]
    if scores:
        lines.append(f"BSS Eval: SDR {scores.bss_sdr:.2f}, SIR {scores.bss_sir:.2f}, SAR {scores.bss_sar:.2f} dB")
        lines.append(f"Over the mix: NSDR {scores.nsdr:.2f}, NSIR {scores.nsir:.2f} dB")
    return "\n".join(lines)


class TakesPanel(QWidget):
    def __init__(self, work: OpenDocument, scoring: Scoring) -> None:
        super().__init__()
        self._work, self._scoring = work, scoring
        self.list = QTreeWidget()
        self.list.setAccessibleName("Takes")
        self.list.setColumnCount(2)
        self.list.setHeaderHidden(True)
        self.list.setRootIsDecorated(False)
        self.list.setMinimumHeight(40)
        self.list.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.list.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.list.header().setStretchLastSection(False)
        self.list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.list.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.list.currentItemChanged.connect(self._picked)
        self.list.itemChanged.connect(self._renamed)
        self.list.itemDoubleClicked.connect(self.rename)
        self._empty = label("Each separation joins this list.", "dim")
        self.list.viewport().setLayout(column(self._empty, None, margin=6))
        self.setFocusProxy(self.list)
        self.caption = label(role="dim", wrap=True)
        self.caption.hide()
        self._layout = column(self.list, self.caption, margin=6, spacing=4)
        self.setLayout(self._layout)
        work.takes_changed.connect(self._refresh)
        work.changed.connect(self._follow_arrival)
        scoring.changed.connect(self._refresh)

    def add_buttons(self, commands: Commands) -> None:
        more = QMenu(self)
        more.addActions([commands[f"combine-{how}"] for how in COMBINATIONS])
        help = "Make a new take from the selected ones, or from all."
        combine = menu_button("Combine", help, more, enabled_with=more.actions()[0])
        buttons = [action_button(commands[f"{name}-take"], role="solid") for name in ("rename", "recall", "delete")]
        self._layout.addLayout(row(*buttons, None, combine, spacing=3))

    @property
    def _takes(self) -> tuple[Take, ...]:
        return self._work.document.takes if self._work.current else ()

    def chosen(self) -> list[Take]:
        selected = [self._takes[index.row()] for index in self.list.selectionModel().selectedRows()]
        return selected if len(selected) > 1 else list(self._takes)

    def rename(self) -> None:
        if item := self.list.currentItem():
            self.list.editItem(item, 0)

    def _picked(self, item: QTreeWidgetItem | None) -> None:
        if item and (take := self._takes[self.list.indexOfTopLevelItem(item)]) is not self._work.document.take:
            self._work.update(self._work.document.with_take(take))

    def _renamed(self, item: QTreeWidgetItem) -> None:
        take = self._takes[self.list.indexOfTopLevelItem(item)]
        self._work.update(
            self._work.document.with_take(replace(take, name=item.text(0).strip() or take.name), use=False)
        )

    def _follow_arrival(self) -> None:
        reason = "The take that is being made is the one heard. Wait, or cancel it." * bool(self._work.arriving)
        allow(self.list, reason, "Click a take to use it.")

    def _status(self, take: Take) -> str:
        if take.final is not None:
            return f"{take.share_done(self._work.song):.0%} done"
        return f"SDR {scores.sdr:.2f} dB" if (scores := self._scoring.of(take)) else ""

    def _refresh(self) -> None:
        """The rows are kept where they can be, so that a selection or a name being typed survives."""
        self.list.blockSignals(True)
        while self.list.topLevelItemCount() > len(self._takes):
            self.list.takeTopLevelItem(self.list.topLevelItemCount() - 1)
        for index, take in enumerate(self._takes):
            item = self.list.topLevelItem(index) or QTreeWidgetItem(self.list)
            scores, font = self._scoring.of(take), item.font(0)
            font.setBold(take is self._work.document.take)
            item.setFont(0, font)
            item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
            item.setText(0, take.name)
            item.setText(1, self._status(take))
            for part in (0, 1):
                item.setToolTip(part, tooltip(_about(take, scores)))
            if font.bold() and self.list.currentItem() is not item:
                self.list.setCurrentItem(
                    item, 0, QItemSelectionModel.SelectionFlag.ClearAndSelect | QItemSelectionModel.SelectionFlag.Rows
                )
        self.list.blockSignals(False)
        self._empty.setVisible(not self._takes)
        self.caption.setText(self._scoring.caption())
        self.caption.setVisible(bool(self.caption.text()))
