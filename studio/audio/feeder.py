"""Keeping a ring full of what should be heard.

The ring runs a second ahead, which rides out any stall. To change the sound at once all the same, the
feeder overwrites it from just past the callback's place, fading from what was there.
"""

from dataclasses import dataclass

import numpy as np

from studio.audio.ring import Ring
from studio.dsp.signals import Signal, fade_in, padded

LEAD_S = 1.0
_FADE_S = 0.01
_BLOCK_S = 0.1


@dataclass(frozen=True)
class Programme:
    """`stems` holds the vocals' channels and then the backing's, `frames_per_s` to each second of the song."""

    stems: Signal
    frames_per_s: float
    gains: tuple[float, float]
    loop: tuple[float, float] | None
    playing: bool


class Feeder:
    def __init__(self, rate: int, channels: int, device_block: int) -> None:
        self.ring = Ring(round(3 * LEAD_S * rate), channels)
        # For each frame of the ring: where in the song it is, and each stem's level.
        self.seconds = np.zeros(len(self.ring.samples))
        self.levels = np.zeros((len(self.ring.samples), 2), np.float32)
        self._rate, self._block, self._margin = rate, round(_BLOCK_S * rate), device_block
        self._fade = fade_in(round(_FADE_S * rate))
        self._programme: Programme | None = None
        self._cursor = 0

    @property
    def hungry(self) -> bool:
        return self._programme is not None and len(self.ring) < LEAD_S * self._rate

    def feed(self) -> None:
        assert self._programme is not None
        self._store(self.ring.written, *self._render(self._programme, self._cursor))

    def switch(self, programme: Programme, seek_s: float | None) -> int:
        """Carry on with another programme, from the same place or from `seek_s`. Returns the frame where it starts."""
        ring = self.ring
        while True:
            planned = min(ring.read + self._margin, ring.written)
            if seek_s is not None:
                seconds = seek_s
            elif planned < ring.written:
                seconds = self.seconds[planned % len(self.seconds)]
            else:
                seconds = self._cursor / self._programme.frames_per_s if self._programme else 0.0
            samples, times, levels, cursor = self._render(programme, round(seconds * programme.frames_per_s))
            # The device has moved on meanwhile. If it has passed most of the block, the next try finds it cached.
            at = min(ring.read + self._margin, ring.written)
            late = at - planned if seek_s is None else 0
            if late < len(samples) // 2:
                break
        fading = len(self._fade)
        old = ring.samples[ring.places(at, fading)] * (np.arange(fading) < ring.written - at)[:, None]
        self._crossfade(old, samples[late:])
        self._programme = programme
        self._store(at, samples[late:], times[late:], levels[late:], cursor)
        return at

    def _crossfade(self, old: np.ndarray, new: np.ndarray) -> None:
        count = min(len(old), len(new))
        new[:count] = old[:count] + self._fade[:count] * (new[:count] - old[:count])

    def _store(self, at: int, samples: np.ndarray, seconds: np.ndarray, levels: np.ndarray, cursor: int) -> None:
        places = self.ring.places(at, len(samples))
        self.ring.samples[places], self.seconds[places], self.levels[places] = samples, seconds, levels
        self.ring.written, self._cursor = at + len(samples), cursor

    def _mixed(self, programme: Programme, start: int, count: int) -> tuple[np.ndarray, np.ndarray]:
        stems = (
            padded(programme.stems, start, start + count).reshape(count, 2, -1)
            * np.array(programme.gains, np.float32)[:, None]
        )
        samples = stems.sum(axis=1)
        if samples.shape[1] != self.ring.samples.shape[1]:
            samples = np.repeat(samples.mean(axis=1, keepdims=True), self.ring.samples.shape[1], axis=1)
        return np.clip(samples, -1, 1), np.abs(stems).max(axis=2)

    def _render(self, programme: Programme, cursor: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
        """At least a block: its samples, their places in the song, the stems' levels, and the cursor after it."""
        scale = programme.frames_per_s
        if not programme.playing:
            silence = np.zeros((self._block, self.ring.samples.shape[1]), np.float32)
            return silence, np.full(self._block, cursor / scale), np.zeros((self._block, 2)), cursor
        start, stop = (round(edge * scale) for edge in programme.loop) if programme.loop else (0, 2**62)
        stop = max(stop, start + 2 * len(self._fade))
        parts: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        while sum(len(part[0]) for part in parts) < self._block:
            tail = None
            if cursor >= stop:
                tail, cursor = self._mixed(programme, cursor, len(self._fade))[0], start
            count = min(self._block, stop - cursor)
            samples, levels = self._mixed(programme, cursor, count)
            if tail is not None:
                self._crossfade(tail, samples)
            parts.append((samples, np.arange(cursor, cursor + count) / scale, levels))
            cursor += count
        samples, seconds, levels = (np.concatenate(column) for column in zip(*parts, strict=True))
        return samples, seconds, levels, cursor
