"""From an input ring through a separator to an output ring, at a delay that stays put. It knows no device."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from studio.audio.live.delay_line import DelayLine, VocalStream
from studio.audio.live.pacer import Pacer
from studio.audio.playback.ring import Ring, finite
from studio.dsp.signals import fade_in

_RING_S = 4
# Blocks that are waiting are passed on together, which costs less when the processor is short.
_MOST_BLOCKS = 16
# A new separator first hears this much of what has passed, so that it starts with its context and its delay filled.
_HISTORY_S = 3.0
_CATCH_UP_ROUNDS = 4
# It then runs unheard beside the old one for a moment, in which a network gives its first answer.
_UNHEARD_S = 0.3
_CROSSFADE_S = 0.1


@dataclass
class _Change:
    """A separator that is about to take over."""

    line: DelayLine
    prebuffer: int
    # Its gain in each frame to come, which is nothing at first and ends at one.
    gains: np.ndarray


class Relay:
    """Moves blocks from `incoming` to `outgoing`. One thread calls `step`, and any thread may use the rest."""

    def __init__(
        self, separator: VocalStream, rate: int, channels: tuple[int, int], *, block: int, prebuffer: int
    ) -> None:
        self.incoming, self.outgoing = (Ring(_RING_S * rate, count) for count in channels)
        # How much of the voice is heard: 1 is the input itself, at the same delay.
        self.vocal_level = 0.0
        # Whether the separator's last answer held samples that were not finite. The voice then stays in.
        self.garbled = False
        # Told of each block: the input, then the mix and the vocals as they go out, then the output.
        self.on_block: Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray], None] = lambda *blocks: None
        self._rate, self._block, self._level = rate, block, 0.0
        self._line = DelayLine(separator, channels[0])
        self._pacer = Pacer(self.incoming, self.outgoing, rate, prebuffer)
        self._history: deque[tuple[int, np.ndarray]] = deque()
        self._blocks, self._history_frames = 0, 0
        self._offered: deque[tuple[DelayLine, int]] = deque(maxlen=1)
        self._change: _Change | None = None

    @property
    def delay_s(self) -> float:
        """From the input ring to the output ring's far end."""
        return (self._line.delay + self._pacer.mean_backlog) / self._rate

    @property
    def dropouts(self) -> int:
        return self._pacer.dropouts

    @property
    def separator(self) -> VocalStream:
        """The one that is being heard."""
        return self._line.separator

    def switch(self, separator: VocalStream, prebuffer: int) -> None:
        """Crossfade to another separator. It catches up here, which takes time, so don't call this from `step`."""
        # It starts with delay to spare, from which a longer prebuffer can be filled.
        line = DelayLine(separator, self.incoming.samples.shape[1], extra=prebuffer)
        for _ in range(_CATCH_UP_ROUNDS):
            if line.catch_up(self._history.copy()) <= 2:
                break
        self._offered.append((line, prebuffer))

    def step(self) -> bool:
        """Pass on the blocks that are waiting. False if there were none."""
        self._pacer.check()
        if len(self.incoming) < self._block:
            return False
        if self._offered and not self._change:
            self._begin_change(*self._offered.pop())
        block = finite(self.incoming.take(min(len(self.incoming) // self._block, _MOST_BLOCKS) * self._block))
        mix, vocals = self._separate(block)
        self.garbled = not (np.isfinite(mix).all() and np.isfinite(vocals).all())
        if self.garbled:
            mix, vocals = finite(mix), finite(vocals)
        self._remember(block)
        levels = np.linspace(self._level, self.vocal_level, len(mix), dtype=np.float32)[:, None]
        self._level = float(levels[-1, 0])
        out = np.clip(mix - (1 - levels) * vocals, -1, 1)
        self._pacer.send(out if out.shape[1] == self.outgoing.samples.shape[1] else out.mean(axis=1, keepdims=True))
        self.on_block(block, mix, vocals, out)
        return True

    def _remember(self, block: np.ndarray) -> None:
        self._history.append((self._blocks, block))
        self._blocks += 1
        self._history_frames += len(block)
        while self._history_frames > _HISTORY_S * self._rate:
            self._history_frames -= len(self._history.popleft()[1])

    def _begin_change(self, line: DelayLine, prebuffer: int) -> None:
        line.catch_up(self._history)
        line.skip(min(self._pacer.prebuffer, prebuffer))
        unheard = np.zeros((round(_UNHEARD_S * self._rate), 1), np.float32)
        self._change = _Change(line, prebuffer, np.concatenate([unheard, fade_in(round(_CROSSFADE_S * self._rate))]))

    def _separate(self, block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mix and the vocals to send. The prebuffer shrinks before a crossfade, and grows after it."""
        change, number = self._change, self._blocks
        if change is None:
            return self._line.process(number, block)
        more = change.prebuffer - self._pacer.prebuffer
        if not len(change.gains):
            self._line, self._change = change.line, None
            self._pacer.resize(more)
            return self._line.process(number, block, more)
        new = change.line.process(number, block)
        if more < 0:
            more = max(more, 1 - len(block))
            self._pacer.resize(more)
            return self._line.process(number, block, more)
        gains = np.pad(change.gains[: len(block)], ((0, max(len(block) - len(change.gains), 0)), (0, 0)), "edge")
        change.gains = change.gains[len(block) :]
        old = self._line.process(number, block)
        return old[0] + gains * (new[0] - old[0]), old[1] + gains * (new[1] - old[1])
