"""A song's words and their times. Nothing here changes in place: each edit gives new lyrics."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from studio.errors import StudioError
from studio.music.events import Event

# The start and end of a word, in seconds of the song at its own tempo.
Span = tuple[float, float]

MAX_LYRICS_LINES = 10_000
DOUBTFUL_BELOW = 0.5
SHORTEST_WORD_S = 0.02
# How long a word is taken to last at most, when only its start is known.
LONGEST_GUESS_S = 1.0


@dataclass(frozen=True)
class Line:
    # There is at least one, and none holds white space.
    words: tuple[str, ...]
    # One span for each word, in order and not overlapping. A line that is not timed, or is not sung, has none.
    times: tuple[Span, ...] = ()
    # From 0 to 1, how sure the aligner is of the times. Times that a person gave are certain.
    confidence: float = 1.0
    # The aligner leaves a pinned line as it is, and fits the others round it.
    pinned: bool = False
    # Only the line was timed, as in most LRC files, and its words are spread over that time by their lengths.
    spread: bool = False
    # It is a copy of a line that is sung more often than it is written.
    repeat: bool = False

    @classmethod
    def spread_over(cls, words: Sequence[str], start: float, end: float) -> "Line":
        return cls(tuple(words), spread_times(words, start, end), spread=True)

    @property
    def text(self) -> str:
        return " ".join(self.words)

    @property
    def start(self) -> float:
        """Only a line with times has a start and an end."""
        return self.times[0][0]

    @property
    def end(self) -> float:
        return self.times[-1][1]

    @property
    def doubtful(self) -> bool:
        return self.confidence < DOUBTFUL_BELOW

    @property
    def events(self) -> list[Event]:
        """Its words with their times, or nothing if it has none."""
        return [Event(*span, word) for word, span in zip(self.words, self.times, strict=False)]


def check_line_count(count: int) -> None:
    if count > MAX_LYRICS_LINES:
        raise StudioError(f"it has more than the limit of {MAX_LYRICS_LINES:,} lines")


def spread_times(words: Sequence[str], start: float, end: float) -> tuple[Span, ...]:
    """Share a stretch of time among words by their lengths."""
    edges = [0, *accumulate(len(word) + 1 for word in words)]
    return tuple(pairwise(start + (end - start) * edge / edges[-1] for edge in edges))


def _paired_times(old: Line, words: Sequence[str]) -> tuple[Span, ...]:
    """Times for a retyped line. The words that are unchanged at either end keep theirs."""
    if len(words) == len(old.words) or not old.times:
        return old.times
    most = min(len(words), len(old.words))
    head = next((n for n in range(most) if words[n] != old.words[n]), most)
    tail = next((n for n in range(most - head) if words[-1 - n] != old.words[-1 - n]), most - head)
    if head + tail == len(old.words):
        # Words were only added, so they share the time of a neighbour.
        head, tail = (head - 1, tail) if head else (head, tail - 1)
    freed, typed = old.times[head : len(old.words) - tail], words[head : len(words) - tail]
    middle = spread_times(typed, freed[0][0], freed[-1][1]) if typed else ()
    return old.times[:head] + middle + old.times[len(old.words) - tail :]


@dataclass(frozen=True)
class Lyrics:
    """Lines in the order of the text. With no lines it is false. Methods take the index of a line, then of a word."""

    lines: tuple[Line, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.lines)

    @property
    def text(self) -> str:
        return "\n".join(line.text for line in self.lines)

    @property
    def sung(self) -> list[Line]:
        """The lines that have times, in the order of their starts."""
        return sorted((line for line in self.lines if line.times), key=lambda line: line.start)

    @property
    def needs_timing(self) -> bool:
        return not any(line.times for line in self.lines)

    @property
    def needs_word_times(self) -> bool:
        return any(line.spread and not line.pinned for line in self.lines)

    def with_lines(self, index: int, *lines: Line) -> "Lyrics":
        """With these lines, or none, in the place of one."""
        return Lyrics((*self.lines[:index], *lines, *self.lines[index + 1 :]))

    def with_pin(self, index: int, pinned: bool) -> "Lyrics":
        """A line with no times cannot be pinned."""
        line = self.lines[index]
        return self.with_lines(index, replace(line, pinned=pinned and bool(line.times)))

    def _with_times(self, index: int, times: Sequence[Span]) -> "Lyrics":
        """A line that a person has timed is pinned, so that aligning again does not undo their work."""
        line = replace(self.lines[index], times=tuple(times), confidence=1.0, pinned=True, spread=False)
        return self.with_lines(index, line)

    def with_word_moved(self, index: int, word: int, start: float, end: float | None = None) -> "Lyrics":
        """Move a word of a timed line, keeping its length unless `end` is given. Its neighbours make way."""
        times = list(self.lines[index].times)
        start = max(start, word * SHORTEST_WORD_S)
        end = start + times[word][1] - times[word][0] if end is None else end
        times[word] = (start, max(end, start + SHORTEST_WORD_S))
        for earlier in reversed(range(word)):
            limit = times[earlier + 1][0]
            times[earlier] = (max(min(times[earlier][0], limit - SHORTEST_WORD_S), 0.0), min(times[earlier][1], limit))
        if word + 1 < len(times):
            # The word is cut short before it pushes the next, whose start matters more than this end.
            times[word] = (start, max(min(end, times[word + 1][0]), start + SHORTEST_WORD_S))
        for later in range(word + 1, len(times)):
            begins = max(times[later][0], times[later - 1][1])
            times[later] = (begins, max(times[later][1], begins + SHORTEST_WORD_S))
        return self._with_times(index, times)

    def with_line_moved(self, index: int, start: float) -> "Lyrics":
        line = self.lines[index]
        shift = max(start, 0.0) - line.start
        return self._with_times(index, [(begins + shift, ends + shift) for begins, ends in line.times])

    def with_taps(self, index: int, taps: Sequence[float], end: float | None = None) -> "Lyrics":
        """Time a line from the starts of its first words, of which there is at least one.

        Words that were not tapped share the time that is left until `end`.
        """
        words = self.lines[index].words
        starts = list(accumulate(taps[: len(words)], lambda last, tap: max(tap, last + SHORTEST_WORD_S)))
        rest = words[len(starts) - 1 :]
        longest = starts[-1] + LONGEST_GUESS_S * (len(rest) + 1) / 2
        end = max(longest if end is None else end, starts[-1] + SHORTEST_WORD_S * len(rest))
        return self._with_times(index, (*pairwise(starts), *spread_times(rest, starts[-1], end)))

    def with_text(self, index: int, text: str) -> "Lyrics":
        """Retype a line, keeping its times. An empty text removes it, and a line break divides it."""
        line, rows = self.lines[index], [words for row in text.splitlines() if (words := tuple(row.split()))]
        times = _paired_times(line, [word for row in rows for word in row]) if rows else ()
        edges = pairwise([0, *accumulate(map(len, rows))])
        lines = (replace(line, words=row, times=times[a:b]) for row, (a, b) in zip(rows, edges, strict=True))
        return self.with_lines(index, *lines)

    def with_word_text(self, index: int, word: int, text: str) -> "Lyrics":
        words = self.lines[index].words
        return self.with_text(index, " ".join([*words[:word], text, *words[word + 1 :]]))

    def excerpt(self, start: float = 0.0, end: float = math.inf, tempo: float = 1.0) -> "Lyrics":
        """The lyrics of a passage played at `tempo` times its speed, in seconds from the passage's start.

        Lines with no times are kept only when the passage is the whole song.
        """
        lines = []
        for line in self.lines:
            heard = [word for word in line.events if word.start < end and (word.end > start or word.start >= start)]
            times = [(max(word.start - start, 0) / tempo, (min(word.end, end) - start) / tempo) for word in heard]
            if heard:
                lines.append(replace(line, words=tuple(word.text for word in heard), times=tuple(times)))
            elif not line.times and start <= 0 and end == math.inf:
                lines.append(line)
        return Lyrics(tuple(lines))
