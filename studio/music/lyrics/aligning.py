"""Timing a text to the vocals, though it may have lines that are not sung and lack lines that are."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import Enum, auto
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from studio.jobs import Job
from studio.music.lyrics.evidence import Evidence
from studio.music.lyrics.forward_backward import Spelling, Visit, find_lines, log_likelihood, text_log_likelihood
from studio.music.lyrics.lyrics import Line, Lyrics
from studio.music.lyrics.spelling import ANY_LETTER, readable_share, spelled

# The log odds that a line is left out, and that any line at all comes next, against the next line coming next.
SKIP, JUMP = -6.0, -8.0
# A long song is aligned a window at a time, to as much of the text as could be sung in one. That keeps time linear.
_WINDOW_S, _SETTLED_S, _WINDOW_LETTERS = 300.0, 200.0, 14_000
_SPARE_TEXT = 2.5
# A line is as likely right as wrong when it fits by this much better than its own letters do in other orders, in
# natural logarithms for the root of each letter. A line that the text does not have there must be surer.
_EVEN_MARGIN, _MARGIN_SCALE, _SURE_REPEAT = 2.0, 0.7, 0.85
_SHUFFLES = 4
_NEARBY_LINES = 100
# A song's own text fits it better than that text spelled backwards does, by more than this for each letter.
_LEAST_CONTRAST = 0.4
_LEAST_SPOKEN_S = 0.1
_LONGEST_NOTE_S = 3.0
# How far a line's words may lie before the time that a file gives for the line.
_LATE_S = 0.2


class Outcome(Enum):
    TIMED = auto()
    # The lines have such times as could be found, and all are doubtful.
    OTHER_SONG = auto()
    # With these two, the lyrics are as they were.
    UNREADABLE_SCRIPT = auto()
    NO_SINGING = auto()


_WARNINGS = {
    Outcome.OTHER_SONG: "These words do not seem to be this song's, so their times cannot be trusted.",
    Outcome.UNREADABLE_SCRIPT: "These words are in a script that the model cannot read. "
    "Write them in Latin letters, or time them by tapping along in the window.",
    Outcome.NO_SINGING: "No singing was heard in the vocals, so the words could not be timed.",
}


class Alignment(NamedTuple):
    lyrics: Lyrics
    outcome: Outcome

    @property
    def warning(self) -> str:
        return _WARNINGS.get(self.outcome, "")


def is_readable(lyrics: Lyrics) -> bool:
    """Whether enough of the text is in Latin letters to hold the rest in place."""
    return readable_share(lyrics.text) >= 0.5


def _spelling(line: Line) -> Spelling:
    """Punctuation that stands alone has no word here."""
    return tuple(filter(None, map(spelled, line.words))) or (ANY_LETTER,)


def _within_budget(spellings: Sequence[Spelling], share: float = 1.0) -> Sequence[Spelling]:
    """The first lines, up to a share of the text. A word counts three letters more, for its column of memory."""
    sizes = list(accumulate(sum(len(word) + 3 for word in spelling) for spelling in spellings))
    return spellings[: bisect_right(sizes, min(_WINDOW_LETTERS, share * sizes[-1])) + 1]


def _confidence(spelling: Spelling, frames: np.ndarray, evidence: Evidence) -> float:
    """Setting a line against its own letters in other orders allows for the language and for how clear the voice is."""
    heard, letters = evidence.likelihoods[frames[0] : frames[-1] + 2], list("".join(spelling))
    edges, random = list(pairwise(accumulate(map(len, spelling), initial=0))), np.random.default_rng(0)
    orders = ("".join(random.permutation(letters)) for _ in range(_SHUFFLES))
    chance = np.mean([log_likelihood(heard, tuple(order[a:b] for a, b in edges)) for order in orders])
    margin = (log_likelihood(heard, spelling) - chance) / math.sqrt(len(letters))
    return round(float(expit((margin - _EVEN_MARGIN) / _MARGIN_SCALE)), 3)


def _timed(line: Line, frames: np.ndarray, evidence: Evidence) -> Line:
    """A word lasts until the next begins, less any silence. The last one ends, for now, with its last letter."""
    spans = []
    for start, stop in pairwise(frames):
        sounding = np.flatnonzero(evidence.voiced[start:stop])
        spans.append((start, start + sounding[-1] + 1 if len(sounding) else stop))
    found, end, times = iter(spans), frames[0], []
    wordless = not any(map(spelled, line.words))
    for word in line.words:
        start, end = next(found, (end, end)) if wordless or spelled(word) else (end, end)
        times.append((round(float(start * evidence.frame_s), 3), round(float(end * evidence.frame_s), 3)))
    return replace(line, times=tuple(times), confidence=_confidence(_spelling(line), frames, evidence), spread=False)


def _in_turn(visits: Sequence[Visit], offset: int) -> Iterator[Visit]:
    """Visits in the order of time, in the song's frames. One that lies mostly under the one before it is dropped."""
    reached = 0
    for line, frames in sorted(visits, key=lambda visit: visit.frames[0]):
        if frames[0] + frames[-1] > 2 * reached:
            frames = np.maximum.accumulate(np.maximum(frames, reached))
            reached = frames[-1]
            yield Visit(line, frames + offset)


