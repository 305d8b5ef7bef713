"""Recording over the song. What comes in joins the document at once, so the autosave keeps it as it grows."""

from itertools import count

from PySide6.QtCore import QObject, QTimer, Signal

from studio.audio.live.capture import Capture
from studio.limits import MAX_RECORDING_S, MAX_RECORDINGS
from studio.project.recording import SHIFT_MS, Clip, Recording
from studio.ui.controllers.listening import Listening
from studio.ui.controllers.practising.recordings import Recordings
from studio.ui.preferences import recall, remember
from studio.ui.state.mixer import Mixer
from studio.ui.state.notices import Notice, Notices
from studio.ui.state.open_document import OpenDocument

_TICK_MS = 40
# Each clip is a file of the autosave, so they are joined every so often.
_JOIN_EVERY = 100


class OverdubRecorder(QObject):
    """It plays the song once the input is open, and records until playback stops or it is stopped itself."""

    changed = Signal()
    # The recording has grown or has ended, and should be kept.
    grown = Signal()
    # With the input's latest peak.
    metered = Signal(float)

    def __init__(
        self, work: OpenDocument, mixer: Mixer, listening: Listening, recordings: Recordings, notices: Notices
    ) -> None:
        super().__init__(work)
        self._work, self._mixer, self._listening = work, mixer, listening
        self._recordings, self._notices = recordings, notices
        self.device = recall("record_input", "")
        self.seconds = 0.0
        self._capture: Capture | None = None
        # The recording as it is before its first clip.
        self._new = Recording("")
        self._has_played, self._clips, self._peak = False, 0, 0.0
        # What it last said as it recorded.
        self._said = ""
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self._tick)
        work.opened.connect(self.abandon)

    @property
    def on(self) -> bool:
        return self._capture is not None

    def needs_room(self) -> str:
        full = not self.on and len(self._recordings.all) >= MAX_RECORDINGS
        return f"A song can have at most {MAX_RECORDINGS} recordings. Delete one." if full else ""

    def set_device(self, name: str) -> None:
        self.device = name
        remember("record_input", name)

    def set_shift(self, id: str, shift_ms: int) -> None:
        """A device that misreports its delay will do so again, so later recordings start with the same shift."""
        self._recordings.change(id, shift_ms=shift_ms)
        remember("record_shift_ms", shift_ms)

    def start(self) -> None:
        taken = {each.name for each in self._recordings.all}
        name = next(name for number in count(1) if (name := f"Recording {number}") not in taken)
        self._new = Recording(name, shift_ms=min(max(recall("record_shift_ms", 0), SHIFT_MS[0]), SHIFT_MS[1]))
        self._listening.overdubs.in_progress = self._new.id
        self._capture = Capture(self._listening.player, self.device, self._work.song.rate)
        self._has_played, self._clips, self._peak, self.seconds, self._said = False, 0, 0.0, 0.0, ""
        self._recordings.choose(self._new.id)
        self._timer.start()
        self.changed.emit()

    def stop(self, why: str = "") -> None:
        """Playback stops too."""
        if not (capture := self._capture):
            return
        self.abandon()
        self._collect(capture)
        self._listening.set_playing(False)
        why = " ".join(filter(None, (why, capture.problem or self._listening.player.problem)))
        silence = capture.silence
        if not (recording := self._recordings.find(self._new.id)):
            self._notices.tell(f"Nothing was recorded. {why}".strip(), warning=bool(why))
        elif silence and not silence.has_sounded:
            self._recordings.remove(recording.id)
            self._notices.tell(f"Nothing was recorded. {silence.message}", warning=True)
        else:
            self._recordings.put(recording.joined())
            self._announce(recording, why)
        self.grown.emit()

    def abandon(self) -> None:
        """Close the input, and leave the document as it is."""
        if capture := self._capture:
            capture.stop()
            self._timer.stop()
            self._capture, self._listening.overdubs.in_progress = None, ""
            self.changed.emit()

    def _announce(self, recording: Recording, why: str) -> None:
        laps = recording.laps
        said = [why, f"{recording.name} is kept."]
        if len(laps) > 1:
            said.append(f"You hear pass {laps.index(recording.lap) + 1} of {len(laps)}; choose another in its lane.")
        if clipped := self._peak >= 0.999:
            said.append("The input clipped, so turn it down.")
        self._notices.tell(" ".join(filter(None, said)), warning=bool(why or clipped))

    def _collect(self, capture: Capture) -> None:
        if not capture.passages:
            return
        recording, rate = self._recordings.find(self._new.id) or self._new, self._work.song.rate
        while capture.passages:
            samples, start_s, tempo, lap = capture.passages.popleft()
            clip = Clip(samples, round(start_s / tempo * rate), tempo, self._mixer.semitones, lap)
            self._clips, self.seconds = self._clips + 1, self.seconds + len(samples) / rate
            recording = recording.with_clip(clip, rate)
            recording = recording if self._clips % _JOIN_EVERY else recording.joined()
        self._recordings.put(recording)
        self.grown.emit()

    def _tick(self) -> None:
        assert self._capture is not None
        capture, playing = self._capture, self._listening.player.playing
        self._collect(capture)
        self._peak = max(self._peak, peak := capture.peak())
        self.metered.emit(peak)
        if not capture.running or (self._has_played and not playing):
            self.stop()
        elif self.seconds >= MAX_RECORDING_S:
            self.stop(f"A recording stops after {MAX_RECORDING_S // 60} minutes.")
        elif capture.silence:
            self._say(capture.silence.warning)
            if not (self._has_played or playing):
                if self._listening.repeated():  # So that the first lap is a whole one.
                    self._listening.rewind()
                self._listening.toggle()
            self._has_played = True

    def _say(self, warning: str) -> None:
        if (text := warning or "You are being recorded. Space stops it.") != self._said:
            self._said = text
            self._notices.post(Notice(text, warning=bool(warning), hint=True))
