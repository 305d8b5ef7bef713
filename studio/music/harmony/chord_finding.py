"""Finding chords: each beat's chroma and bass are matched to every chord, and changes are kept few and on bar lines."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from studio.jobs import Job
from studio.music.harmony.chord import QUALITIES, Chord, ChordSpan
from studio.music.harmony.chroma import STFT, Chroma
from studio.music.harmony.key import Key
from studio.music.notes.note import Note
from studio.music.rhythm.beat_grid import BeatGrid
from studio.music.segments import cheapest_segments

_CHORDS = [
    Chord(root, quality, bass)
    for root in range(12)
    for quality in ("", "m", "7", "maj7", "m7")
    for bass in QUALITIES[quality][:3]
]
# Where there are no beats, a chord may change this often.
_STEP_S = 0.125
_LONGEST_BEAT_S = 1.6
# A chord scores up to 1 a second for its correlation with the chroma. These are in the same unit.
_BASS_SCORE = 0.25
# Of no chord: where no notes are present, and where they are.
_NO_CHORD_SCORES = (0.7, 0.15)
_SEVENTH_COST, _INVERSION_COST, _FOREIGN_NOTE_COST = 0.06, 0.04, 0.03
# What a change costs on a bar line, halfway through the bar, and anywhere else.
_ON_BAR, _ON_HALF_BAR, _ELSEWHERE = 0.1, 0.18, 0.26
# In a chord's chroma: the seventh, and what is left of each note's third harmonic.
_SEVENTH, _HARMONIC = 0.8, 0.08
_BASS_IN_CHROMA = 0.1
# How well another of the chord's notes does as its bass, and how long a bass note is remembered into a rest.
_OTHER_BASS, _BASS_RINGS_S = 0.5, 0.2
# A chroma with this much in one pitch class is a single note.
_SINGLE_NOTE = 0.97
# A grid is the chords' own if this share of their changes falls within this part of a beat.
_ON_GRID_SHARE, _ON_GRID_BEATS = 0.5, 0.25


def _edges(grid: BeatGrid | None, seconds: float) -> tuple[np.ndarray, np.ndarray]:
    """The times at which a chord may change, from 0 to the end, and what a change at each costs."""
    costs = {0.0: 0.0, seconds: 0.0}
    if grid:
        count = grid.beats_per_bar
        by_place = {count / 2: _ON_HALF_BAR, 0: _ON_BAR}
        places = ((at, (index - grid.downbeat) % count) for index, at in enumerate(grid.beats_s))
        costs |= {at: by_place.get(place, _ELSEWHERE) for at, place in places if _STEP_S < at < seconds - _STEP_S}
    for start, end in pairwise(sorted(costs)):
        if end - start > _LONGEST_BEAT_S:
            costs |= dict.fromkeys(np.linspace(start, end, round((end - start) / _STEP_S))[1:-1].tolist(), _ELSEWHERE)
    times = sorted(costs)
    return np.array(times), np.array([costs[at] for at in times])


def _means(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The mean of each column between each two edges. `values` has a row for each frame of the chroma."""
    ends_s = STFT.seconds(slice(0, len(values))) + STFT.hop_s / 2
    running = np.stack([np.interp(edges, ends_s, column) for column in np.cumsum(values, axis=0).T], axis=1)
    return np.diff(running, axis=0) * STFT.hop_s / np.diff(edges)[:, None]


def _bass_shares(notes: Sequence[Note], edges: np.ndarray) -> np.ndarray:
    """For how much of the time between each two edges each pitch class is the bass."""
    running, starts = np.zeros((len(edges), 12)), [note.start for note in notes]
    rung = np.minimum([note.end + _BASS_RINGS_S for note in notes], [*starts[1:], np.inf])
    for pitch in {note.midi % 12 for note in notes}:
        spans = np.column_stack([starts, rung])[[note.midi % 12 == pitch for note in notes]]
        running[:, pitch] = np.interp(edges, spans.ravel(), np.cumsum(spans - spans[:, :1]))
    return np.diff(running, axis=0) / np.diff(edges)[:, None]


def _unit(rows: np.ndarray) -> np.ndarray:
    return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-9)


def _centred(rows: np.ndarray) -> np.ndarray:
    """The product of two such rows is their correlation."""
    return _unit(rows - rows.mean(axis=1, keepdims=True))


def _templates() -> tuple[np.ndarray, np.ndarray]:
    """For each chord: the chroma that it should have, and how well each pitch class does as its bass."""
    chroma, bass = np.zeros((2, len(_CHORDS), 12))
    for index, chord in enumerate(_CHORDS):
        tones = (chord.root + np.array(QUALITIES[chord.quality])) % 12
        chroma[index, tones] = (1, 1, 1, _SEVENTH)[: len(tones)]
        bass[index, tones] = _OTHER_BASS
        bass[index, (chord.root + chord.bass) % 12] = 1
    return _centred(chroma + _HARMONIC * np.roll(chroma, 7, axis=1)), bass


def _rarity(chord: Chord, key: Key | None) -> float:
    foreign = len(chord.pitches - key.scale) if key else 0
    return _SEVENTH_COST * (len(chord.pitches) > 3) + _INVERSION_COST * (chord.bass > 0) + _FOREIGN_NOTE_COST * foreign


def find_chords(
    chroma: Chroma, bass: Sequence[Note], seconds: float, job: Job, *, grid: BeatGrid | None, key: Key | None
) -> tuple[ChordSpan, ...]:
    """Spans that cover the song's `seconds` with no gaps. `chroma` is of the pitched stems above the bass."""
    edges, change_costs = _edges(grid, seconds)
    lows, upper = _bass_shares(bass, edges), _unit(_means(chroma.strengths, edges))
    heard = upper + _BASS_IN_CHROMA * lows
    present = _means(chroma.presence[:, None], edges) * (_unit(heard).max(axis=1, keepdims=True) < _SINGLE_NOTE)
    lows *= np.where(change_costs[:-1] == _ON_BAR, 1.5, 1)[:, None]
    (templates, basses), rarity = _templates(), np.array([_rarity(chord, key) for chord in _CHORDS])

    def costs(part: slice) -> np.ndarray:
        scores = _centred(heard[part]) @ templates.T + _BASS_SCORE * lows[part] @ basses.T - rarity
        scores = np.hstack([scores * present[part], np.interp(present[part], (0, 1), _NO_CHORD_SCORES)])
        return -scores * np.diff(edges)[part, None]

    chords = [*_CHORDS, None]
    segments = cheapest_segments(costs, change_costs[:-1], job)
    return tuple(ChordSpan(float(edges[start]), float(edges[stop]), chords[state]) for start, stop, state in segments)


def keeps_to(grid: BeatGrid, chords: Sequence[ChordSpan]) -> bool:
    """Whether chords that were found with no grid change on this one's beats. If not, it is out of step."""
    changes_s = [span.start for span in chords if grid.beats_s[0] <= span.start <= grid.beats_s[-1]]
    near = [abs(grid.nearest_beat(at) - at) < _ON_GRID_BEATS * 60 / grid.bpm for at in changes_s]
    return sum(near) >= _ON_GRID_SHARE * len(near)
