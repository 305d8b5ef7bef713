"""What an export for a DAW asks for, and how that puts its files on the DAW's grid."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from studio.audio.files.timing import Timing
from studio.music.harmony.key import Key
from studio.music.rhythm.beat_grid import BeatGrid
from studio.music.rhythm.tempo_map import TempoMap

# A song whose first bar line is this near its start is taken to start on it.
_ON_THE_BAR_S = 0.01
# A loop is cut this long before a beat, unless that beat is so early that it must be another.
_BEFORE_ATTACK_S, _MOST_EARLY_S = 0.002, 0.05
# What a DAW starts with. It serves a song that has no beat.
_USUAL_BPM = 120

Span = tuple[float, float]


@dataclass(frozen=True)
class ForDaw:
    """The song's own beats and key, where it has them, and what is to be done with them."""

    grid: BeatGrid | None = None
    key: Key | None = None
    # Whether a tempo that drifts is made even.
    straighten: bool = False
    # The loudness of all the files played together.
    loudness_lufs: float | None = None
    # The suffixes of the project files to write.
    projects: tuple[str, ...] = ()

    @cached_property
    def _map(self) -> TempoMap | None:
        return TempoMap.of(self.grid) if self.grid else None

    @property
    def drifts(self) -> bool:
        return self._map is not None and len(self._map.tempos) > 1

    def bars_in(self, span: Span) -> range:
        """The whole bars that come nearest to these seconds. There is at least one."""
        assert self._map is not None
        first, last = (round(self._map.beat_at(edge) / self._map.beats_per_bar) for edge in span)
        return range(first, max(last, first + 1))

    def bpm(self, span: Span | None) -> float | None:
        """The tempo that the song is played at, or that a passage averages."""
        if self.grid is None or self._map is None:
            return None
        if span is None:
            return self.grid.bpm if self.drifts else self._map.tempos[0].bpm
        bars, count = self.bars_in(span), self._map.beats_per_bar
        seconds = self._map.seconds_at(bars.stop * count) - self._map.seconds_at(bars.start * count)
        return 60 * len(bars) * count / seconds

    def timing(self, span: Span | None, song_s: float, tempo: float) -> Timing:
        """A passage becomes whole bars. The whole song gets silence before it, back to a bar line."""
        if (beats := self._map_for(span)) is None or (bpm := self.bpm(span)) is None:
            return Timing(*(span or (0.0, math.inf)), tempo)
        if span:
            bars = self.bars_in(span)
            start, end = (beats.seconds_at(bar * beats.beats_per_bar) for bar in (bars.start, bars.stop))
        else:
            first_bar = math.floor(beats.beat_at(_ON_THE_BAR_S) / beats.beats_per_bar)
            start, end = beats.seconds_at(first_bar * beats.beats_per_bar), math.inf
        last = end if span else song_s
        turns = [start, *(at for at in beats.seconds if start + 1e-6 < at < last - 1e-6), last]
        knots = tuple((at, beats.beat_at(at) * 60 / bpm) for at in turns) if self.straighten and self.drifts else ()
        return Timing(start, end, tempo, knots)

    def tempo_map(self, span: Span | None, timing: Timing) -> TempoMap:
        """That of the files which `timing` makes."""
        if (beats := self._map_for(span)) is None or (bpm := self.bpm(span)) is None:
            return TempoMap.steady(_USUAL_BPM)
        if timing.knots:
            return TempoMap.steady(bpm * timing.tempo, beats.beats_per_bar)
        return beats.starting_at(timing.start_s).at_tempo(timing.tempo)

    def tags(self, span: Span | None, semitones: int, tempo: float) -> dict[str, str]:
        """The formats' own fields for the tempo hold whole numbers."""
        tags = {"bpm": str(round(bpm * tempo))} if (bpm := self.bpm(span)) else {}
        return tags | ({"initialkey": self.key.transposed(semitones).short} if self.key else {})

    def _map_for(self, span: Span | None) -> TempoMap | None:
        """If the beat at either end of a loop was played early, the whole loop moves, so that no attack is cut."""
        if not (span and self.grid and self._map):
            return self._map
        bars = self.bars_in(span)
        edges = [self._map.seconds_at(bar * self._map.beats_per_bar) for bar in (bars.start, bars.stop)]
        leads = [edge - self.grid.nearest_beat(edge) + _BEFORE_ATTACK_S for edge in edges]
        early = max((lead for lead in leads if 0 < lead < _MOST_EARLY_S), default=0)
        return replace(self._map, seconds=tuple(at - early for at in self._map.seconds))
