"""The words in large type: in the window, or filling a screen."""

from dataclasses import replace
from itertools import accumulate, pairwise

from PySide6.QtCore import QPoint, QRectF, Qt, Signal
from PySide6.QtGui import QImage, QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from studio.music.lyrics.lyrics import Lyrics
from studio.ui.controllers.listening import Listening
from studio.ui.controllers.singing.tapping import Tapping
from studio.ui.karaoke.backdrops import Backdrop, still
from studio.ui.karaoke.prompter import Moment, Prompter
from studio.ui.karaoke.video import title_of
from studio.ui.state.open_document import OpenDocument
from studio.ui.theme import colour

_TAPPING = "Press Return, or click, as each word begins. Esc stops."


def _a_second_each(lyrics: Lyrics) -> Lyrics:
    """For tapping, where the words move on by taps and not by time."""
    firsts = accumulate((len(line.words) for line in lyrics.lines), initial=0)
    lines = zip(lyrics.lines, firsts, strict=False)
    return Lyrics(tuple(replace(line, times=tuple(pairwise(range(n, n + len(line.words) + 1)))) for line, n in lines))


class Stage(QWidget):
    """It does no work while it is hidden. A double click asks for the full screen, or to leave it."""

    double_clicked = Signal()

    def __init__(self, work: OpenDocument, listening: Listening, tapping: Tapping) -> None:
        super().__init__()
        self._work, self._listening, self._tapping = work, listening, tapping
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName("Words to sing")
        # What the prompter and the backdrop were made for, and what was last drawn.
        self._made_for: tuple[object, ...] = ()
        self._made: tuple[Prompter, QImage] | None = None
        self._drawn: Moment | None = None
        listening.moved.connect(self._moved)
        for part in (work, tapping):
            part.changed.connect(self.update)

    def _scene(self) -> tuple[Prompter, QImage]:
        song, lyrics, is_tapping = self._work.song, self._work.document.lyrics, self._tapping.line is not None
        size = self.size() * self.devicePixelRatio()
        if self._made is None or self._made_for != (song, size, lyrics, is_tapping):
            fits = self._made and self._made_for[:2] == (song, size)
            backdrop = self._made[1] if self._made and fits else still(Backdrop("cover"), song, size)
            title = title_of(song) if (lyrics.sung or self.isWindow()) and not is_tapping else ""
            self._made = Prompter(_a_second_each(lyrics) if is_tapping else lyrics, title, size), backdrop
            self._made_for = song, size, lyrics, is_tapping
        return self._made

    def moment(self) -> Moment:
        seconds, tapping = self._listening.position_s, self._tapping
        if tapping.line is not None:
            earlier = self._work.document.lyrics.lines[: tapping.line]
            seconds = sum(len(line.words) for line in earlier) + len(tapping.taps)
        return self._scene()[0].moment(seconds)

    def _moved(self) -> None:
        if self.isVisible() and self._work.current and self.moment() != self._drawn:
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._work.current is None:
            return
        (prompter, backdrop), self._drawn = self._scene(), self.moment()
        if (text := prompter.text_at(self._drawn)) != self.accessibleDescription():
            self.setAccessibleDescription(text)
        with QPainter(self) as painter:
            painter.scale(1 / self.devicePixelRatio(), 1 / self.devicePixelRatio())
            painter.drawImage(QPoint(), backdrop)
            prompter.draw(painter, self._drawn)
            painter.resetTransform()
            if self._tapping.line is not None:
                painter.setPen(colour("edit"))
                painter.drawText(QRectF(0, 0, self.width(), 60), Qt.AlignmentFlag.AlignCenter, _TAPPING)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self._tapping.line is not None:
            if not event.isAutoRepeat():
                self._tapping.tap()
        else:
            event.ignore()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._tapping.line is not None:
            self._tapping.tap()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.double_clicked.emit() if self._tapping.line is None else self._tapping.tap()
