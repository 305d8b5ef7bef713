"""The middle of the window: the overview, the lanes, the ruler, and as much else as the view calls for."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QLayout, QSizePolicy, QWidget

from studio.timecode import clock
from studio.ui.canvas.axes import LEFT
from studio.ui.canvas.lane import LaneStrip
from studio.ui.canvas.overview import Overview
from studio.ui.canvas.ruler import Ruler
from studio.ui.canvas.spectrogram import Canvas
from studio.ui.canvas.strip import Pointing
from studio.ui.controllers.lane import Lane
from studio.ui.controllers.practising import Practising
from studio.ui.panels.stems import HEADER_PIXELS, StemsPanel
from studio.ui.state.views import Views
from studio.ui.widgets.controls import column, holder, label, row

_SIDE_PIXELS = HEADER_PIXELS - LEFT
# Under the spectrogram the stems fold rather than take more than this share of the height.
_STEMS_SHARE = 0.43
_LEAST_SPECTROGRAM_PIXELS = 130
# The passing notes have a time axis of their own, so they stand apart from the rest.
_GAP_PIXELS = 8


class Timeline(QWidget):
    def __init__(
        self, pointing: Pointing, practising: Practising, views: Views, overview: Overview, lanes: Sequence[Lane]
    ) -> None:
        super().__init__()
        self._work, self._views, self._overview = pointing.kit.work, views, overview
        self.lanes = {lane.name: LaneStrip(pointing, lane) for lane in lanes}
        self.ruler, self.canvas = Ruler(pointing), Canvas(pointing, practising.mixer)
        self.stems = StemsPanel(pointing, self.canvas.picture, practising)
        # What "Save the view as PNG" saves.
        self.picture = holder(column(*self.lanes.values(), self.ruler, (self.canvas, 1), spacing=0))
        self._title, self._length = label(role="heading"), label(role="dim")
        self._about = holder(column(self._title, self._length, None, margin=8, spacing=2))
        self.side = holder(column(self._about, spacing=0))
        self.side.setFixedWidth(_SIDE_PIXELS)
        self.side.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)
        self._top = holder(row(self.side, (column(overview, (self.picture, 1), spacing=0), 1), spacing=0))
        self._layout = column(self._top, self.stems, spacing=0)
        self._layout.setSizeConstraint(QLayout.SizeConstraint.SetNoConstraint)
        self.setLayout(self._layout)
        self._parts: dict[str, QWidget] = {"spectrogram": self.canvas}
        # The old view's parts go first and the new one's come last, so each is laid out once, with the column in place.
        views.changed.connect(self._leave_view)
        self._work.opened.connect(self._opened)
        for signal in (self._work.changed, *(lane.changed for lane in lanes)):
            signal.connect(self._show_lanes)

    def add_parts(self, tools: QWidget, roll: QWidget, stage: QWidget, compare: QWidget) -> None:
        """These are made after the menus, whose commands they show."""
        passing = holder(column(roll, None, spacing=0))
        passing.setFixedHeight(roll.minimumHeight() + _GAP_PIXELS)
        self._parts |= {"tools": tools, "passing": passing, "stage": stage, "compare": compare}
        if layout := self.side.layout():
            layout.addWidget(tools)
        self._layout.insertWidget(0, passing)
        for part in (stage, compare):
            self._layout.addWidget(part, 1)
        self._views.changed.connect(self._show_view)
        self._show_view()

    def take_keyboard(self) -> None:
        """Put the focus where every key has its usual meaning."""
        (self.canvas if self.canvas.isVisible() else self.ruler).setFocus()

    def _opened(self) -> None:
        song = self._work.song
        name = song.name.encode(errors="replace").decode()
        self._title.setText(self._title.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, _SIDE_PIXELS - 16))
        self._length.setText(clock(song.seconds))

    def _leave_view(self) -> None:
        for name in self._parts.keys() - self._views.view.parts:
            self._parts[name].hide()

    def _show_view(self) -> None:
        parts = self._views.view.parts
        self.side.setVisible("stems" in parts)
        self._about.setVisible("tools" not in parts)
        self._layout.setStretchFactor(self._top, int("spectrogram" in parts))
        self._show_lanes()
        self._share_height()
        for name, part in self._parts.items():
            part.setVisible(name in parts)

    def _show_lanes(self) -> None:
        view = self._views.view
        for name, strip in self.lanes.items():
            is_possible = self._work.current is not None and name not in view.spared
            wanted = is_possible and (name in view.lanes or bool(strip.lane.events))
            if wanted == strip.isHidden():
                strip.setVisible(wanted)
                self._share_height()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._share_height()

    def _share_height(self) -> None:
        strips = [self._overview, self.ruler, *(strip for strip in self.lanes.values() if not strip.isHidden())]
        strips += [self._parts["passing"]] if "passing" in self._views.view.parts else []
        room = self.height() - sum(strip.minimumHeight() for strip in strips)
        if "spectrogram" in self._views.view.parts:
            self.stems.set_room(round(_STEMS_SHARE * self.height()), room - _LEAST_SPECTROGRAM_PIXELS, fill=False)
        else:
            self.stems.set_room(room, room, fill=True)
