"""A signal in another key or at another tempo.

A phase vocoder changes its length, and resampling then changes its pitch. The vocoder's phases run on unbroken from
each block to the next, so the result has no joins, and an export is what playing from the start sounds like.
"""

import math
import threading
from collections import OrderedDict, deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from fractions import Fraction
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np

from studio.audio.playback.ring import finite
from studio.dsp.signals import AudioSource, Computed, delayed, resampled
from studio.dsp.stretching.phase_vocoder import Analysis, Phases, PhaseVocoder
from studio.errors import SettingError
from studio.jobs import Job, blocks
from studio.limits import SEMITONES
from studio.storage import scratch_array

TEMPO = (0.5, 1.5)
# The feeder runs a second ahead of what is heard, and goes back to there when the sound changes.
_REMEMBERED_S = 3.0
_CHUNK_S = 0.2
_KEPT_CHUNKS = 16
_BLOCK_FRAMES = 96
# The resampler's filter rings for fewer frames than this.
_RINGING = 256
_Synthesis = Callable[[Analysis, np.ndarray], np.ndarray]


class _Change:
    """What a key and a tempo ask of the vocoder and of the resampler."""

    def __init__(self, signal: AudioSource, semitones: float, tempo: float, bends: np.ndarray | None = None) -> None:
        if not (SEMITONES[0] <= semitones <= SEMITONES[1] and TEMPO[0] <= tempo <= TEMPO[1]):
            raise SettingError("The key can move by up to 6 semitones, and the tempo must be from 50 to 150%.")
        # A ratio of small numbers lets the resampler start anywhere. For whole semitones it is within 0.01 cent.
        self._ratio = Fraction(2 ** (semitones / 12)).limit_denominator(1000)
        self.pitch = float(self._ratio)
        self.stretch = self.pitch / tempo
        self.shape = max(1, round((signal.shape[0] if bends is None else bends[-1, 1]) / tempo)), signal.shape[1]
        self.stretched_length = math.ceil(self.shape[0] * self.pitch) + _RINGING

    def transposed(self, signal: AudioSource) -> AudioSource:
        return resampled(signal, self._ratio.numerator, self._ratio.denominator)


class _PhaseMemory:
    """The phases of the frames made most lately. Sources that follow one another share it, and its lock."""

    def __init__(self, rate: int, change: _Change) -> None:
        self.made_for = rate, change.pitch, change.stretch, change.shape[1]
        self.lock = threading.RLock()
        self.frames: OrderedDict[int, Phases] = OrderedDict()

    def add(self, frame: int, phases: Phases, most: int) -> None:
        self.frames[frame] = phases
        self.frames.move_to_end(frame)
        while len(self.frames) > most:
            self.frames.popitem(last=False)


class _Stream:
    """The vocoder's output, read in any order. A read that carries on from the last continues it exactly."""

    def __init__(self, vocoder: PhaseVocoder, shape: tuple[int, int], memory: _PhaseMemory, kept_s: float) -> None:
        self.shape = shape
        self._vocoder, self._memory = vocoder, memory
        self._kept_frames = math.ceil(kept_s / vocoder.stft.hop_s)
        # The run of frames that is being continued, and what they add to the output, as starts and samples.
        self._run = range(0)
        self._pieces: list[tuple[int, np.ndarray]] = []
        self._last: Phases | None = None

    def read(self, start: int, stop: int) -> np.ndarray:
        stft = self._vocoder.stft
        frames = stft.frames_over(start, stop)
        with self._memory.lock:
            if frames.start not in self._run:
                self._start_run(frames.start)
            for part in blocks(self._run.stop, frames.stop, _BLOCK_FRAMES):
                self._pieces.append((stft.samples_under(part).start, self._render(part)))
            out = np.zeros((stop - start, self.shape[1]), np.float32)
            for origin, samples in self._pieces:
                first, last = max(start, origin), min(stop, origin + len(samples))
                if first < last:
                    out[first - start : last - start] += samples[first - origin : last - origin]
            end = max(self._run.stop, frames.stop)
            self._run = range(max(self._run.start, end - self._kept_frames), end)
            kept = self._run.start * stft.hop
            self._pieces = [(origin, samples) for origin, samples in self._pieces if origin + len(samples) > kept]
        return out

    def _start_run(self, first: int) -> None:
        """The frames over its first sample are taken and turned just as they last were, if that is remembered."""
        stft = self._vocoder.stft
        frames = range(first, first + stft.overlap)
        known = [self._memory.frames[frame] for frame in frames if frame in self._memory.frames]
        self._run, self._pieces, self._last = range(first, first), [], None
        if len(known) == len(frames):
            part, (positions, turns) = slice(frames.start, frames.stop), zip(*known, strict=True)
            analysis = self._vocoder.analyse(part, (positions[0], *positions))
            self._pieces.append((stft.samples_under(part).start, self._vocoder.synthesise(analysis, np.stack(turns))))
            self._run, self._last = frames, known[-1]

    def _render(self, frames: slice) -> np.ndarray:
        previous = self._last
        analysis = self._vocoder.analyse(frames, [previous.position] if previous else [])
        turns = analysis.turns(previous)
        for frame, phases in enumerate(map(Phases, analysis.positions, turns), frames.start):
            self._memory.add(frame, phases, self._kept_frames)
            self._last = phases
        return self._vocoder.synthesise(analysis, turns)


