"""Keeping a ring full of what should be heard.

The ring runs a second ahead, which rides out any stall. To change the sound at once all the same, the
feeder overwrites it from just past the callback's position, fading from what was there.
"""

from dataclasses import dataclass

import numpy as np

from studio.audio.playback.ring import Ring
from studio.dsp.signals import AudioSource, fade_in, padded

LEAD_S = 1.0
_FADE_S = 0.01
_BLOCK_S = 0.1


@dataclass(frozen=True)
class Playback:
    """What to play: `source` has `frames_per_s` to each second of the song."""

    source: AudioSource
    frames_per_s: float
    loop: tuple[float, float] | None
    playing: bool


class Feeder:
    """Fills the ring that an output device drains. Only the player's thread may call it."""

    def __init__(self, rate: int, channels: int, device_block: int) -> None:
        self.ring = Ring(round(3 * LEAD_S * rate), channels)
        # For each frame of the ring: where in the song it is.
        self.seconds = np.zeros(len(self.ring.samples))
        self._rate, self._block, self._margin = rate, round(_BLOCK_S * rate), device_block
        self._fade = fade_in(round(_FADE_S * rate))
        self._playback: Playback | None = None
        self._cursor = 0

    @property
    def needs_samples(self) -> bool:
        return self._playback is not None and len(self.ring) < LEAD_S * self._rate

    def feed(self) -> None:
        assert self._playback is not None
        self._store(self.ring.written, *self._render(self._playback, self._cursor))

    def switch(self, playback: Playback, seek_s: float | None) -> int:
        """Carry on with another playback, from the same time or from `seek_s`. Returns the frame where it starts."""
        ring = self.ring
        while True:
            planned = min(ring.read + self._margin, ring.written)
            if seek_s is not None:
                seconds = seek_s
            elif planned < ring.written:
                seconds = self.seconds[planned % len(self.seconds)]
            else:
                seconds = self._cursor / self._playback.frames_per_s if self._playback else 0.0
            samples, times, cursor = self._render(playback, round(seconds * playback.frames_per_s))
            # The device has moved on meanwhile. If it has passed most of the block, the next try finds it cached.
            at = min(ring.read + self._margin, ring.written)
            late = at - planned if seek_s is None else 0
            if late < len(samples) // 2:
                break
        fading = len(self._fade)
        old = ring.samples[ring.indices(at, fading)] * (np.arange(fading) < ring.written - at)[:, None]
        self._crossfade(old, samples[late:])
        self._playback = playback
        self._store(at, samples[late:], times[late:], cursor)
        return at

    def _crossfade(self, old: np.ndarray, new: np.ndarray) -> None:
        count = min(len(old), len(new))
        new[:count] = old[:count] + self._fade[:count] * (new[:count] - old[:count])

    def _store(self, at: int, samples: np.ndarray, seconds: np.ndarray, cursor: int) -> None:
        indices = self.ring.indices(at, len(samples))
        self.ring.samples[indices], self.seconds[indices] = samples, seconds
        self.ring.written, self._cursor = at + len(samples), cursor

    def _read(self, playback: Playback, start: int, count: int) -> np.ndarray:
        samples = padded(playback.source, start, start + count)
        if samples.shape[1] != self.ring.samples.shape[1]:
            samples = np.repeat(samples.mean(axis=1, keepdims=True), self.ring.samples.shape[1], axis=1)
        return np.clip(samples, -1, 1)

    def _render(self, playback: Playback, cursor: int) -> tuple[np.ndarray, np.ndarray, int]:
        """At least a block: its samples, their times in the song, and the cursor after it."""
        scale = playback.frames_per_s
        if not playback.playing:
            silence = np.zeros((self._block, self.ring.samples.shape[1]), np.float32)
            return silence, np.full(self._block, cursor / scale), cursor
        start, stop = (round(edge * scale) for edge in playback.loop) if playback.loop else (0, 2**62)
        stop = max(stop, start + 2 * len(self._fade))
        parts: list[tuple[np.ndarray, np.ndarray]] = []
        while sum(len(part[0]) for part in parts) < self._block:
            tail = None
            if cursor >= stop:
                tail, cursor = self._read(playback, cursor, len(self._fade)), start
            count = min(self._block, stop - cursor)
            samples = self._read(playback, cursor, count)
            if tail is not None:
                self._crossfade(tail, samples)
            parts.append((samples, np.arange(cursor, cursor + count) / scale))
            cursor += count
        samples, seconds = (np.concatenate(column) for column in zip(*parts, strict=True))
        return samples, seconds, cursor
