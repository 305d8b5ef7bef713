"""Taking lyrics in, and doing in the background whatever timing them needs."""

import textwrap
from difflib import SequenceMatcher
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from studio.editing.stems import BACKING, VOCALS
from studio.log import explain
from studio.models.catalogue import giving_letters
from studio.music.lyrics.aligning import Alignment, Outcome, is_readable
from studio.music.lyrics.lyrics import Line, Lyrics
from studio.music.lyrics.reading import lyrics_of, parse_lyrics, read_lyrics
from studio.project.karaoke.preparing import can_time, has_vocals, wants_timing
from studio.project.lyrics import time_lyrics
from studio.ui.controllers.installing import Installing
from studio.ui.controllers.separating import Separating
from studio.ui.controllers.singing.lane import LyricsLane
from studio.ui.state.jobs import Jobs
from studio.ui.state.mixer import Mixer
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.state.views import Views
from studio.ui.worker import Task


def _with_times_of(old: Lyrics, new: Lyrics) -> Lyrics:
    """Lines that are unchanged, or were retyped one for one, keep their times."""
    lines: list[Line] = []
    matcher = SequenceMatcher(None, [line.words for line in old.lines], [line.words for line in new.lines], False)
    for _, start, stop, new_start, new_stop in matcher.get_opcodes():
        typed = new.lines[new_start:new_stop]
        for offset, line in enumerate(typed):
            paired = stop - start == len(typed) and _alike(old.lines[start + offset], line)
            lines.append(old.with_text(start + offset, line.text).lines[start + offset] if paired else line)
    return Lyrics(tuple(lines))


def _alike(old: Line, new: Line) -> bool:
    return SequenceMatcher(None, old.text.casefold(), new.text.casefold()).ratio() > 0.6


class Timing(QObject):
    # Timing has started or ended.
    changed = Signal()

    def __init__(
        self,
        work: OpenDocument,
        lane: LyricsLane,
        views: Views,
        mixer: Mixer,
        separating: Separating,
        installing: Installing,
        jobs: Jobs,
        notices: Notices,
    ) -> None:
        super().__init__(work)
        self._work, self._lane, self._views, self._mixer = work, lane, views, mixer
        self._separating, self._installing, self._jobs, self._notices = separating, installing, jobs, notices
        self._task: Task | None = None
        self._has_looked = False
        # The lyrics that were last asked about, and whether the model can read them.
        self._judged = Lyrics(), True
        work.opened.connect(self._opened)
        views.changed.connect(self._look_beside_song)

    @property
    def is_running(self) -> bool:
        return self._task in self._jobs.long.tasks

    def why_not(self) -> str:
        """Why the lyrics cannot be timed now, or nothing."""
        lyrics = self._lane.lyrics
        if self._judged[0] is not lyrics:
            self._judged = lyrics, is_readable(lyrics)
        if not self._judged[1]:
            return Alignment(lyrics, Outcome.UNREADABLE_SCRIPT).warning
        return "The lyrics are being timed." if self.is_running else ""

    def _opened(self) -> None:
        self._has_looked = False
        self._jobs.long.cancel(self._task)

    def _look_beside_song(self) -> None:
        """Only once Sing is on show, so that nobody who came for the stems is given lyrics to deal with."""
        if self._views.current != "sing" or self._has_looked or self._work.current is None:
            return
        self._has_looked, song = True, self._work.song

        def found(lyrics: Lyrics) -> None:
            if lyrics and self._work.song is song and not self._lane.lyrics:
                self.use(lyrics)

        def failed(error: Exception) -> None:
            self._notices.tell(explain(error), warning=True)

        if not self._lane.lyrics:
            self._jobs.short.submit(Task("Looking for lyrics", lambda job: lyrics_of(song), found, failed))

    def open_file(self, path: Path) -> None:
        self.use(read_lyrics(path, self._work.song))

    def take_text(self, text: str) -> None:
        """Plain text keeps the times of the lines that are there already. An empty one removes the lyrics."""
        old = self._lane.lyrics
        if text.strip() != old.text:
            # A first line that was sung before is no heading, even if it is the song's title.
            is_edit = old and text.split()[: len(old.lines[0].words)] == list(old.lines[0].words)
            new = parse_lyrics(text, None if is_edit else self._work.song) if text.strip() else Lyrics()
            self.use(_with_times_of(old, new) if new.needs_timing else new)

    def use(self, lyrics: Lyrics) -> None:
        self._jobs.long.cancel(self._task)
        self._lane.store(lyrics)
        self._views.show("sing")
        if lyrics:
            self.make_ready()
        if any(not line.times and not line.doubtful for line in lyrics.lines) and lyrics.sung:
            self._notices.tell("The new lines have no times yet. Time the lyrics again, or tap along.")

    def make_ready(self) -> None:
        """Do what is left to do before the song can be sung, short of a download."""
        if wants_timing(self._lane.lyrics) and not self.is_running and not self._work.song.missing:
            self.time()
        else:
            self._separate()

    def _separate(self) -> None:
        """For singing, so the vocals go out as they arrive."""
        if not (has_vocals(self._work.document) or self._separating.needs_method()):
            if self._mixer.monitor == "mix" and not self._mixer.faders_db.get(VOCALS):
                self._mixer.set_monitor(BACKING)
            self._separating.separate()

    def time(self) -> None:
        """Install the model and separate the song first, if need be. The user has agreed to any download."""
        self._work.song.require("Timing the lyrics")
        if not self._installing.why_not(giving_letters()):
            self._installing.install(giving_letters())
        self._separate()
        # Long jobs run in turn, so this one ends just after those do.
        self._submit(Task("Waiting to time the lyrics", lambda job: None, lambda _: self._align()))

    def _submit(self, task: Task) -> None:
        task.ended, self._task = self.changed.emit, task
        self._jobs.long.submit(task)
        self.changed.emit()

    def _align(self) -> None:
        document = self._work.document
        if not (document.lyrics and can_time() and has_vocals(document)):
            if document.lyrics:
                lack = "the song's vocals have not been separated" if can_time() else "the model is not installed"
                self._notices.tell(f"The lyrics were not timed, since {lack}.", warning=True)
            return

        def done(alignment: Alignment) -> None:
            if self._lane.lyrics != document.lyrics:
                self._align()  # They were edited meanwhile. What the model heard is kept, so this is quick.
                return
            self._lane.store(alignment.lyrics)
            self._notices.tell(alignment.warning or summary_of(alignment.lyrics), warning=bool(alignment.warning))

        self._submit(Task("Timing the lyrics", lambda job: time_lyrics(document, job), done))


def summary_of(lyrics: Lyrics) -> str:
    if not lyrics.sung:
        return "The lyrics are not timed yet." if lyrics else "This song has no lyrics yet."
    timed, doubtful = len(lyrics.sung), sum(line.doubtful for line in lyrics.sung)
    share = f"{timed} of {len(lyrics.lines)} lines are" if timed < len(lyrics.lines) else "Every line is"
    doubts = f", and {doubtful} {'is' if doubtful == 1 else 'are'} doubtful." if doubtful else "."
    missing = [textwrap.shorten(line.text, 40, placeholder="…") for line in lyrics.lines if not line.times]
    return f"{share} timed{doubts}" + (f" If “{missing[0]}” is sung, tap along to time it." if missing else "")