class _Stretched(Computed):
    def __init__(self, shape: tuple[int, int], signal: AudioSource, memory: _PhaseMemory) -> None:
        super().__init__(shape, lambda start, stop: signal[start:stop])
        self.memory = memory


def _cached(signal: AudioSource, rate: int) -> AudioSource:
    """The vocoder reads each sample many times, and an edited stem is slow to compute."""
    size = round(_CHUNK_S * rate)

    @lru_cache(maxsize=_KEPT_CHUNKS)
    def chunk(index: int) -> np.ndarray:
        # One bad sample would stay in the vocoder's phases for good.
        return finite(signal[index * size : min((index + 1) * size, signal.shape[0])])

    def compute(start: int, stop: int) -> np.ndarray:
        indices = range(start // size, (stop - 1) // size + 1)
        return np.concatenate([chunk(index)[max(start - index * size, 0) : stop - index * size] for index in indices])

    return Computed(signal.shape, compute)


def stretched(
    signal: AudioSource,
    rate: int,
    *,
    semitones: float,
    tempo: float,
    voice: AudioSource | None = None,
    follows: AudioSource | None = None,
) -> AudioSource:
    """Frame `n` of the result is frame `n * tempo` of `signal`. It is computed as it is read, by any thread.

    `voice` is the part of `signal` whose formants are to be kept. `follows` is the result that this one replaces
    while it plays: at the same key and tempo the new one takes up its phases, so a crossfade between them does not dip.
    """
    if not semitones and tempo == 1:
        return signal
    change = _Change(signal, semitones, tempo)
    memory = _PhaseMemory(rate, change)
    if isinstance(follows, _Stretched) and follows.memory.made_for == memory.made_for:
        memory = follows.memory
    voice = None if voice is None else _cached(voice, rate)
    vocoder = PhaseVocoder(_cached(signal, rate), rate, change.stretch, change.pitch, voice)
    stream = _Stream(vocoder, (change.stretched_length, signal.shape[1]), memory, _REMEMBERED_S * change.pitch)
    return _Stretched(change.shape, change.transposed(Computed(stream.shape, stream.read)), memory)


def stretch_whole(
    signal: AudioSource, rate: int, job: Job, *, semitones: float, tempo: float, voice: AudioSource | None = None
) -> AudioSource:
    """The same, worked out once on every core, for an export."""
    if not semitones and tempo == 1:
        return signal
    change = _Change(signal, semitones, tempo)
    vocoder = PhaseVocoder(signal, rate, change.stretch, change.pitch, voice)
    return _rendered(vocoder, change, [(vocoder.synthesise, signal.shape[1])], job)[0]


def stretch_in_step(
    mix: AudioSource,
    stems: Sequence[tuple[AudioSource, AudioSource | None]],
    rate: int,
    job: Job,
    *,
    semitones: float,
    tempo: float,
    bends: np.ndarray | None = None,
) -> list[AudioSource]:
    """`stretch_whole` for stems of `mix`, each with its voice. They stay in step to the sample, and still add up.

    Each row of `bends` is a frame, and the frame to which it moves before the tempo changes. The last is the end.
    """
    if not semitones and tempo == 1 and bends is None:
        return [stem for stem, _ in stems]
    change = _Change(mix, semitones, tempo, bends)
    vocoder = PhaseVocoder(mix, rate, change.stretch, change.pitch, None, bends)
    followers = [(partial(vocoder.follow, stem, voice), stem.shape[1]) for stem, voice in stems]
    return _rendered(vocoder, change, followers, job)


def _rendered(
    vocoder: PhaseVocoder, change: _Change, outputs: Sequence[tuple[_Synthesis, int]], job: Job
) -> list[AudioSource]:
    """Each output is a way to make samples from the vocoder's frames, and its number of channels."""
    stft, length = vocoder.stft, change.shape[0]
    results = [scratch_array((length, channels)) for _, channels in outputs]
    parts = blocks(0, stft.frames_over(0, change.stretched_length).stop, _BLOCK_FRAMES)
    # Each block waits for the phases that the one before ended with. A thread takes the first block that is left, so
    # that even when the job is cancelled, none waits for a block that was never begun.
    handed: list[Future[Phases | None]] = [Future() for _ in range(len(parts) + 1)]
    handed[0].set_result(None)
    left = deque(zip(parts, pairwise(handed), strict=True))
    handed.clear()

    def render_next(_: slice) -> tuple[int, list[np.ndarray]]:
        frames, (given, owed) = left.popleft()
        last = None
        try:
            analysis = vocoder.analyse(frames)
            turns = analysis.turns(given.result())
            last = Phases(analysis.positions[-1], turns[-1].copy())
        finally:
            owed.set_result(last)
        under = stft.samples_under(frames)
        start = min(max(math.floor(under.start / change.pitch) - _RINGING, 0), length)
        stop = min(math.ceil(under.stop / change.pitch) + _RINGING, length)
        made = (delayed(make(analysis, turns), under.start, change.stretched_length) for make, _ in outputs)
        return start, [change.transposed(piece)[start:stop] for piece in made]

    for start, pieces in job.map(render_next, parts):
        for result, samples in zip(results, pieces, strict=True):
            result[start : start + len(samples)] += samples
    return list(results)


def warm_stretch() -> None:
    """Compile or load the vocoder's kernels, so that the first change of key does not wait for that."""
    samples = np.zeros((1000, 2), np.float32)
    stretched(samples, 8000, semitones=1, tempo=1, voice=samples)[:]
