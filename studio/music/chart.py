"""A chord chart: chords over the words where there is singing, and in bars where there is none."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from rich.cells import cell_len

from studio.music.events import Event
from studio.music.lyrics.lyrics import Line, Lyrics

# What a chart says for no chord.
UNACCOMPANIED = "N.C."
# A longer rest between two lines is written out as bars.
_INTERLUDE_S = 5.0
# A chord goes with a word that starts this soon after it, and a chord or a heading with a line that does.
_WORD_LEAD_S, _LINE_LEAD_S = 0.15, 0.7
_BARS_IN_A_ROW = 4


class _Sung(NamedTuple):
    """Each word with the chords that start on it. Chords that follow the last word have an empty one."""

    words: list[tuple[list[str], str]]


class _Played(NamedTuple):
    """The chords of each bar."""

    bars: list[list[str]]


# A plain string is a section's heading.
_Row = _Sung | _Played | str


@dataclass(frozen=True)
class Chart:
    """`chords` cover the song, and `sections` are its markers. Outside `bars_s`, each chord stands for a bar."""

    title: str
    # Such as the key and the tempo, by their names in ChordPro.
    facts: dict[str, str]
    chords: Sequence[Event]
    bars_s: Sequence[float]
    lyrics: Lyrics
    sections: Sequence[Event]

    def as_text(self) -> str:
        """For a font of fixed width."""
        lines = [self.title, "   ".join(f"{name.capitalize()}: {value}" for name, value in self.facts.items())]
        for before, row in pairwise([None, *self._rows()]):
            if type(row) is not type(before) and not isinstance(before, str):
                lines.append("")
            if isinstance(row, _Sung):
                pairs = [(" ".join(chords), word) for chords, word in row.words]
                cells = [(over, word, max(len(over), cell_len(word)) + 1) for over, word in pairs]
                lines += filter(None, ["".join(over.ljust(width) for over, _, width in cells).rstrip()])
                lines.append("".join(word + " " * (width - cell_len(word)) for _, word, width in cells).rstrip())
            elif isinstance(row, _Played):
                lines.append("".join(f"| {' '.join(bar):<9} " for bar in row.bars) + "|")
            else:
                lines.append(f"[{row}]")
        return "\n".join(lines) + "\n"

    def as_chordpro(self) -> str:
        def marked(chords: list[str]) -> str:
            return "".join(f"[{chord}]" for chord in chords)

        lines = [f"{{{name}: {_unmarked(value)}}}" for name, value in ({"title": self.title} | self.facts).items()]
        for before, row in pairwise([None, *self._rows()]):
            if type(row) is not type(before) and not isinstance(before, str):
                lines.append("")
            if isinstance(row, _Sung):
                lines.append(" ".join(marked(chords) + _unmarked(word) for chords, word in row.words))
            elif isinstance(row, _Played):
                lines.append("".join(f"| {marked(bar)} " for bar in row.bars) + "|")
            else:
                lines.append(f"{{comment: {_unmarked(str(row))}}}")
        return "\n".join(lines) + "\n"

    def _rows(self) -> Iterator[_Row]:
        """The song from start to end. Words that have no times follow it."""
        sung, end_s, now = self.lyrics.sung, self.chords[-1].end, 0.0
        headings = list(self.sections)
        for line, following in pairwise([None, *sung, None]):
            until = max(following.start - _LINE_LEAD_S, now) if following else end_s
            if line:
                stop = min(line.end, until)
                if following and until - line.end <= _INTERLUDE_S:
                    stop = max(until, min(line.end, following.start - _WORD_LEAD_S))
                while headings and headings[0].start < (line.start + line.end) / 2:
                    yield headings.pop(0).text
                yield self._sung(line, now, stop)
                now = stop
            while now < until:
                if headings and headings[0].start <= now:
                    yield headings.pop(0).text
                    continue
                stop = min(headings[0].start, until) if headings and headings[0].start < until - 1 else until
                yield from self._played(now, stop)
                now = stop
        if self.lyrics and self.lyrics.needs_timing:
            yield from (_Sung([([], word) for word in line.words]) for line in self.lyrics.lines)

    def _index_at(self, seconds: float) -> int:
        return max(bisect_right(self.chords, seconds, key=lambda chord: chord.start) - 1, 0)

    def _changes(self, start_s: float, end_s: float) -> list[Event]:
        near = self.chords[self._index_at(start_s) : self._index_at(end_s) + 1]
        return [chord for chord in near if start_s <= chord.start < end_s]

    def _sung(self, line: Line, start_s: float, end_s: float) -> _Sung:
        """It begins with the chord that its first word is sung to, so that a player can come in on any line."""
        words: list[tuple[list[str], str]] = [([], word) for word in (*line.words, "")]
        starts = [start - _WORD_LEAD_S for start, _ in line.times] + [line.end]
        for chord in self._changes(start_s, end_s):
            if chord.text != UNACCOMPANIED or chord.end > line.start + _WORD_LEAD_S:
                words[max(bisect_right(starts, chord.start) - 1, 0)][0].append(chord.text)
        if not words[0][0]:
            words[0][0].append(self.chords[self._index_at(line.start + _WORD_LEAD_S)].text)
        return _Sung(words if words[-1][0] else words[:-1])

    def _played(self, start_s: float, end_s: float) -> Iterator[_Played]:
        """Part of a bar at either end is written only if the chord changes in it."""
        first_s, last_s = (self.bars_s[0], self.bars_s[-1]) if self.bars_s else (0, -1)
        unbarred = [chord.start for chord in self._changes(start_s, end_s) if not first_s <= chord.start <= last_s]
        lines_s = [*(at for at in self.bars_s if start_s <= at < end_s), *unbarred]
        bars = []
        for start, end in pairwise(sorted({start_s, *lines_s, end_s})):
            changes = self._changes(start, end)
            if changes or start in lines_s:
                held = [] if changes and changes[0].start < start + _WORD_LEAD_S else [self._index_at(start)]
                bars.append([chord.text for chord in (*(self.chords[index] for index in held), *changes)])
        for first in range(0, len(bars), _BARS_IN_A_ROW):
            yield _Played(bars[first : first + _BARS_IN_A_ROW])


def _unmarked(text: str) -> str:
    """ChordPro would take brackets for a chord, and braces for a directive."""
    return text.translate(str.maketrans("[]{}", "()()"))
