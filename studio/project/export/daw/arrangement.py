"""What a DAW's project holds, whichever its format."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from studio.music.rhythm.tempo_map import Tempo, TempoMap
from studio.project.document import Marker

# What XML cannot hold, and what would end a line.
_UNWRITABLE = re.compile("[\0-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


class Track(NamedTuple):
    name: str
    path: Path
    channels: int


class Arrangement(NamedTuple):
    """Every track is `seconds` long, and starts with the first bar. All times are the files' own."""

    title: str
    tracks: Sequence[Track]
    rate: int
    seconds: float
    tempo_map: TempoMap
    markers: Sequence[Marker]

    @property
    def tempos(self) -> list[Tempo]:
        return [tempo for tempo in self.tempo_map.tempos if tempo.seconds < self.seconds]


def one_line(text: str) -> str:
    return _UNWRITABLE.sub(" ", text)
