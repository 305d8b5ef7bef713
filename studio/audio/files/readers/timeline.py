"""Keeping decoded frames to their time stamps, so that the sound stays in time with the picture.

A frame's skew is its time stamp less the length of all the sound before it. In an intact file that is constant but for
rounding and jitter. It steps up at a gap, and down at an overlap.
"""

import statistics
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from studio.audio.files.readers.reader import Findings

# Just less than one lost packet of Opus or AAC.
_LEAST_STEP_S = 0.015
# A step is believed only if this many frames agree. Jitter, or one corrupt stamp, does not last as long.
_WITNESSES = 24
_FEWEST_WITNESSES = 3
# Where the sound's clock and the picture's drift apart, they are brought together before lips are seen to be late.
_MOST_DRIFT_S = 0.05
_LONGEST_OVERLAP_S = 1.0


def _first_skew(skews: list[float]) -> float:
    """The first frame's, which has been rounded least, unless the next few disagree with it."""
    typical = statistics.median_low(skews[:5] or [0.0])
    return skews[0] if skews and abs(skews[0] - typical) <= 0.001 else typical


@dataclass
class Timeline:
    """Frames are PyAV's. A float among them is that many seconds of silence, or if negative, of sound to leave out."""

    tick_s: float
    picture_start_s: float | None
    # Whether the time between two stamps really passed, as against a recording that was stopped and started.
    has_passed: Callable[[float, float], bool]
    drops_overlaps: bool
    findings: Findings
    # The silence that was put first, since the sound starts after the picture.
    lead_s: float = 0.0

    def _skews(self, frames: Iterator[Any]) -> Iterator[tuple[Any, float, float | None]]:
        """Each frame, the length of the sound before it, and its skew if it has a stamp."""
        before_s = 0.0
        for frame in frames:
            if isinstance(frame, float):
                yield frame, before_s, None
                before_s += frame
            else:
                pts = frame.pts
                yield frame, before_s, None if pts is None else pts * self.tick_s - before_s
                before_s += frame.samples / frame.sample_rate

    def placed(self, frames: Iterator[Any]) -> Iterator[Any]:
        source = self._skews(frames)
        ahead = deque(islice(source, _WITNESSES))
        # `usual` follows the skew. `honoured` is the skew at which what has been given would be exactly in time.
        usual = honoured = start_s = _first_skew([skew for *_, skew in ahead if skew is not None])
        picture_s = self.picture_start_s
        if picture_s is not None and start_s > picture_s and self.has_passed(picture_s, start_s):
            self.lead_s, start_s = start_s - picture_s, picture_s
            yield self.lead_s
        self.findings.start_s, added_s = start_s, self.lead_s
        while current := ahead.popleft() if ahead else next(source, None):
            frame, before_s, skew = current
            if skew is not None:
                change_s = 0.0
                if abs(skew - usual) <= _LEAST_STEP_S:
                    usual += (skew - usual) / _WITNESSES
                    if picture_s is not None and abs(usual - honoured) > _MOST_DRIFT_S:
                        change_s, honoured = usual - honoured, usual
                else:
                    ahead.extend(islice(source, _WITNESSES - 1 - len(ahead)))
                    if step_s := self._lasting_step([current, *ahead], usual):
                        change_s = self._mended(step_s, before_s + usual, before_s + added_s)
                        usual, honoured = usual + step_s, honoured + step_s
                if change_s:
                    added_s += change_s
                    yield change_s
            yield frame

    def _lasting_step(self, ahead: list[tuple[Any, float, float | None]], usual: float) -> float:
        steps = [skew - usual for *_, skew in ahead if skew is not None]
        step_s = min(steps) if steps[0] > 0 else max(steps)
        if len(steps) < _FEWEST_WITNESSES or step_s * steps[0] < 0 or abs(step_s) <= _LEAST_STEP_S:
            return 0.0
        # Matroska rounds its stamps to milliseconds, but what was lost is most likely whole packets.
        frame_s = ahead[0][0].samples / ahead[0][0].sample_rate
        packets_s = round(step_s / frame_s) * frame_s
        return packets_s if abs(packets_s - step_s) <= 1.5 * min(self.tick_s, 0.001) else step_s

    def _mended(self, step_s: float, stamp_s: float, heard_s: float) -> float:
        """The silence to add for a step, or the sound to leave out."""
        if step_s > 0 and self.has_passed(stamp_s, stamp_s + step_s):
            self.findings.gaps.append((heard_s, step_s))
            return step_s
        if self.drops_overlaps and -_LONGEST_OVERLAP_S < step_s < 0:
            return step_s
        if step_s > 0:
            self.findings.leaps.append(heard_s)
        self.findings.start_s = None
        return 0.0
