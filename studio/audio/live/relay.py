"""From an input ring through a separator to an output ring, at a delay that stays put. It knows no device."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from studio.audio.playback.ring import Ring
from studio.dsp.streaming import Queue

_RING_S = 4
_DRIFT_S = 0.004
_SETTLING_S = 2.0
_CATCH_UP_S = 12.0


class Separator(Protocol):
    """`push` returns the mix and the vocals that are ready, no more than `delay` frames behind."""

    @property
    def delay(self) -> int: ...

    def push(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]: ...


class Relay:
    """`prebuffer` frames wait in the output ring, against a late turn of the processor."""

    def __init__(
        self, separator: Separator, rate: int, channels: tuple[int, int], *, block: int, prebuffer: int
    ) -> None:
        self.incoming, self.outgoing = (Ring(_RING_S * rate, count) for count in channels)
        # How much of the voice is heard: 1 is the input itself, at the same delay.
        self.vocal_level = 0.0
        self.dropouts = 0
        self._glitches, self._owed, self._primed = 0, 0.0, False
        self._blocks, self._usual = 0, float(prebuffer)
        # Told of each block: the input, then the mix and the vocals as they go out, then the output.
        self.on_block: Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray], None] = lambda *blocks: None
        self._separator, self._rate, self._block, self._prebuffer = separator, rate, block, prebuffer
        self._mix = Queue(channels[0], separator.delay)
        self._vocals = Queue(channels[0], separator.delay)
        self._level, self._backlog, self._calm = 0.0, float(prebuffer), 0
        self.outgoing.put(np.zeros((prebuffer, channels[1]), np.float32))

    @property
    def delay_s(self) -> float:
        """From the input ring to the output ring's far end."""
        return (self._separator.delay + self._backlog) / self._rate

    def step(self) -> bool:
        """Pass on one block. False if there was none."""
        seen = self._glitches
        self._glitches = self.incoming.glitches + self.outgoing.glitches
        if seen != self._glitches or len(self.incoming) + len(self.outgoing) > self._prebuffer + self._rate // 4:
            self._recover()
        # An output device fills its own buffer from the prebuffer as it starts.
        if not self._primed and self._calm > self._rate // 4:
            self._primed = True
            self._realign()
        if len(self.incoming) < self._block or len(self.outgoing) > self._rate:
            return False
        heard = self.incoming.take(self._block)
        for queue, samples in zip((self._mix, self._vocals), self._separator.push(heard), strict=True):
            queue.put(samples)
        mix = self._mix.take(self._block)
        vocals = self._vocals.take(self._block)
        levels = np.linspace(self._level, self.vocal_level, self._block, dtype=np.float32)[:, None]
        self._level = float(levels[-1, 0])
        out = np.clip(mix - (1 - levels) * vocals, -1, 1)
        played = out if out.shape[1] == self.outgoing.samples.shape[1] else out.mean(axis=1, keepdims=True)
        self.outgoing.put(self._paced(played))
        self._calm += self._block
        self.on_block(heard, mix, vocals, out)
        return True

    def _recover(self) -> None:
        """Trouble that lasts counts once for each half second."""
        if self._calm > self._rate // 2:
            self.dropouts, self._calm = self.dropouts + 1, 0
        self._realign()

    def _realign(self) -> None:
        """Drop what is late, refill the prebuffer, and learn afresh what backlog that comes to."""
        excess = len(self.incoming) + len(self.outgoing) - self._prebuffer
        self.incoming.read += min(max(excess, 0), len(self.incoming))
        if excess < 0:
            self.outgoing.put(np.zeros((-excess, self.outgoing.samples.shape[1]), np.float32))
        self._blocks = 0

    def _paced(self, samples: np.ndarray) -> np.ndarray:
        """Two devices' clocks differ a little. Spread the block over a frame more or fewer to hold the backlog."""
        backlog = len(self.incoming) + len(self.outgoing) + len(samples)
        self._blocks += 1
        settling = _SETTLING_S * self._rate / len(samples)
        self._backlog += (backlog - self._backlog) / min(self._blocks, settling)
        # Devices give and take in bursts, so the usual backlog is not quite the prebuffer.
        if self._blocks < settling:
            self._usual = self._backlog
        error = self._backlog - self._usual
        # In proportion to the error, so that the usual drift of 0.01% moves the pitch by no more than that.
        excess = max(abs(error) / self._rate - _DRIFT_S, 0)
        self._owed += min(excess / _CATCH_UP_S * len(samples), 1)
        if self._owed < 1:
            return samples
        change = -1 if error > 0 else 1
        self._owed -= 1
        self._backlog += change
        positions = np.linspace(0, len(samples) - 1, len(samples) + change)
        return np.stack([np.interp(positions, np.arange(len(samples)), channel) for channel in samples.T], axis=1)