def _placed(lines: Sequence[Line], start: int, stop: int, evidence: Evidence, job: Job) -> list[Line]:
    """The same lines, timed between two frames. One that is not sung has no times."""
    placed = [replace(line, times=(), confidence=0.0, spread=False) for line in lines]
    spellings, first = list(map(_spelling, lines)), 0
    window, settled = (round(seconds / evidence.frame_s) for seconds in (_WINDOW_S, _SETTLED_S))
    while start < stop and first < len(lines):
        job.report(start / len(evidence.voiced))
        heard = evidence.likelihoods[start : min(start + window, stop)]
        # The window's share of the letters that were heard is about its share of the text.
        share = evidence.spoken[start : start + len(heard)].sum() / evidence.spoken[start:stop].sum()
        visits = find_lines(heard, _within_budget(spellings[first:], _SPARE_TEXT * share), skip=SKIP)
        limit, offset = stop if start + window >= stop else start + settled, first
        for index, frames in _in_turn(visits, start):
            if frames[0] < limit and offset + index >= first:
                placed[offset + index] = _timed(lines[offset + index], frames, evidence)
                first, start = offset + index + 1, frames[-1]
        start = max(start, limit)
    return placed


def _round_pins(lines: Sequence[Line], evidence: Evidence, job: Job) -> list[Line]:
    """A pin that is out of order with an earlier one stays where it is, and holds nothing else."""
    placed, start, last_pin_s = list(lines), 0, -math.inf
    free: list[int] = []
    for index, line in enumerate([*lines, None]):
        if line and not (line.pinned and line.times):
            free.append(index)
        elif line is None or line.start >= last_pin_s:
            stop = evidence.frame_at(line.start) if line else len(evidence.voiced)
            for at, timed in zip(free, _placed([lines[at] for at in free], start, stop, evidence, job), strict=True):
                placed[at] = timed
            if line:
                free, start, last_pin_s = [], evidence.frame_at(line.end), line.start
    return placed


def _repeats(lines: Sequence[Line], start: int, stop: int, evidence: Evidence) -> Iterator[Line]:
    """Copies of those of these lines that are clearly heard between two frames."""
    by_spelling = {_spelling(line): line for line in lines}
    spellings, window = _within_budget(list(by_spelling)), round(_WINDOW_S / evidence.frame_s)
    for first in range(start, stop, window):
        heard = evidence.likelihoods[first : min(first + window, stop)]
        for index, frames in _in_turn(find_lines(heard, spellings, jump=JUMP), first):
            line = _timed(replace(by_spelling[spellings[index]], repeat=True, pinned=False), frames, evidence)
            if line.confidence >= _SURE_REPEAT:
                yield line


def _with_repeats(lines: Sequence[Line], evidence: Evidence, job: Job) -> list[Line]:
    """Where singing is left over, seek the lines that stand near it in the text, as a chorus written once does."""
    sung = sorted((line.start, line.end, index) for index, line in enumerate(lines) if line.times)
    found: dict[int, list[Line]] = {}
    for (_, end, index), (start, _, _) in job.steps(list(pairwise([(0, 0, -1), *sung, (1e9, 1e9, 0)]))):
        first, stop = evidence.frame_at(end), evidence.frame_at(start)
        if evidence.spoken[first:stop].sum() * evidence.frame_s > _LEAST_SPOKEN_S:
            found[index] = list(
                _repeats(lines[max(index - _NEARBY_LINES, 0) : index + _NEARBY_LINES], first, stop, evidence)
            )
    return found.get(-1, []) + [each for index, line in enumerate(lines) for each in (line, *found.get(index, ()))]


