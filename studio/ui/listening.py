"""What is heard: which stem, at what levels, in what key, and whether the edits or only a part of the song."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from studio.audio.playback.player import Player
from studio.audio.playback.stretch import SEMITONES, TEMPO, stretched
from studio.dsp import signals
from studio.editing.shapes import Grid, Shape, coverage
from studio.editing.strokes import edit_stft
from studio.ui.preferences import recall, remember
from studio.ui.session import Session

MONITORS = ("mix", "vocals", "backing")
# A fader at its lowest is off.
FADER_DB = (-40, 6)
_TICK_MS = 30
# Gives the vocals' stand-in, and whether to hear that (True) or all but that.
Audition = tuple[signals.AudioSource, bool]


class Listening(QObject):
    changed = Signal()
    # The playhead has moved. True if it jumped there.
    moved = Signal(bool)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.player = Player()
        self.monitor = "mix"
        self.faders_db = {"vocals": 0, "backing": 0}
        self.semitones, self.tempo = 0, 1.0
        self.bypassed = self.selection_only = False
        self.audition: Audition | None = None
        self.loop: tuple[float, float] | None = None
        self.device = recall("output_device", "")
        self.player.set_device(self.device)
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self._tick)
        session.opened.connect(self._opened)
        session.vocals_changed.connect(self._send)
        session.selection_changed.connect(self._selection_changed)

    @property
    def position_s(self) -> float:
        return min(self.player.position_s, self._session.song.seconds) if self._session.current else 0.0

    @property
    def gains(self) -> tuple[float, float]:
        """Of the vocals and of the backing, as the monitor buttons and faders have them."""
        return self._gain("vocals"), self._gain("backing")

    def _gain(self, stem: str) -> float:
        heard = self.monitor in ("mix", stem) and self.faders_db[stem] > FADER_DB[0]
        return 10 ** (self.faders_db[stem] / 20) if heard else 0.0

    def levels(self) -> list[float]:
        """Each stem's peak over the last 50 ms that were heard."""
        if not self.player.playing:
            return [0.0, 0.0]
        song = self._session.song
        part = song.samples_between(self.position_s - 0.05, self.position_s)
        vocals = self._session.vocals[part]
        stems = vocals, song.samples[part] - vocals
        return [gain * float(np.abs(stem).max()) for gain, stem in zip(self.gains, stems, strict=True)]

    def toggle(self) -> None:
        if self.player.playing:
            self.player.pause()
        else:
            start, end = self.loop or (0.0, self._session.song.seconds - 0.02)
            if not start <= self.position_s < end:
                self.player.seek(start)
            self.player.play()
            self._timer.start()
        self.moved.emit(self.player.playing)
        self.changed.emit()

    def seek(self, seconds: float) -> None:
        """Going outside the loop ends it."""
        if self.loop and not self.loop[0] <= seconds < self.loop[1]:
            self.set_loop(None)
        self.player.seek(min(seconds, self._session.song.seconds))
        self.moved.emit(True)

    def skip(self, seconds: float) -> None:
        self.seek(max(self.position_s + seconds, 0))

    def rewind(self) -> None:
        self.seek(self.loop[0] if self.loop else 0)

    def set_loop(self, loop: tuple[float, float] | None) -> None:
        self.loop = loop
        self.player.set_loop(loop)
        if loop and not loop[0] <= self.position_s < loop[1]:
            self.seek(loop[0])
        self.changed.emit()

    def loop_selection(self, on: bool) -> None:
        self.set_loop((self._session.selected_span() or (0.0, self._session.song.seconds)) if on else None)

    def set_monitor(self, monitor: str) -> None:
        self.monitor = monitor
        if self.audition:
            self.set_audition(None)
        self._send()

    def set_fader(self, stem: str, level_db: int) -> None:
        self.faders_db[stem] = min(max(level_db, FADER_DB[0]), FADER_DB[1])
        self._send()

    def set_key_and_tempo(self, semitones: int, tempo: float) -> None:
        self.semitones = min(max(semitones, SEMITONES[0]), SEMITONES[1])
        self.tempo = min(max(round(tempo, 2), TEMPO[0]), TEMPO[1])
        self._send()

    def set_bypassed(self, on: bool) -> None:
        self.bypassed = on
        self._send()

    def set_selection_only(self, on: bool) -> None:
        """Play what is inside the selection and nothing else, round and round."""
        self.selection_only = on
        self._send()
        if on and not self.player.playing:
            self.toggle()

    def set_audition(self, audition: Audition | None) -> None:
        self.audition = audition
        self._send()

    def set_device(self, name: str) -> None:
        self.device = name
        remember("output_device", name)
        self.player.set_device(name)
        self.changed.emit()

    def release_device(self) -> None:
        """Stop, and leave the device to the live view until `resume`."""
        self.player.pause()
        self.player.set_source(None, 44_100)

    def resume(self) -> None:
        self._send()

    def _opened(self) -> None:
        self.player.pause()
        self.player.seek(0)
        self.monitor, self.audition, self.selection_only, self.bypassed = "mix", None, False, False
        self.semitones, self.tempo = 0, 1.0
        self.faders_db = dict.fromkeys(self.faders_db, 0)
        self.set_loop(None)
        self.moved.emit(True)

    def _selection_changed(self) -> None:
        if self.selection_only:
            self.selection_only = self._session.selected_span() is not None
            self._send()

    def _send(self) -> None:
        session = self._session
        if session.current:
            mix, rate = session.song.samples, session.song.rate
            vocals = self.audition[0] if self.audition else session.vocals.unedited if self.bypassed else session.vocals
            gains = (float(self.audition[1]), float(not self.audition[1])) if self.audition else self.gains
            stems = signals.mixed(vocals, gains[0], signals.difference(mix, vocals), gains[1])
            span = session.selected_span() if self.selection_only else None
            if span and session.selection:
                stems = edit_stft(rate).masked(stems, _inside(session.selection, rate))
                if not span[0] <= self.position_s < span[1]:
                    self.player.seek(span[0])
            self.player.set_loop(span or self.loop)
            stems = stretched(stems, rate, semitones=self.semitones, tempo=self.tempo)
            self.player.set_source(stems, rate, self.tempo)
        self.player.give_way()
        self.changed.emit()

    def _tick(self) -> None:
        self.moved.emit(False)
        if not self.player.playing:
            self._timer.stop()
            self.changed.emit()
            if self.player.problem:
                self._session.tell(f"There is no sound. {self.player.problem}", warning=True)


def _inside(shape: Shape, rate: int) -> Callable[[np.ndarray, slice], np.ndarray]:
    return lambda _, frames: coverage(shape, Grid.of(edit_stft(rate), frames))
