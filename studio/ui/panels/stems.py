"""The stems' lanes. Each has a name, a mute, a solo, a pan, a fader and a meter, beside its waveform."""

from functools import partial

from PySide6.QtCore import QPoint, QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QApplication, QMenu, QScrollArea, QToolButton, QWidget

from studio.ui.canvas.picture import Picture
from studio.ui.canvas.strip import Pointing
from studio.ui.canvas.waveform import Waveform
from studio.ui.controllers.practising import Practising
from studio.ui.panels.practice.recording_strip import RECORDING_PIXELS, RecordingLanes
from studio.ui.state.mixer import FADER_DB, PAN, Mixer
from studio.ui.theme import STEM_COLOURS, colour, icon
from studio.ui.widgets.commands import Commands
from studio.ui.widgets.controls import column, described, holder, label, literal
from studio.ui.widgets.fader import Fader, level_words, pan_words
from studio.ui.widgets.meter import Meter

# The controls' width. The waveforms start there, in line with the spectrogram.
HEADER_PIXELS = 244
OPEN_PIXELS, FOLDED_PIXELS = 41, 19
# The most that an open lane takes under the spectrogram.
_ROOMY_PIXELS = 54
_MENU = (
    "rename-stem",
    "split",
    "new-stem",
    "remove-stem",
    "fader-zero",
    "pan-centre",
    "fold-stem",
    "fold-all",
    "copy-stem",
)


class _Name(QToolButton):
    double_clicked = Signal()
    dragged = Signal()
    _pressed_at: QPoint | None = None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = event.position().toPoint() if event.button() == Qt.MouseButton.LeftButton else None
        super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed_at is not None and event.buttons() & Qt.MouseButton.LeftButton:
            moved = event.position().toPoint() - self._pressed_at
            if moved.manhattanLength() >= QApplication.startDragDistance():
                self._pressed_at = None
                self.setDown(False)
                self.dragged.emit()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.double_clicked.emit()


def _switch(letter: str, role: str, name: str, help: str) -> QToolButton:
    switch = described(QToolButton(), name, help)
    switch.setCheckable(True)
    switch.setText(letter)
    switch.setProperty("role", role)
    return switch


