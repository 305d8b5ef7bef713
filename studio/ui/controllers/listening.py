"""Playing what the mixer, the loop and the selection say should be heard."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from studio.audio.playback.player import Player
from studio.audio.playback.ring import finite
from studio.audio.playback.sounds import Clicks
from studio.audio.playback.stretch import stretched
from studio.dsp.signals import AudioSource, difference, scaled
from studio.editing.render import EditedStems
from studio.editing.shapes import Grid, Shape, coverage
from studio.editing.strokes import edit_stft
from studio.project.export.mixdown import Mixdown
from studio.ui.preferences import recall, remember
from studio.ui.state.loop import Loop, Span
from studio.ui.state.mixer import Mixer
from studio.ui.state.notices import Notice, Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.state.overdubs import Overdubs
from studio.ui.state.selection import SelectionState

_TICK_MS = 30
_METER_S = 0.05
_OPENING_MS = 300


def _inside(source: AudioSource, shape: Shape, rate: int) -> AudioSource:
    stft = edit_stft(rate)
    return stft.masked(source, lambda _, frames: coverage(shape, Grid.of(stft, frames)))


class Listening(QObject):
    # Playback has started or stopped, or the device has changed.
    changed = Signal()
    # The playhead has moved. True if it jumped there.
    moved = Signal(bool)

    def __init__(
        self, work: OpenDocument, mixer: Mixer, loop: Loop, selection: SelectionState, notices: Notices
    ) -> None:
        super().__init__(work)
        self._work, self._mixer, self._loop, self._selection, self._notices = work, mixer, loop, selection, notices
        self.player, self.overdubs = Player(), Overdubs(work, mixer)
        # It gives the clicks, if any, that lead up to playing from a time.
        self.count_in: Callable[[float], Clicks | None] = lambda start_s: None
        self.device = recall("output_device", "")
        self.player.set_device(self.device)
        self._released = False
        # The output's peak over the last moment, and whether it has clipped since the light was put out.
        self.peak, self.clipped = 0.0, False
        self._trim_db = 0.0
        self._no_sound: Notice | None = None
        # What the player was last given. A stretched source carries on in phase with the one before it.
        self._source: AudioSource | None = None
        # The selection as it was when the loop last changed.
        self._older_selection: Shape | None = None
        self._repeated: Span | None = None
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self._tick)
        work.opened.connect(self._opened)
        work.stems_changed.connect(self._send)
        mixer.changed.connect(self._send)
        self.overdubs.changed.connect(self._send)
        loop.changed.connect(self._loop_changed)
        selection.changed.connect(self._selection_changed)

    @property
    def position_s(self) -> float:
        """Any thread may read it."""
        document = self._work.current
        return min(self.player.position_s, document.song.seconds) if document else 0.0

    def stems(self) -> EditedStems:
        """With their edits, unless those are bypassed."""
        return self._work.stems.with_strokes(()) if self._mixer.bypassed else self._work.stems

    def mixed(self) -> AudioSource:
        """The stems as the mixer has them, which is what the canvas draws."""
        return self.stems().mixed(self._mixer.gains())

    def mixdown(self) -> Mixdown:
        """Exactly what is heard."""
        mixer, stems = self._mixer, self.stems()
        # The azimuth map, and so its region, is of the song's own positions.
        heard = (replace(mixer.mix(), pans={}) if mixer.audition else mixer.mix()).of(stems)
        source, voice = heard.source, heard.voice
        if audition := mixer.audition:
            region = audition.region(source)
            source, voice = region if audition.inside else difference(source, region), None
        if mixer.selection_only and (shape := self._selection.shape):
            source, voice = _inside(source, shape, stems.rate), voice and _inside(voice, shape, stems.rate)
        return replace(heard, source=source, voice=voice)

    def levels(self) -> dict[str, float]:
        """The peak of each stem that is heard, over the last moment."""
        if not self.player.playing:
            return {}
        part, stems = self._work.song.samples_between(self.position_s - _METER_S, self.position_s), self.stems()
        gains = self._mixer.gains()
        return {key: gain * float(np.abs(finite(stems.stem(key)[part])).max()) for key, gain in gains.items()}

    def repeated(self) -> Span | None:
        """What goes round: the loop; or with Listen, as much of the selection as lies within the loop."""
        loop, span = self._loop.active, self._selection.span() if self._mixer.selection_only else None
        if loop and span and max(loop[0], span[0]) < min(loop[1], span[1]):
            return max(loop[0], span[0]), min(loop[1], span[1])
        return span or loop

    def toggle(self, *, counted: bool = True) -> None:
        if self.player.playing:
            self.player.pause()
        else:
            if self.position_s >= self._work.song.seconds - 0.02:
                self.rewind()
            self.player.play(self.count_in(self.position_s) if counted else None)
            self._timer.start()
        self.moved.emit(self.player.playing)
        self.changed.emit()

    def set_playing(self, on: bool) -> None:
        """For playback that the user did not start as such, and which so has no count-in."""
        if on != self.player.playing:
            self.toggle(counted=False)

    def seek(self, seconds: float) -> None:
        """Past the loop's end, playback runs on. The loop stays, for when the playhead comes back."""
        seconds, repeated = min(seconds, self._work.song.seconds), self.repeated()
        self.player.set_loop(None)
        self.player.seek(seconds)
        self.player.set_loop(repeated if repeated and seconds < repeated[1] else None)
        self.moved.emit(True)

    def skip(self, seconds: float) -> None:
        self.seek(max(self.position_s + seconds, 0))

    def rewind(self) -> None:
        self.seek((self.repeated() or (0.0, 0.0))[0])

    def switch_loop(self, _: bool = False) -> None:
        """Loop a stretch of time that was selected after the loop last changed. Otherwise switch the loop off or on.

        A shape drawn inside the loop is there to be edited, so it leaves the loop as it is.
        """
        selection, loop = self._selection, self._loop
        fresh = selection.shape is not self._older_selection and (selection.tool == "time" or not loop.on)
        if fresh and (span := selection.span()):
            loop.set(span)
        else:
            loop.set(loop.span or (0.0, self._work.song.seconds), on=not loop.on)

    def listen(self, on: bool) -> None:
        """Play what is inside the selection and nothing else, round and round."""
        self._mixer.set_selection_only(on)
        if on:
            self.set_playing(True)

    def sound_note(self, midi: float, length_s: float = 0.6) -> None:
        """Sound a short tone at this very pitch, playing or not. The caller adds any change of key."""
        self.player.sound(440 * 2 ** ((midi - 69) / 12), length_s)
        # If there is no device, the tick says so.
        QTimer.singleShot(_OPENING_MS, self, self._timer.start)

    def set_trim_db(self, level_db: float) -> None:
        """A gain on playback alone, by which takes are heard at one loudness. It is never exported."""
        if level_db != self._trim_db:
            self._trim_db = level_db
            self._send()

    def clear_clip(self) -> None:
        self.clipped = False
        self.changed.emit()

    def set_device(self, name: str) -> None:
        self.device = name
        remember("output_device", name)
        self.player.set_device(name)
        self.changed.emit()

    def release_device(self, released: bool) -> None:
        """Stop, and leave the device to the live view; or take it back."""
        self._released = released
        if released:
            self.player.pause()
            self.player.set_source(None, 44_100)
        self._send()

    def _opened(self) -> None:
        self._source, self._trim_db, self.clipped = None, 0.0, False
        self.player.pause()
        self.player.seek(0)
        self.moved.emit(True)

    def _selection_changed(self) -> None:
        if self._mixer.selection_only:
            self._mixer.set_selection_only(self._selection.span() is not None)

    def _loop_changed(self) -> None:
        self._older_selection = self._selection.shape
        self._follow_loop()

    def _follow_loop(self) -> None:
        """A stretch that has just been set to go round takes the playhead into it."""
        if (repeated := self.repeated()) == self._repeated:
            return
        self._repeated = repeated
        if repeated and not repeated[0] <= self.position_s < repeated[1]:
            self.seek(repeated[0])
        else:
            self.player.set_loop(repeated)
        loop = self._loop.active
        if loop and repeated and (repeated[0] < loop[0] or loop[1] < repeated[1]):
            self._notices.remark("The selection lies outside the loop, so Listen plays the selection.")

    def _send(self) -> None:
        if self._work.current and not self._released:
            heard, rate = self.mixdown(), self._work.song.rate
            self._source = source = stretched(
                heard.source,
                rate,
                semitones=heard.semitones,
                tempo=heard.tempo,
                voice=heard.voice,
                follows=self._source,
            )
            self._follow_loop()
            source = scaled(source, 10 ** (self._trim_db / 20)) if self._trim_db else source
            self.player.set_source(self.overdubs.over(source), rate, heard.tempo, heard.semitones)
            self.player.give_way()

    def _tick(self) -> None:
        self.peak = self.player.peak() if self.player.playing else 0.0
        self.clipped |= self.peak >= 1
        self.moved.emit(False)
        if self._no_sound and self._notices.current is self._no_sound and self.player.sounding:
            self._notices.dismiss()
        if not self.player.playing:
            self._timer.stop()
            self.changed.emit()
            if self.player.problem:
                self._no_sound = Notice(f"There is no sound. {self.player.problem}", warning=True)
                self._notices.post(self._no_sound)
