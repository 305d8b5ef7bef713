"""Sliders: a fader or a pan control, and any slider with its title and its reading."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPoint, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QSlider, QStyle, QToolTip, QWidget

from studio.audio.playback.stretch import TEMPO
from studio.limits import SEMITONES
from studio.ui.theme import colour
from studio.ui.widgets.controls import column, described, guard_wheel, label, row, show_value

# The handle's width in the style sheet.
_HANDLE_PIXELS = 12
# At its lowest the guide is off.
GUIDE_FADER_DB = (-40, 0)
GUIDE_HELP = "How much of the original singer stays in. All the way down is none."


class Fader(QSlider):
    """Its zero is marked, and a double click returns to it."""

    # With what its value means, each time that it follows one.
    worded = Signal(str)

    def __init__(self, name: str, help: str, limits: tuple[int, int], words: Callable[[int], str]) -> None:
        """`words` says what a value means."""
        super().__init__(Qt.Orientation.Horizontal)
        self._words = words
        self.setRange(*limits)
        self.setPageStep((limits[1] - limits[0]) // 8)
        self.setProperty("role", "fader")
        described(self, name, help)
        guard_wheel(self)
        self.sliderMoved.connect(self._tell)

    def follow(self, value: int) -> None:
        """Show a change that was made elsewhere."""
        show_value(self, value)
        self.setAccessibleDescription(self._words(value))
        self.worded.emit(self._words(value))

    def _tell(self, value: int) -> None:
        QToolTip.showText(self.mapToGlobal(QPoint(0, -3 * self.height())), self._words(value), self)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.setValue(0)

    def paintEvent(self, event: QPaintEvent) -> None:
        x = QStyle.sliderPositionFromValue(self.minimum(), self.maximum(), 0, self.width() - _HANDLE_PIXELS)
        with QPainter(self) as painter:
            painter.fillRect(QRectF(x + _HANDLE_PIXELS / 2 - 0.5, self.height() / 2 - 5, 1, 10), colour("dim"))
        super().paintEvent(event)


class Captioned(QWidget):
    """A slider between its title and its reading, on one line of a narrow panel."""

    def __init__(self, title: str, control: QSlider) -> None:
        super().__init__()
        caption, self.reading = label(title, "small"), label(role="reading")
        caption.setFixedWidth(60)
        control.setMinimumWidth(36)
        self.reading.setFixedWidth(40)
        self.reading.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.setLayout(row(caption, (control, 1), self.reading, spacing=2))


class Headed(QWidget):
    """A fader under its title and its reading, on a page."""

    def __init__(self, title: str, fader: Fader) -> None:
        super().__init__()
        reading = label(role="dim")
        fader.worded.connect(reading.setText)
        self.setLayout(column(row(label(title, "heading"), None, reading), fader))


def key_fader(name: str) -> Fader:
    return Fader(name, "The tempo stays as it is. Double-click for the song's own key.", SEMITONES, key_words)


def tempo_fader(name: str) -> Fader:
    """It counts steps of 1% from the song's own tempo."""
    limits = round(100 * TEMPO[0]) - 100, round(100 * TEMPO[1]) - 100
    help = "The pitch stays as it is. Double-click for the song's own tempo."
    return Fader(name, help, limits, lambda change: f"{100 + change}%")


def guide_fader(name: str) -> Fader:
    return Fader(name, GUIDE_HELP, GUIDE_FADER_DB, partial(level_words, lowest_db=GUIDE_FADER_DB[0]))


def key_words(semitones: int) -> str:
    count = f"{abs(semitones)} semitone{'' if abs(semitones) == 1 else 's'}"
    return f"{count} {'up' if semitones > 0 else 'down'}" if semitones else "As recorded"


def level_words(level_db: int, lowest_db: int) -> str:
    return "off" if level_db <= lowest_db else f"{level_db:+d} dB" if level_db else "0 dB"


def pan_words(pan: int) -> str:
    return f"{abs(pan)}% {'left' if pan < 0 else 'right'}" if pan else "centre"
