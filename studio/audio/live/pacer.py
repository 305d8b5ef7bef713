"""Holding the delay between two devices whose clocks differ."""

import numpy as np

from studio.audio.playback.ring import Ring

_DRIFT_S = 0.004
_SETTLING_S = 2.0
_CATCH_UP_S = 12.0
_START_S = 0.25
# A backlog is surplus if it is this far above the prebuffer for a moment, or the lesser amount for `_WATCH_S`.
_SURPLUS_S, _LASTING_SURPLUS_S = 0.25, 0.03
_WATCH_S = 0.5


class Pacer:
    """Keeps the backlog, which is all that waits in the two rings, at `prebuffer` frames.

    The prebuffer is what lets the output ride out a late turn of the processor. Only the relay's thread may call it.
    """

    def __init__(self, incoming: Ring, outgoing: Ring, rate: int, prebuffer: int) -> None:
        self.prebuffer, self.dropouts = prebuffer, 0
        # The backlog's running mean, and what that came to after it was last set right.
        self.mean_backlog = self._usual = float(prebuffer)
        self._incoming, self._outgoing, self._rate = incoming, outgoing, rate
        self._glitches, self._owed, self._started = 0, 0.0, False
        # Frames sent since the last dropout, since the backlog was set right, and in the present watch for a surplus.
        self._since_dropout = self._since_realigned = self._watched = 0
        # The least backlog in that watch.
        self._least = np.inf
        self._realign()

    @property
    def _backlog(self) -> int:
        return len(self._incoming) + len(self._outgoing)

    def check(self) -> None:
        """Put the backlog right if a ring has run dry or over, or a stalled device has left a surplus."""
        seen, self._glitches = self._glitches, self._incoming.glitches + self._outgoing.glitches
        if seen != self._glitches or self._backlog > self.prebuffer + _SURPLUS_S * self._rate:
            self._recover()
        elif not self._started and self._since_dropout > _START_S * self._rate:
            # An output device fills its own buffer from the prebuffer as it starts.
            self._started = True
            self._realign()
        elif self._watched > _WATCH_S * self._rate:
            if self._least <= self.prebuffer + _LASTING_SURPLUS_S * self._rate:
                self._watched, self._least = 0, np.inf
            elif self._since_realigned < _SETTLING_S * self._rate:
                self._realign()
            else:
                self._recover()

    def resize(self, change: int) -> None:
        """Expect a prebuffer that is longer or shorter by the extra frames that the caller is about to send."""
        self.prebuffer += change
        self.mean_backlog += change
        self._usual += change
        self._least += change

    def send(self, samples: np.ndarray) -> None:
        """Put a block in the output ring, spread over a frame more or fewer if the backlog has drifted."""
        count = len(samples)
        backlog = self._backlog + count
        self._since_dropout += count
        self._since_realigned += count
        self._watched += count
        self._least = min(self._least, backlog - count)
        settling = _SETTLING_S * self._rate
        self.mean_backlog += (backlog - self.mean_backlog) * count / min(self._since_realigned, settling)
        # Devices give and take in bursts, so the usual backlog is not quite the prebuffer.
        if self._since_realigned < settling:
            self._usual = self.mean_backlog
        error = self.mean_backlog - self._usual
        # In proportion to the error, so that the usual drift of 0.01% moves the pitch by no more than that.
        excess = max(abs(error) / self._rate - _DRIFT_S, 0)
        self._owed += min(excess / _CATCH_UP_S * count, 1)
        if self._owed >= 1:
            change = -1 if error > 0 else 1
            self._owed -= 1
            self.mean_backlog += change
            positions = np.linspace(0, count - 1, count + change)
            samples = np.stack([np.interp(positions, np.arange(count), channel) for channel in samples.T], axis=1)
        self._outgoing.put(samples)

    def _recover(self) -> None:
        """Trouble that lasts counts as one dropout for each half second."""
        if self._since_dropout > self._rate // 2:
            self.dropouts, self._since_dropout = self.dropouts + 1, 0
        self._realign()

    def _realign(self) -> None:
        """Drop what is late, refill the prebuffer, and learn afresh what backlog that comes to."""
        # If the relay is far behind, keeping its input would leave the output nearly dry, and it would stutter on.
        is_behind = len(self._outgoing) < self.prebuffer / 2
        late = len(self._incoming) if is_behind else max(self._backlog - self.prebuffer, 0)
        self._incoming.read += min(late, len(self._incoming))
        excess = self._backlog - self.prebuffer
        if excess < 0:
            self._outgoing.put(np.zeros((-excess, self._outgoing.samples.shape[1]), np.float32))
        else:
            self._outgoing.written -= max(len(self._outgoing) - self.prebuffer, 0)
        self._since_realigned, self._watched, self._least = 0, 0, np.inf
