"""The trainer, which raises the tempo a little each time that the loop comes round."""

from PySide6.QtCore import QObject, Signal

from studio.audio.playback.stretch import TEMPO
from studio.ui.controllers.listening import Listening
from studio.ui.preferences import recall, remember
from studio.ui.state.loop import Loop
from studio.ui.state.mixer import Mixer
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument

# Both are in per cent of the song's own tempo.
STEP = (1, 20)
GOAL = (round(100 * TEMPO[0]) + 1, round(100 * TEMPO[1]))
# With no room left to rise, it starts this far below its goal.
_RUN_UP = 30


class Trainer(QObject):
    changed = Signal()

    def __init__(self, work: OpenDocument, mixer: Mixer, loop: Loop, listening: Listening, notices: Notices) -> None:
        super().__init__(work)
        self._mixer, self._loop, self._listening, self._notices = mixer, loop, listening, notices
        self.on, self.step, self.goal = False, min(max(recall("trainer_step", 2), STEP[0]), STEP[1]), 100
        self._last_s = 0.0
        listening.moved.connect(self._follow_playhead)
        loop.changed.connect(lambda: self.switch(False) if not loop.on else None)

    def needs_loop(self) -> str:
        return "" if self._loop.on else "Loop a passage first."

    def switch(self, on: bool) -> None:
        self.on = on
        if on and self._percent >= self.goal:
            self._set_percent(self.goal - _RUN_UP)
            self._notices.remark(f"The tempo starts at {self._percent}%, and rises each time round to {self.goal}%.")
        self.changed.emit()

    def set_plan(self, step: int, goal: int) -> None:
        self.step, self.goal = step, goal
        remember("trainer_step", step)
        self.changed.emit()

    @property
    def _percent(self) -> int:
        return round(100 * self._mixer.tempo)

    def _set_percent(self, percent: int) -> None:
        self._mixer.set_key_and_tempo(self._mixer.semitones, percent / 100)

    def _follow_playhead(self, jumped: bool) -> None:
        before_s, self._last_s = self._last_s, self._listening.position_s
        if jumped or not self.on or not (span := self._listening.repeated()):
            return
        if before_s - self._last_s > (span[1] - span[0]) / 4 and self._percent < self.goal:
            self._set_percent(min(self._percent + self.step, self.goal))
            if self._percent == self.goal:
                self._notices.remark(f"You have reached {self.goal}% of the tempo.")
