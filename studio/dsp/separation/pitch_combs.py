"""The likeliest pitches of a rough voice, frame by frame, and the bins on which their harmonics fall."""

import numpy as np

from studio.dsp.separation.masks import TINY

# From 90 to 880 Hz, in thirds of a semitone.
_PITCHES_HZ = 90 * 2 ** (np.arange(120) / 36)
_MATCHED_BELOW_HZ = 4000
# How strongly a better match is preferred.
_SHARPNESS = 18


class PitchCombs:
    """For each pitch that a voice may sing, a comb over bins at these frequencies, with a tooth at each harmonic."""

    def __init__(self, hz: np.ndarray) -> None:
        pitches = _PITCHES_HZ[:, None]
        distance = hz - np.maximum(np.rint(hz / pitches), 1) * pitches
        # A tooth is as wide as the window's main lobe, and wider where a glide smears the harmonic.
        teeth = np.exp(-0.5 * np.square(distance / (0.6 * hz[1] + 6 + 0.01 * hz)))
        matched = hz[hz < _MATCHED_BELOW_HZ]
        weight = np.minimum(matched / 150, 1) ** 4 / np.sqrt(1 + matched / 600)
        # With no mean, a comb matches noise not at all, however many teeth it has.
        templates = teeth[:, : len(matched)]
        templates = (templates - np.average(templates, axis=1, weights=weight, keepdims=True)) * weight
        self._templates = (templates / (np.linalg.norm(templates, axis=1, keepdims=True) + TINY)).T.astype(np.float32)
        # The floor is for breath and consonants. It also keeps subnormal numbers, which are slow, out of the products.
        self._teeth = (teeth + 0.03).astype(np.float32)

    def chances(self, mix: np.ndarray, mask: np.ndarray) -> np.ndarray:
        """The (frames, pitches) probabilities for what `mask` takes from these (frames, bins) magnitudes."""
        matched = len(self._templates)
        voice = np.sqrt(mask[:, :matched] * np.sqrt(mix[:, :matched]))
        match = voice @ self._templates
        match *= _SHARPNESS / (np.sqrt(np.einsum("ij,ij->i", voice, voice))[:, None] + TINY)
        odds = np.exp(match, out=match)
        return odds / odds.sum(axis=1, keepdims=True)

    def harmonics(self, chances: np.ndarray) -> np.ndarray:
        """How surely each bin lies on a harmonic, from just above 0 to about 1, as (frames, bins)."""
        return chances @ self._teeth
