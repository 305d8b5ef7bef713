"""Timing lyrics by tapping along as the song plays."""

from PySide6.QtCore import QObject, Signal

from studio.music.lyrics.lyrics import Lyrics
from studio.ui.controllers.listening import Listening
from studio.ui.controllers.singing.lane import LyricsLane
from studio.ui.state.open_document import OpenDocument

_RUN_UP_S = 3.0


class Tapping(QObject):
    """Each line is one step to undo. It goes on from line to line until the song is paused."""

    changed = Signal()

    def __init__(self, work: OpenDocument, lane: LyricsLane, listening: Listening) -> None:
        super().__init__(work)
        self._lane, self._listening = lane, listening
        # The index of the line that is being tapped, if one is, and when its words have begun so far.
        self.line: int | None = None
        self.taps: list[float] = []
        # How many words of the line before were tapped, if that was in this run.
        self._tapped_before: int | None = None
        # As tapping last left them. Any other change to them, such as an undo, ends it.
        self._lyrics = Lyrics()
        work.opened.connect(self._end)
        work.changed.connect(lambda: self.line is None or lane.lyrics is self._lyrics or self._end())
        listening.changed.connect(lambda: listening.player.playing or self.stop())

    def tap(self, *, whole_line: bool = False) -> None:
        """A word begins now, or with `whole_line` a line does. The first call only starts the song."""
        now = self._listening.position_s
        if self.line is None:
            self._begin(now)
            return
        if whole_line and self.taps:
            self._store()
        if self.line is not None:
            self.taps.append(now)
            if len(self.taps) == len(self._lyrics.lines[self.line].words):
                self._store()
        self.changed.emit()

    def _begin(self, now: float) -> None:
        """At the line that the playhead is in, or else at the one after the last that is over."""
        lines = self._lane.lyrics.lines
        begun = [(line.start, index) for index, line in enumerate(lines) if line.times and line.start <= now + 1e-3]
        index = max(begun)[1] if begun else 0
        if begun and lines[index].end <= now:
            index = min(index + 1, len(lines) - 1)
        if lines[index].times:
            self._listening.seek(max(min(now, lines[index].start - _RUN_UP_S), 0))
        self._listening.set_playing(True)
        self.line, self.taps, self._tapped_before, self._lyrics = index, [], None, self._lane.lyrics
        self.changed.emit()

    def _store(self) -> None:
        assert self.line is not None
        index, first = self.line, self.taps[0]
        lyrics = self._lyrics.with_taps(index, self.taps)
        if index and (before := lyrics.lines[index - 1]).times and before.pinned and before.start < first < before.end:
            # Its end was a guess, and so were the words that were not tapped.
            starts = [start for start, _ in before.times[: self._tapped_before] if start < first]
            lyrics = lyrics.with_taps(index - 1, starts or [before.start], first)
        self._lyrics, self._tapped_before, self.taps = lyrics, len(self.taps), []
        self.line = index + 1 if index + 1 < len(lyrics.lines) else None
        self._lane.store(lyrics)

    def stop(self) -> bool:
        """Keep what has been tapped. False if nothing was being tapped."""
        if self.line is None:
            return False
        if self.taps:
            self._store()
        self._end()
        return True

    def _end(self) -> None:
        self.line, self.taps = None, []
        self.changed.emit()
