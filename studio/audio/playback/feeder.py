"""Keeping a ring full of what should be heard.

The ring runs a second ahead, which rides out any stall. To change the sound at once all the same, the
feeder overwrites it from just past the callback's position, fading from what was there.
"""

from dataclasses import dataclass

import numpy as np

from studio.audio.playback.ring import Ring, finite
from studio.audio.playback.sounds import Clicks, Sound, tone
from studio.dsp.crossfade import GLIDE_S, glide
from studio.dsp.signals import AudioSource, fade_in, padded

LEAD_S = 1.0
_FADE_S = 0.01
_BLOCK_S = 0.1
# What the ring must hold before a change, for the old sound to last while the new is rendered: at least this
# long, and this many times the slowest read that the last change met.
_LEAST_RESERVE_S = 0.3
_RESERVE_READS = 4


@dataclass(frozen=True)
class Playback:
    """What to play: `source` has `frames_per_s` to each second of the song."""

    source: AudioSource
    frames_per_s: float
    loop: tuple[float, float] | None
    playing: bool
    clicks: Clicks | None = None
    semitones: int = 0


class Feeder:
    """Fills the ring that an output device drains. Only the player's thread may call it.

    Its clock is the device: the time that a read takes is the number of frames that were played meanwhile.
    """

    def __init__(self, rate: int, channels: int, device_block: int) -> None:
        self.ring = Ring(round(3 * LEAD_S * rate), channels)
        # The time in the song of each frame of the ring.
        self.seconds = np.zeros(len(self.ring.samples))
        # The song alone, before any sound is laid over it.
        self._dry = np.zeros_like(self.ring.samples)
        self._clicks: list[Sound] = []
        self._tones: list[Sound] = []
        # During a count-in the song runs on unheard, up to this frame.
        self._counted_until = 0
        # Up to this frame the ring is still gliding into the present key and tempo.
        self._glides_until = 0
        self._rate, self._block, self._margin = rate, round(_BLOCK_S * rate), device_block
        self._fade = fade_in(round(_FADE_S * rate))
        self._playback: Playback | None = None
        self._cursor = 0
        self._slowest_read = 0

    @property
    def needs_samples(self) -> bool:
        return self._playback is not None and len(self.ring) < LEAD_S * self._rate

    @property
    def can_switch(self) -> bool:
        """Whether the ring holds enough to last through a `switch`. A burst of them would otherwise drain it."""
        reserve = max(_LEAST_RESERVE_S * self._rate, _RESERVE_READS * self._slowest_read)
        return not self.needs_samples or len(self.ring) >= reserve

    def feed(self) -> None:
        """Add a block to the end of the ring."""
        assert self._playback is not None
        samples, seconds, cursor = self._render(self._playback, self._cursor)
        self._silence_count_in(self.ring.written, samples)
        self._store(self.ring.written, samples, seconds, cursor)

    def switch(self, playback: Playback, seek_s: float | None, count_in: Clicks | None = None) -> int:
        """Carry on with another playback, from the same time or from `seek_s`. Returns the frame where it starts.

        A `count_in` leads up to `seek_s`, and the frame that is returned is then the one after it.
        The old sound goes on until enough of the new is ready to outlast another read as slow as the slowest.
        """
        ring, planned = self.ring, self._first_changeable()
        start_s = self._seconds_at(planned) if seek_s is None else count_in.beats[0][0] if count_in else seek_s
        cursor = round(start_s * playback.frames_per_s)
        glides = seek_s is None and self._is_out_of_phase(playback, planned)
        fading = round(GLIDE_S * self._rate) if glides else len(self._fade)
        blocks: list[tuple[np.ndarray, np.ndarray]] = []
        self._slowest_read = 0
        while True:
            before = ring.read
            samples, seconds, cursor = self._render(playback, cursor)
            blocks.append((samples, seconds))
            took, now = ring.read - before, self._first_changeable()
            self._slowest_read = max(self._slowest_read, took)
            # After a seek nothing is late. Otherwise, the frames that the device has passed meanwhile are of no use.
            planned = planned if seek_s is None else now
            at, end = max(planned, now), planned + sum(len(block[0]) for block in blocks)
            enough = end - now >= min(1.5 * self._slowest_read, LEAD_S * self._rate)
            if enough and end - at > fading:
                break
            later = min(now + 2 * took, ring.written - fading)
            if seek_s is None and len(blocks) > 1 and took > self._block / 2 and later > end:
                # Every read is slow, so it would take long to overtake the device. Start again ahead of it.
                planned, blocks = later, []
                cursor = round(self._seconds_at(later) * playback.frames_per_s)
            elif len(ring) <= self._slowest_read + self._margin and end - at > fading:
                break
        samples, seconds = (np.concatenate(column)[at - planned :] for column in zip(*blocks, strict=True))
        old = self._dry[ring.indices(at, fading)] * (np.arange(fading) < ring.written - at)[:, None]
        self._playback = playback
        if seek_s is None:
            self._clicks = [click for click in self._clicks if click.start < max(at, self._counted_until)]
        else:
            self._schedule(playback, at, seek_s, count_in)
        self._silence_count_in(at, samples)
        if glides:
            samples[:fading], self._glides_until = np.clip(glide(old, samples[:fading], self._rate), -1, 1), at + fading
        else:
            self._crossfade(old, samples)
        self._store(at, samples, seconds, cursor)
        return max(at, self._counted_until)

    def sound(self, hz: float, length_s: float) -> None:
        """Lay a tone over whatever is heard, starting at once."""
        at = self._first_changeable()
        self._tones.append(tone(at, hz, length_s, self._rate))
        self._write(at, self._dry[self.ring.indices(at, self.ring.written - at)])

    def _is_out_of_phase(self, new: Playback, at: int) -> bool:
        """Whether the ring, at this frame, holds the song in another key or tempo."""
        if not ((old := self._playback) and old.playing and new.playing):
            return False
        return at < self._glides_until or (old.frames_per_s, old.semitones) != (new.frames_per_s, new.semitones)

    def _first_changeable(self) -> int:
        """The first frame of the ring that the device cannot be copying now."""
        return min(self.ring.read + self._margin, self.ring.written)

    def _seconds_at(self, frame: int) -> float:
        if frame < self.ring.written:
            return float(self.seconds[frame % len(self.seconds)])
        return self._cursor / self._playback.frames_per_s if self._playback else 0.0

    def _crossfade(self, old: np.ndarray, new: np.ndarray) -> None:
        count = min(len(old), len(new))
        new[:count] = old[:count] + self._fade[:count] * (new[:count] - old[:count])

    def _schedule(self, playback: Playback, at: int, seek_s: float, count_in: Clicks | None) -> None:
        """Start at frame `at` with the count-in, if there is one."""
        self._clicks = [click for click in self._clicks if click.start < at]
        self._counted_until = at
        if count_in:
            scale = playback.frames_per_s
            origin = at - round(count_in.beats[0][0] * scale)
            self._counted_until = origin + round(seek_s * scale)
            for time_s, downbeat in count_in.beats:
                self._clicks.append(count_in.sound(origin + round(time_s * scale), downbeat, self._rate))

    def _silence_count_in(self, at: int, samples: np.ndarray) -> None:
        """The song fades in just before its cue, so that its first beat is whole."""
        if self._counted_until > at:
            fade = np.arange(-len(self._fade), 0) + self._counted_until - at
            samples *= np.interp(np.arange(len(samples)), fade, self._fade[:, 0], left=0, right=1)[:, None]

    def _store(self, at: int, samples: np.ndarray, seconds: np.ndarray, cursor: int) -> None:
        if (playback := self._playback) and playback.playing and (clicks := playback.clicks):
            for frame, downbeat in clicks.among(seconds, 1 / playback.frames_per_s):
                if at + frame >= self._counted_until:
                    self._clicks.append(clicks.sound(at + frame, downbeat, self._rate))
        indices = self.ring.indices(at, len(samples))
        self._dry[indices], self.seconds[indices] = samples, seconds
        self._write(at, samples)
        self.ring.written, self._cursor = at + len(samples), cursor

    def _write(self, at: int, samples: np.ndarray) -> None:
        """Put the song's samples in the ring, with the sounds that lie over them."""
        for sounds in (self._clicks, self._tones):
            sounds[:] = [sound for sound in sounds if sound.stop > self.ring.read]
            for sound in sounds:
                sound.lay_over(samples, at)
        self.ring.samples[self.ring.indices(at, len(samples))] = samples

    def _read(self, playback: Playback, start: int, count: int) -> np.ndarray:
        samples = finite(padded(playback.source, start, start + count))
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