def _written_first(lines: Sequence[Line]) -> list[Line]:
    """Of a chorus that is sung twice running, the written one is the first. A repeat that is not sung goes."""
    result, since = list(lines), 0
    for index, line in enumerate(lines):
        if not line.repeat:
            earlier = () if line.pinned else range(since, index)
            first = next((at for at in earlier if result[at].words == line.words), index)
            result[index] = replace(line, repeat=True)
            result[first], since = replace(result[first], repeat=False), first + 1
    return [line for line in result if line.times or not line.repeat]


def _with_last_notes(lines: Sequence[Line], evidence: Evidence) -> Lyrics:
    """Let each line's last word last while the voice holds it."""
    starts = [*sorted(line.start for line in lines if line.times), math.inf]

    def held(line: Line) -> Line:
        limit = min(starts[bisect_right(starts, line.start)], line.end + _LONGEST_NOTE_S)
        voiced = evidence.voiced[evidence.frame_at(line.end) : evidence.frame_at(limit)]
        end = round(line.end + float(np.append(voiced, False).argmin()) * evidence.frame_s, 3)
        return replace(line, times=(*line.times[:-1], (line.times[-1][0], max(min(end, limit), line.end))))

    return Lyrics(tuple(held(line) if line.times and not (line.pinned or line.spread) else line for line in lines))


def _contrast(lines: Sequence[Line], evidence: Evidence, job: Job) -> float:
    """How much better the text fits than it does backwards. Any words can be fitted somewhere, so both get to try."""
    windows: dict[int, list[Spelling]] = {}
    at = 0
    for line in lines:
        at = int(line.start // _WINDOW_S) if line.times else at
        windows.setdefault(at, []).append(_spelling(line))
    gain, letters = 0.0, 0
    for at, spellings in job.steps(list(windows.items())):
        heard = evidence.likelihoods[evidence.frame_at(at * _WINDOW_S) : evidence.frame_at((at + 1) * _WINDOW_S)]
        forwards = _within_budget(spellings)
        backwards = [tuple(word[::-1] for word in reversed(spelling)) for spelling in forwards]
        gain += text_log_likelihood(heard, forwards, SKIP) - text_log_likelihood(heard, backwards, SKIP)
        letters += sum(letter != ANY_LETTER for spelling in forwards for letter in "".join(spelling))
    return gain / max(letters, 1)


def _refusal(lyrics: Lyrics, evidence: Evidence) -> Outcome | None:
    if not is_readable(lyrics):
        return Outcome.UNREADABLE_SCRIPT
    return Outcome.NO_SINGING if evidence.spoken.sum() * evidence.frame_s < _LEAST_SPOKEN_S else None


def align(lyrics: Lyrics, evidence: Evidence, job: Job) -> Alignment:
    """Time every line that is not pinned, whatever times it had."""
    if refusal := _refusal(lyrics, evidence):
        return Alignment(lyrics, refusal)
    placing, judging, repeating = job.split(2, 1, 1)
    lines = _round_pins(lyrics.lines, evidence, placing)
    if _contrast(lines, evidence, judging) < _LEAST_CONTRAST:
        lines = [line if line.pinned else replace(line, confidence=0.0) for line in _written_first(lines)]
        return Alignment(_with_last_notes(lines, evidence), Outcome.OTHER_SONG)
    lines = _written_first(_with_repeats(lines, evidence, repeating))
    return Alignment(_with_last_notes(lines, evidence), Outcome.TIMED)


def align_words(lyrics: Lyrics, evidence: Evidence, job: Job) -> Alignment:
    """Time the words of lines that have only a time of their own. Each line still starts when it did."""
    if refusal := _refusal(lyrics, evidence):
        return Alignment(lyrics, refusal)
    starts = [*(line.start for line in lyrics.sung), math.inf]

    def refined(line: Line) -> Line:
        limit = min(starts[bisect_right(starts, line.start)], line.end + 2 * _LONGEST_NOTE_S, line.start + _WINDOW_S)
        first = evidence.frame_at(line.start - _LATE_S)
        heard = evidence.likelihoods[first : evidence.frame_at(limit)]
        for _, frames in _in_turn(find_lines(heard, [_spelling(line)], surely=True), first):
            timed = _timed(line, frames, evidence)
            times = [(max(start, line.start), max(end, line.start)) for start, end in timed.times]
            return replace(timed, times=((line.start, times[0][1]), *times[1:]))
        return replace(line, spread=False, confidence=0.0)

    lines = [refined(line) if line.spread and not line.pinned else line for line in job.steps(lyrics.lines)]
    return Alignment(_with_last_notes(lines, evidence), Outcome.TIMED)
