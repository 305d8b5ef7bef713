"""The recordings that the document holds: choosing, changing, exporting and deleting one."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from studio.audio.files.encoding import Encoding
from studio.audio.files.export import export
from studio.audio.playback.stretch import stretch_whole
from studio.dsp.signals import scaled
from studio.errors import StudioError
from studio.jobs import Job
from studio.limits import MAX_NAME_CHARACTERS
from studio.project.recording import Recording, laid_out
from studio.ui.controllers.listening import Listening
from studio.ui.state.jobs import Jobs
from studio.ui.state.mixer import Mixer
from studio.ui.state.notices import Notice, Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.worker import Task


class Recordings(QObject):
    # Another has been chosen.
    changed = Signal()

    def __init__(self, work: OpenDocument, mixer: Mixer, listening: Listening, jobs: Jobs, notices: Notices) -> None:
        super().__init__(work)
        self._work, self._mixer, self._listening, self._jobs, self._notices = work, mixer, listening, jobs, notices
        self._chosen_id = ""

    @property
    def all(self) -> tuple[Recording, ...]:
        return self._work.document.recordings

    def find(self, id: str) -> Recording | None:
        return next((each for each in self.all if each.id == id), None)

    @property
    def chosen(self) -> Recording:
        """The one that the menu is about."""
        return self.find(self._chosen_id) or self.all[-1]

    def choose(self, id: str) -> None:
        self._chosen_id = id
        self.changed.emit()

    def needs_finished(self) -> str:
        if not self.all:
            return "Record yourself first."
        return "Stop recording first." if self.chosen.id == self._listening.overdubs.in_progress else ""

    def put(self, recording: Recording) -> None:
        """Add it, or replace the one with its id."""
        recordings = {each.id: each for each in self.all} | {recording.id: recording}
        self._work.update(replace(self._work.document, recordings=tuple(recordings.values())))

    def change(self, id: str, **changes: Any) -> None:
        if recording := self.find(id):
            self.put(replace(recording, **changes))

    def rename(self, id: str, name: str) -> None:
        if not 0 < len(name) <= MAX_NAME_CHARACTERS:
            raise StudioError(f"A recording needs a name of up to {MAX_NAME_CHARACTERS} characters.")
        self.change(id, name=name)

    def remove(self, id: str) -> None:
        self._work.update(replace(self._work.document, recordings=tuple(each for each in self.all if each.id != id)))

    def delete_chosen(self) -> None:
        recording = self.chosen
        self.remove(recording.id)

        def bring_back() -> None:
            self.put(recording)
            self._notices.dismiss()

        self._notices.post(Notice(f"{recording.name} is deleted.", offer=("Bring it back", bring_back)))

    def export_chosen(self, path: Path, *, with_song: bool) -> None:
        """The file is as long as the song, in the key and tempo that are set, so it lines up with exported stems."""
        song, recording, heard = self._work.song, self.chosen, self._listening.mixdown()
        gain = self._listening.overdubs.gain(replace(recording, muted=False))
        if with_song:
            song.require("This export")

        def write(job: Job) -> list[str]:
            stretching, writing = job.split(with_song, 1)
            source = recording.heard(song, heard.semitones, heard.tempo)
            if with_song:
                backing = stretch_whole(
                    heard.source, song.rate, stretching, semitones=heard.semitones, tempo=heard.tempo, voice=heard.voice
                )
                source = laid_out([(0, backing), (0, scaled(source, gain))], backing.shape)
            return export(
                {path: source},
                replace(song, tags={}, cover=None, cues=(), extras=()),
                Encoding("wav"),
                writing,
                overwrite=True,
            )

        def done(warnings: list[str]) -> None:
            self._notices.tell(" ".join([f"Saved {path.name}.", *warnings]), files=(path,))

        self._jobs.writing.submit(Task(f"Exporting {recording.name}", write, done, precious=True))
