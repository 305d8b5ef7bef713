"""Knowing a recording by its decoded sound, whatever its tags, container or decoder."""

import hashlib
from dataclasses import dataclass
from functools import cache

import numpy as np

from studio.jobs import blocks

MOST_STRETCHES = 128
PROJECTIONS = 2
_PERIOD = 2**16
# Decoders differ by far less than this share of the song's level, and another mix, master or encoding by far more.
_TOLERANCE = 2e-3


@cache
def _signs() -> np.ndarray:
    """Rows of 1 and -1 that look random. Saved fingerprints rest on them, so they are part of the project format."""
    bits = np.unpackbits(np.frombuffer(hashlib.shake_128(b"unmix").digest(PROJECTIONS * _PERIOD // 8), np.uint8))
    return (2 * bits.astype(np.float32) - 1).reshape(PROJECTIONS, _PERIOD)


def _stretches(frames: int) -> list[slice]:
    return blocks(0, frames, -(-frames // MOST_STRETCHES))


@dataclass(frozen=True)
class Fingerprint:
    """Random projections of each stretch of each channel.

    Two songs' projections differ by about the RMS of the difference between their samples in that stretch.
    """

    values: tuple[float, ...]

    @classmethod
    def of(cls, samples: np.ndarray) -> "Fingerprint":
        values: list[float] = []
        for stretch in _stretches(len(samples)):
            total = np.zeros((PROJECTIONS, samples.shape[1]))
            for part in blocks(stretch.start, stretch.stop, _PERIOD):
                total += _signs()[:, : part.stop - part.start] @ samples[part]
            values += (float(f"{value:.6g}") for value in total.ravel() / np.sqrt(stretch.stop - stretch.start))
        return cls(tuple(values))

    def matches(self, other: "Fingerprint", share: float = 1.0) -> bool:
        """Only the first `share` of the song is compared."""
        if len(self.values) != len(other.values) or not self.values:
            return False
        ours, theirs = np.array(self.values), np.array(other.values)
        count = len(ours) if share >= 1 else max(int(share * len(ours)) - 4 * PROJECTIONS, 1)
        level = float(np.hypot.reduce(ours)) / np.sqrt(len(ours))
        return bool(np.abs(ours - theirs)[:count].max() <= _TOLERANCE * level)