class StemStrip(QWidget):
    """One stem's lane. Folded, it is one line high, and leaves out the pan."""

    def __init__(self, key: str, pointing: Pointing, picture: Picture, mixer: Mixer) -> None:
        super().__init__()
        work = pointing.kit.work
        self._key, self._mixer, self._title = key, mixer, (name := work.names[key])
        self._tint, self.folded = QColor(STEM_COLOURS[work.colours[key]]), False
        self.fold = _switch("", "fold", f"Fold {name}", "Fold this lane to one line, or unfold it.")
        self.fold.setIconSize(QSize(9, 9))
        help = "Click to choose this stem, double-click to rename it, or drag it into another program."
        self.name = described(_Name(), name, f"{name}\n{help}")
        self.name.setCheckable(True)
        self.name.setProperty("role", "name")
        self.mute = _switch("M", "mute", f"Mute {name}", "Mute: silence this stem.")
        self.solo = _switch("S", "solo", f"Solo {name}", "Solo: hear only the stems with this on.")
        self.pan = Fader(f"{name} pan", "Pan: left or right. Double-click for the centre.", PAN, pan_words)
        self.pan.setSingleStep(5)
        words = partial(level_words, lowest_db=FADER_DB[0])
        self.fader = Fader(f"{name} fader", "Level. Double-click for 0 dB.", FADER_DB, words)
        self.meter, self.reading = Meter(f"{name} level", self._tint), label(role="reading")
        self.meter.setFixedHeight(3)
        self.reading.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.waveform = Waveform(pointing, picture, mixer, key, self._tint)
        for part in (self.fold, self.name, self.mute, self.solo, self.pan, self.fader, self.meter, self.reading):
            part.setParent(self)
        self.waveform.setParent(self)
        self.fold.clicked.connect(lambda on: pointing.kit.display.fold([key], on))
        self.name.clicked.connect(self._choose)
        self.mute.clicked.connect(lambda on: mixer.set_muted(key, on))
        self.solo.clicked.connect(lambda on: mixer.set_soloed(key, on))
        self.pan.valueChanged.connect(lambda pan: mixer.set_pan(key, pan))
        self.fader.valueChanged.connect(lambda level_db: mixer.set_fader(key, level_db))

    def _choose(self) -> None:
        self._mixer.choose(self._key)
        self.refresh()

    def refresh(self) -> None:
        mixer, key = self._mixer, self._key
        level_db = mixer.faders_db.get(key, 0)
        self.name.setChecked(mixer.chosen == key)
        self.mute.setChecked(key in mixer.muted)
        self.solo.setChecked(key in mixer.soloed)
        self.fader.follow(level_db)
        self.pan.follow(mixer.pans.get(key, 0))
        self.reading.setText(level_words(level_db, FADER_DB[0]) if mixer.is_on(key) else "off")
        self.update(0, 0, HEADER_PIXELS, self.height())

    def set_folded(self, folded: bool, height: int) -> None:
        self.folded = folded
        self.fold.setChecked(folded)
        self.fold.setIcon(icon("right" if folded else "down", "dim"))
        self.setFixedHeight(height)
        self._place()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._place()

    def _place(self) -> None:
        """The controls are too dense for a layout, and must end exactly where the time axis starts."""
        top, right = (self.height() - (FOLDED_PIXELS if self.folded else OPEN_PIXELS)) // 2, HEADER_PIXELS - 6
        line = top + (1 if self.folded else 3)
        fader = QRect(104, top, 86, 14) if self.folded else QRect(100, top + 20, right - 100, 14)
        name_pixels = 82 if self.folded else 126
        places: dict[QWidget, QRect] = {
            self.fold: QRect(5, line, 15, 16),
            self.name: QRect(20, line, name_pixels, 16),
            self.reading: QRect(146, line, 45, 16),
            self.mute: QRect(right - 42, line, 20, 16),
            self.solo: QRect(right - 20, line, 20, 16),
            self.pan: QRect(33, top + 20, 48, 14),
            self.fader: fader,
            self.meter: QRect(fader.left(), fader.bottom() + 1, fader.width(), 3),
            self.waveform: QRect(HEADER_PIXELS, 0, self.width() - HEADER_PIXELS, self.height()),
        }
        for part, place in places.items():
            part.setGeometry(place)
        for part in (self.pan, self.reading):
            part.setVisible(not self.folded)
        text = self.name.fontMetrics().elidedText(self._title, Qt.TextElideMode.ElideRight, name_pixels - 12)
        self.name.setText(literal(text))
        self.name.resize(min(self.name.sizeHint().width(), name_pixels), 16)

    def paintEvent(self, event: QPaintEvent) -> None:
        area = QRect(0, 0, HEADER_PIXELS, self.height() - 1)
        with QPainter(self) as painter:
            painter.fillRect(area, colour("field" if self.name.isChecked() else "panel"))
            painter.fillRect(0, 0, 4, area.height(), self._tint)
            if not self.folded:
                painter.setPen(colour("dim"))
                painter.setFont(self.reading.font())
                sides = self.pan.geometry().adjusted(-9, 0, 10, 0)
                painter.drawText(sides, Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter, "L")
                painter.drawText(sides, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, "R")


