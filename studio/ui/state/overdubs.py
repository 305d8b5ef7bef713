"""The user's own recordings, as they are heard beside the song."""

from PySide6.QtCore import QObject, Signal

from studio.dsp.signals import AudioSource, scaled
from studio.project.recording import Recording, laid_out
from studio.ui.state.mixer import FADER_DB, Mixer
from studio.ui.state.open_document import OpenDocument


class Overdubs(QObject):
    # What is to be heard has changed.
    changed = Signal()

    def __init__(self, work: OpenDocument, mixer: Mixer) -> None:
        super().__init__(work)
        self._work, self._mixer = work, mixer
        # The id of the recording that is being made, which is not played back meanwhile.
        self.in_progress = ""
        self._heard: tuple[Recording, ...] = ()
        # Each source is kept while only its level changes, so that its vocoder runs on in phase.
        self._sources: dict[object, AudioSource] = {}
        work.changed.connect(self._follow)

    def gain(self, recording: Recording) -> float:
        """With the master level. The stems' solos leave it alone, so that it can be heard beside one stem."""
        levels_db = recording.level_db, self._mixer.master_db
        return 0.0 if recording.muted or min(levels_db) <= FADER_DB[0] else 10 ** (sum(levels_db) / 20)

    def _wanted(self) -> tuple[Recording, ...]:
        return tuple(each for each in self._work.document.recordings if each.id != self.in_progress)

    def _follow(self) -> None:
        if self._wanted() != self._heard:
            self.changed.emit()

    def over(self, source: AudioSource) -> AudioSource:
        """`source` is the song in the mixer's key and tempo. A selection or a region is listened to alone."""
        mixer, song, earlier = self._mixer, self._work.song, self._sources
        self._heard, self._sources = self._wanted(), {}
        parts = [(0, source)]
        for recording in () if mixer.selection_only or mixer.audition else filter(self.gain, self._heard):
            key = recording.clips, recording.lap, recording.shift_ms, mixer.semitones, mixer.tempo
            self._sources[key] = earlier.get(key) or recording.heard(song, mixer.semitones, mixer.tempo)
            parts.append((0, scaled(self._sources[key], self.gain(recording))))
        return laid_out(parts, source.shape) if self._sources else source
