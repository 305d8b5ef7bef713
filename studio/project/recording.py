"""What the user has played or sung over the song."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby

import numpy as np

from studio.audio.files.song import Song
from studio.audio.playback.stretch import TEMPO, stretched
from studio.dsp.signals import AudioSource, Computed
from studio.editing.actions import new_id
from studio.limits import SEMITONES
from studio.storage import scratch_array

# How far a recording can be moved, for a device that misreports its delay.
SHIFT_MS = (-500, 500)
_PEAK_FRAMES = 64
# A clip that starts within this many frames of the last one's end goes straight on from it.
_NEAR_FRAMES = 32
# Joining stops at this length, so that it never has much to copy.
_JOINED_FRAMES = 2**21
# The trainer changes the tempo just after a lap has begun. So short a start is taken to be at the new tempo.
_LEAD_IN_S = 0.4
# A last lap this much shorter than the one before was cut off.
_WHOLE_LAP = 0.9


@dataclass(frozen=True, eq=False)
class Clip:
    """An unbroken stretch of the input, (frames, 1) at the song's rate, just as it came. Its samples never change."""

    samples: np.ndarray
    # It starts at this frame of the song as that is at this tempo, and was played against this key.
    start: int
    tempo: float = 1.0
    semitones: int = 0
    # Which time round it was, from 0.
    lap: int = 0
    id: str = field(default_factory=new_id)

    @property
    def stop(self) -> int:
        return self.start + len(self.samples)

    @property
    def span(self) -> tuple[float, float]:
        """Its start and its end, in frames of the song at its own tempo."""
        return self.start * self.tempo, self.stop * self.tempo

    @property
    def setting(self) -> tuple[float, int]:
        return self.tempo, self.semitones

    @cached_property
    def peaks(self) -> np.ndarray:
        """One for every `_PEAK_FRAMES`."""
        return np.maximum.reduceat(np.abs(self.samples[:, 0]), np.arange(0, len(self.samples), _PEAK_FRAMES))

    def continues(self, before: "Clip") -> bool:
        return (self.lap, self.setting) == (before.lap, before.setting) and abs(self.start - before.stop) < _NEAR_FRAMES


@dataclass(frozen=True)
class Recording:
    """One lane. Each time round a loop is a lap of it, and one `lap` is heard."""

    name: str
    clips: tuple[Clip, ...] = ()
    lap: int = 0
    level_db: int = 0
    muted: bool = False
    shift_ms: int = 0
    id: str = field(default_factory=new_id)

    @property
    def laps(self) -> list[int]:
        return sorted({clip.lap for clip in self.clips})

    def clips_of(self, lap: int) -> tuple[Clip, ...]:
        return tuple(clip for clip in self.clips if clip.lap == lap)

    def with_clip(self, clip: Clip, rate: int) -> "Recording":
        """With one more at its end. The lap that is heard is then the last whole one."""
        clips, begun = self.clips, self.clips_of(clip.lap)
        frames = sum(len(each.samples) for each in begun)
        if begun and clip.continues(begun[-1]):
            clip = replace(clip, start=begun[-1].stop)
        elif 0 < frames < _LEAD_IN_S * rate and abs(begun[-1].span[1] - clip.span[0]) < _NEAR_FRAMES:
            samples = np.concatenate([each.samples for each in (*begun, clip)])
            clips, clip = clips[: -len(begun)], replace(clip, samples=samples, start=clip.start - frames)
        # A count-in lengthens the first lap, so two are compared by how far they get.
        start, before = (begun or [clip])[0].span[0], self.clips_of(clip.lap - 1)
        is_whole = not before or clip.span[1] - start >= _WHOLE_LAP * (before[-1].span[1] - start)
        return replace(self, clips=(*clips, clip), lap=clip.lap if is_whole else clip.lap - 1)

    def joined(self) -> "Recording":
        """The same sound in fewer clips."""
        runs: list[list[Clip]] = []
        for clip in self.clips:
            if runs and clip.continues(runs[-1][-1]) and clip.start - runs[-1][0].start <= _JOINED_FRAMES:
                runs[-1].append(clip)
            else:
                runs.append([clip])
        return replace(self, clips=tuple(run[0] if len(run) == 1 else _one_clip(run) for run in runs))

    def peaks(self, lap: int, edges_s: np.ndarray, rate: int) -> np.ndarray:
        """A lap's peak between each two of these rising times in the song."""
        peaks = np.zeros(len(edges_s) - 1, np.float32)
        for clip in self.clips_of(lap):
            frames = (edges_s / clip.tempo - self.shift_ms / 1000) * rate - clip.start
            if len(columns := np.flatnonzero((frames[1:] > 0) & (frames[:-1] < len(clip.samples)))):
                cells = np.maximum(frames // _PEAK_FRAMES, 0).astype(int)
                found = np.maximum.reduceat(clip.peaks[: cells[columns[-1] + 1] + 1], cells[columns])
                peaks[columns] = np.maximum(peaks[columns], found)
        return peaks

    def heard(self, song: Song, semitones: int, tempo: float) -> AudioSource:
        """Its lap at full level, beside the song as that is played in this key and tempo.

        What was recorded in the same key and tempo comes back untouched. The rest is changed from what it was.
        """
        shift, parts = round(self.shift_ms * song.rate / 1000), []
        for (own_tempo, own_key), group in groupby(self.clips_of(self.lap), key=lambda clip: clip.setting):
            placed = [(clip.start + shift, clip.samples) for clip in group]
            start, speed = placed[0][0], tempo / own_tempo
            length = max(at + len(samples) for at, samples in placed) - start
            own = laid_out([(at - start, samples) for at, samples in placed], (length, 1))
            parts.append((round(start / speed), _changed(own, song.rate, semitones - own_key, speed)))
        return laid_out(parts, (max(round(len(song.samples) / tempo), 1), 1))


def _one_clip(run: Sequence[Clip]) -> Clip:
    samples = scratch_array((sum(len(clip.samples) for clip in run), 1))
    return replace(run[0], samples=np.concatenate([clip.samples for clip in run], out=samples), id=new_id())


def _changed(source: AudioSource, rate: int, semitones: int, tempo: float) -> AudioSource:
    """From one end of the key's or the tempo's range to the other takes more than one step."""
    while semitones or tempo != 1:
        step = min(max(semitones, SEMITONES[0]), SEMITONES[1]), min(max(tempo, TEMPO[0]), TEMPO[1])
        source = stretched(source, rate, semitones=step[0], tempo=step[1])
        semitones, tempo = semitones - step[0], tempo / step[1]
    return source


def laid_out(parts: Sequence[tuple[int, AudioSource]], shape: tuple[int, ...]) -> AudioSource:
    """The sum of sources that each start at a frame. One in mono goes to every channel."""

    def compute(start: int, stop: int) -> np.ndarray:
        total = np.zeros((stop - start, shape[1]), np.float32)
        for at, source in parts:
            first, last = max(start, at), min(stop, at + source.shape[0])
            if first < last:
                total[first - start : last - start] += source[first - at : last - at]
        return total

    return Computed(shape, compute)
