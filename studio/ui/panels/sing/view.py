"""The middle of the Sing view: the stage, the one next step while there is one, and the full screen."""

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QGuiApplication, QKeySequence, QScreen, QShortcut
from PySide6.QtWidgets import QFrame, QWidget

from studio.models.catalogue import giving_letters
from studio.project.karaoke.preparing import can_time
from studio.ui.controllers.singing import Singing
from studio.ui.panels.sing.stage import Stage
from studio.ui.widgets.commands import Commands
from studio.ui.widgets.controls import button, column, label, row

# What still works while the full screen has the keyboard.
_AT_HAND = (
    *("play", "start", "back", "forward", "key-up", "key-down", "faster", "slower", "as-sung", "hear-mix"),
    *("hear-backing", "guide-up", "guide-down", "harmonies", "set-next", "full-screen"),
)
_PROMPT_PIXELS = 460


def other_screen(own: QScreen) -> QScreen:
    """A second display if there is one."""
    return next((screen for screen in QGuiApplication.screens() if screen is not own), own)


class SingView(QWidget):
    # The full screen has opened or closed.
    changed = Signal()

    def __init__(self, singing: Singing) -> None:
        super().__init__()
        self._singing = singing
        self.stage, self.full = (Stage(singing.work, singing.listening, singing.tapping) for _ in range(2))
        self.full.setParent(self, Qt.WindowType.Window)
        self.full.setWindowTitle("Unmix Studio: Sing")
        self.full.setCursor(Qt.CursorShape.BlankCursor)
        self.full.installEventFilter(self)
        QShortcut(QKeySequence("Esc"), self.full).activated.connect(self.full.close)
        for stage in (self.stage, self.full):
            stage.double_clicked.connect(lambda: self.show_full_screen(self.full.isHidden()))
        self.heading, self.advice = label(role="title"), label(role="dim", wrap=True)
        self.setLayout(column(self.stage))
        self.setFocusProxy(self.stage)

    def add_buttons(self, commands: Commands) -> None:
        def pressing(text: str, name: str, role: str = "") -> QWidget:
            return button(text, commands[name].property("help") or text, commands[name].trigger, role)

        self.full.addActions([commands[name] for name in _AT_HAND])
        self._adding = pressing("Paste the lyrics…", "paste-lyrics", "primary"), pressing("Open a file…", "open-lyrics")
        self._timing = pressing("Time the lyrics", "time-lyrics", "primary"), pressing("Tap along", "tap")
        for text in (self.heading, self.advice):
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        buttons = row(None, *self._adding, *self._timing, None, spacing=10)
        self.prompt = QFrame()
        self.prompt.setProperty("role", "card")
        self.prompt.setLayout(column(self.heading, self.advice, buttons, margin=24, spacing=14))
        self.prompt.setFixedWidth(_PROMPT_PIXELS)
        self.stage.setLayout(column(None, row(None, self.prompt, None), None))
        singing = self._singing
        for part in (singing.work, singing.timing, singing.tapping, singing.installing):
            part.changed.connect(self._refresh)

    def _refresh(self) -> None:
        singing = self._singing
        if singing.work.current is None:
            return
        lyrics, is_running = singing.lane.lyrics, singing.timing.is_running
        self.prompt.setVisible(not lyrics.sung and singing.tapping.line is None)
        if self.prompt.isHidden():
            return
        for buttons, wanted in ((self._adding, not lyrics), (self._timing, bool(lyrics) and not is_running)):
            for each in buttons:
                each.setVisible(wanted)
        if not lyrics:
            heading = "Add the words"
            advice = "Paste them, or drop a text, LRC, SRT or UltraStar file here."
        elif is_running:
            heading, advice = "Timing the words…", "You can listen, and set the key, meanwhile."
        elif refusal := singing.timing.why_not():
            heading, advice = "Tap along to time the words", refusal
            self._timing[0].hide()
        else:
            heading, card = "Time the words", giving_letters()
            advice = "A model listens to the vocals on this computer, and finds when each word is sung."
            advice += "" if can_time() else f" It is a download of {card.download_bytes / 1e6:.0f} MB, just once."
        self.heading.setText(heading)
        self.advice.setText(advice)

    def show_full_screen(self, on: bool) -> None:
        """On a second display, the window keeps the keyboard."""
        if not on:
            self.full.close()
            return
        screen = other_screen(self.screen())
        self.full.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating, screen is not self.screen())
        self.full.setScreen(screen)
        self.full.setGeometry(screen.geometry())
        self.full.showFullScreen()
        (self.full if screen is self.screen() else self).activateWindow()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.ShowToParent, QEvent.Type.HideToParent):
            self.changed.emit()
        return False
