"""The Stems panel: each stem's colour, name, mute, solo, fader and meter."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QIcon, QMouseEvent, QPixmap
from PySide6.QtWidgets import QScrollArea, QSlider, QToolButton, QWidget

from studio.ui.controllers.listening import Listening
from studio.ui.state.mixer import FADER_DB, Mixer
from studio.ui.state.open_document import OpenDocument
from studio.ui.theme import STEM_COLOURS
from studio.ui.widgets.commands import Commands
from studio.ui.widgets.controls import (
    action_button,
    column,
    described,
    guard_wheel,
    holder,
    label,
    literal,
    row,
    show_value,
)
from studio.ui.widgets.meter import Meter

_NAME_PIXELS = 96


class _Fader(QSlider):
    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.setValue(0)


class _Name(QToolButton):
    double_clicked = Signal()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.double_clicked.emit()


def _switch(letter: str, name: str, help: str) -> QToolButton:
    switch = described(QToolButton(), name, help)
    switch.setCheckable(True)
    switch.setText(letter)
    switch.setProperty("role", "switch")
    return switch


class StemStrip(QWidget):
    def __init__(self, key: str, name: str, tint: QColor, mixer: Mixer) -> None:
        super().__init__()
        self._key, self._mixer = key, mixer
        swatch = QPixmap(12, 12)
        swatch.fill(tint)
        self.name = described(_Name(), name, f"{name}\nClick to choose this stem. Double-click to rename it.")
        self.name.setCheckable(True)
        self.name.setProperty("role", "name")
        self.name.setIcon(QIcon(swatch))
        self.name.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.name.setText(literal(self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, _NAME_PIXELS - 30)))
        self.name.setFixedWidth(_NAME_PIXELS)
        self.mute = _switch("M", f"Mute {name}", "Mute: silence this stem.")
        self.solo = _switch("S", f"Solo {name}", "Solo: hear only the stems with this on.")
        self.fader = described(_Fader(Qt.Orientation.Horizontal), f"{name} fader", "Double-click for 0 dB.")
        self.fader.setRange(*FADER_DB)
        guard_wheel(self.fader)
        self.meter, self.reading = Meter(f"{name} level", tint), label(role="dim")
        self.meter.setFixedHeight(3)
        self.reading.setFixedWidth(44)
        self.reading.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.setLayout(
            row(
                self.name, self.mute, self.solo, (column(self.fader, self.meter, spacing=0), 1), self.reading, spacing=3
            )
        )
        self.name.clicked.connect(self._choose)
        self.mute.clicked.connect(lambda on: mixer.set_muted(key, on))
        self.solo.clicked.connect(lambda on: mixer.set_soloed(key, on))
        self.fader.valueChanged.connect(lambda level_db: mixer.set_fader(key, level_db))

    def _choose(self) -> None:
        self._mixer.choose(self._key)
        self.refresh()

    def refresh(self) -> None:
        mixer, key = self._mixer, self._key
        level_db = mixer.faders_db.get(key, 0)
        self.name.setChecked(mixer.chosen == key)
        self.mute.setChecked(not mixer.is_on(key))
        self.solo.setChecked(key in mixer.soloed)
        show_value(self.fader, level_db)
        self.reading.setText(f"{level_db:+d} dB".replace("+0", "0") if key in mixer.gains() else "off")


class StemsPanel(QScrollArea):
    rename_requested = Signal()

    def __init__(self, work: OpenDocument, mixer: Mixer, listening: Listening) -> None:
        super().__init__(widgetResizable=True)
        self._work, self._mixer, self._listening = work, mixer, listening
        self.strips: dict[str, StemStrip] = {}
        self._rows, self._buttons = column(spacing=2), row(spacing=3)
        self.setWidget(holder(column(self._rows, self._buttons, None, margin=6, spacing=4)))
        self.setAccessibleName("Stems")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumHeight(56)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        work.names_changed.connect(self._rebuild)
        mixer.changed.connect(self._refresh)
        mixer.chosen_changed.connect(self._refresh)
        listening.moved.connect(self._show_levels)

    def add_buttons(self, commands: Commands) -> None:
        for name in ("split", "new-stem", "rename-stem"):
            self._buttons.addWidget(action_button(commands[name], role="solid"))
        self._buttons.addStretch()

    def wanted_height(self) -> int:
        """The height at which it need not scroll."""
        return 42 + sum(strip.sizeHint().height() + 2 for strip in self.strips.values())

    def _rebuild(self) -> None:
        names, colours = self._work.names, self._work.colours
        for strip in self.strips.values():
            strip.hide()
            strip.deleteLater()
        self.strips = {
            key: StemStrip(key, name, QColor(STEM_COLOURS[colours[key]]), self._mixer) for key, name in names.items()
        }
        for strip in self.strips.values():
            self._rows.addWidget(strip)
            strip.name.double_clicked.connect(self.rename_requested)
        self.setFocusProxy(self.strips[next(iter(names))].name)
        self._refresh()

    def _refresh(self) -> None:
        for strip in self.strips.values():
            strip.refresh()

    def _show_levels(self) -> None:
        levels = self._listening.levels() if self.isVisible() else {}
        for key, strip in self.strips.items():
            strip.meter.show_level(levels.get(key, 0.0), at_once=key not in levels)