class StemsPanel(QScrollArea):
    """Lanes that the user has not folded or unfolded are folded when they would not all fit.

    The user's own recordings come under the stems.
    """

    rename_requested = Signal()
    # With the key of the stem whose name is being dragged away.
    dragged = Signal(str)

    def __init__(self, pointing: Pointing, picture: Picture, practising: Practising) -> None:
        super().__init__(widgetResizable=True)
        mixer, self.recordings = practising.mixer, RecordingLanes(pointing, practising, HEADER_PIXELS)
        self._pointing, self._picture, self._mixer, self._kit = pointing, picture, mixer, pointing.kit
        self.strips: dict[str, StemStrip] = {}
        self._menu = QMenu(self)
        # What `set_room` was last given.
        self._room = 0, 0, False
        self._rows = column(self.recordings, None, spacing=0)
        self.setWidget(holder(self._rows))
        self.setAccessibleName("Stems")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._kit.work.names_changed.connect(self._rebuild)
        self._kit.display.folds_changed.connect(self._arrange)
        self.recordings.rebuilt.connect(self._arrange)
        mixer.changed.connect(self._refresh)
        mixer.chosen_changed.connect(self._show_chosen)
        self._kit.listening.moved.connect(self._show_levels)

    def add_buttons(self, commands: Commands) -> None:
        self._menu.addActions([commands[name] for name in _MENU])
        self.recordings.add_buttons(commands)
        self.rename_requested.connect(commands["rename-stem"].trigger)

    def set_room(self, usual: int, most: int, *, fill: bool) -> None:
        """Lanes fold to keep within the `usual` height, and scroll past the `most`. With `fill` they grow to that."""
        self._room = usual, most, fill
        self._arrange()

    def _arrange(self) -> None:
        usual, most, fill = self._room
        recordings = len(self.recordings.strips)
        crowded = len(self.strips) * OPEN_PIXELS + recordings * RECORDING_PIXELS > usual
        folded = {key: self._kit.display.folded.get(key, crowded) for key in self.strips}
        count = sum(folded.values())
        room, unfolded = (most if fill else usual // 2) - count * FOLDED_PIXELS, len(folded) - count
        share = room // max(unfolded + recordings, 1)
        recorded = recordings * max(min(share, _ROOMY_PIXELS), RECORDING_PIXELS)
        share = (room - recorded) // max(unfolded, 1)
        share = share if fill else min(share, _ROOMY_PIXELS)
        # Folded lanes grow only if none is open, and then stay lower than an open one.
        low = min((most - recorded) // count, OPEN_PIXELS - 8) if fill and count and count == len(folded) else 0
        for key, strip in self.strips.items():
            strip.set_folded(folded[key], max(low, FOLDED_PIXELS) if folded[key] else max(share, OPEN_PIXELS))
        self.recordings.setFixedHeight(recorded)
        # Under the spectrogram, recordings scroll rather than take more than the usual height.
        stems = sum(strip.height() for strip in self.strips.values())
        needed = min(stems + recorded, max(stems, usual))
        self.setFixedHeight(max(most if fill else min(needed, most), 0))

    def _rebuild(self) -> None:
        for strip in self.strips.values():
            strip.hide()
            strip.deleteLater()
        self.strips = {key: StemStrip(key, self._pointing, self._picture, self._mixer) for key in self._kit.work.names}
        for key, strip in self.strips.items():
            strip.name.dragged.connect(partial(self.dragged.emit, key))
            self._rows.insertWidget(self._rows.count() - 2, strip)
            strip.name.double_clicked.connect(self.rename_requested)
        self._arrange()
        self._show_chosen()

    def _refresh(self) -> None:
        for strip in self.strips.values():
            strip.refresh()

    def _show_chosen(self) -> None:
        self._refresh()
        if strip := self.strips.get(self._mixer.chosen):
            self.setFocusProxy(strip.name)
            self.ensureWidgetVisible(strip.name, 0, 4)

    def _show_levels(self) -> None:
        levels = self._kit.listening.levels() if self.isVisible() else {}
        for key, strip in self.strips.items():
            strip.meter.show_level(levels.get(key, 0.0), at_once=key not in levels)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        """On a waveform, the right button pans."""
        for key, strip in self.strips.items():
            if QRect(0, 0, HEADER_PIXELS, strip.height()).contains(strip.mapFromGlobal(event.globalPos())):
                self._mixer.choose(key)
                self._menu.popup(event.globalPos())
