"""The least-mean-squares adaptive filter, plain and normalised."""

import numpy as np

from studio.dsp.compiled import kernel


@kernel
def _adapt(
    desired: np.ndarray, reference: np.ndarray, weights: np.ndarray, step: float, usual: float, normalised: bool
) -> np.ndarray:
    order = len(weights)
    predicted = np.empty(len(desired), np.float32)
    for n in range(len(desired)):
        taps = reference[n:]
        output = energy = 0.0
        for k in range(order):
            output += weights[k] * taps[k]
            energy += taps[k] * taps[k]
        # Plain LMS diverges once step * energy passes 2, so a loud passage bounds its step.
        size = step / (energy + 0.01 * usual) if normalised else min(step / usual, 1 / (energy + 0.01 * usual))
        change = size * (desired[n] - output)
        for k in range(order):
            weights[k] += change * taps[k]
        predicted[n] = output
    return predicted


class AdaptiveFilter:
    """Predicts one signal from the last `order` samples of another, and keeps its state between blocks."""

    def __init__(
        self, channels: int, *, order: int, step: float, normalised: bool, level: float, delay: int = 0
    ) -> None:
        """`level` is the signals' usual RMS. `delay` samples pass before the reference is used."""
        self._weights = np.zeros((channels, order))
        self._past = np.zeros((channels, order - 1 + delay))
        self._step, self._usual, self._normalised = step, order * level**2, normalised

    def predict(self, desired: np.ndarray, reference: np.ndarray) -> np.ndarray:
        recent = np.concatenate([self._past, reference.T], axis=1)
        self._past = recent[:, len(reference) :]
        channels = zip(np.ascontiguousarray(desired.T), np.ascontiguousarray(recent), self._weights, strict=True)
        return np.stack([_adapt(*channel, self._step, self._usual, self._normalised) for channel in channels], axis=1)
