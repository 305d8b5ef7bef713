"""Lee, Cho and Kim (2015), eqs. 10 to 15: the estimator's orders, adapted to each source, frame and bin."""

import numpy as np

from studio.dsp.compiled import kernel
from studio.dsp.separation.masks import TINY


@kernel
def _frame_sums(source: np.ndarray, rest: np.ndarray, masking: np.ndarray) -> np.ndarray:
    """As (4, frames, 1): the power of the source's amplitude above the rest, the rest's, what it masks, and its own."""
    sums = np.empty((4, len(source), 1), np.float32)
    for frame in range(len(source)):
        excess = others = masked = own = np.float32(0)
        for at in range(len(masking)):
            power, other = source[frame, at], rest[frame, at]
            above = np.sqrt(power + other) - np.sqrt(other)
            excess += above * above
            others += other
            masked += power * masking[at]
            own += power
        sums[:, frame, 0] = excess, others, masked, own
    return sums


class AdaptiveOrders:
    def __init__(self, hz: np.ndarray, rate: int, *, a: float, b: float) -> None:
        self._a, self._b = a, b
        # Eq. 12 would go below its low value under 2 kHz, and divide by zero at a rate of 4 kHz.
        rise = np.maximum(hz - 2000, 0) / max(rate / 2 - 2000, 1)
        self._alpha_by_hz = (0.25 + a * rise * (0.94 - 0.25)).astype(np.float32)
        cochlea = np.log10(hz / 165.4 + 1) / np.log10(rate / 2 / 165.4 + 1)
        self._beta_by_hz = (1 - cochlea * (1 - 0.2)).astype(np.float32)  # eq. 13, falling as its text says
        bark = (13 * np.arctan(0.00076 * hz) + 3.5 * np.arctan((hz / 7500) ** 2)).astype(int)
        bands = np.arange(bark.max() + 1)
        gap = bands[None, :] - bands[:, None] + 0.474
        spread = 10 ** ((15.81 + 7.5 * gap - 17.5 * np.sqrt(1 + gap**2)) / 10)  # Schroeder's function
        # Half-way between the offsets for a tone (14.5 dB and the band's number) and for noise (5.5 dB).
        self._masking = (spread @ 10 ** (-(10 + bands / 2) / 10))[bark].astype(np.float32)

    def of(self, source: np.ndarray, rest: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Alpha and beta for (frames, bins) powers: one source's model, and the sum of the others'."""
        excess, others, masked, own = _frame_sums(source, rest, self._masking)
        snr_db = 10 * np.log10((excess + TINY) / (others + TINY))  # eq. 10, in amplitudes
        # The power that this source masks, as a share of the frame's, so that level does not matter.
        masked /= own + others + TINY
        alpha = 0.765 - 0.123 * snr_db - 0.265 * masked - 0.07 * snr_db * masked  # eq. 11
        beta = np.clip(0.45 * snr_db + 1.3, 0.4, 4.0)  # eq. 14
        return (
            self._alpha_by_hz + (1 - self._a) * np.clip(alpha, 0, 1),  # eq. 12
            self._b * self._beta_by_hz + (1 - self._b) * beta,  # eq. 15
        )
