"""Masks: the share of each bin, from 0 to 1, that goes to one source."""

import numpy as np

TINY = np.float32(1e-12)


def gaussian_mask(mix: np.ndarray, backing: np.ndarray, *, tolerance: float) -> np.ndarray:
    """FitzGerald (2012), eq. 4: the backing's share, from how far the mix rises above its model."""
    excess = np.log((mix + TINY) / (backing + TINY))
    excess *= excess
    excess *= np.float32(-0.5 / tolerance**2)
    return np.exp(excess, out=excess)


def wiener_mask(source: np.ndarray, rest: np.ndarray, *, power: float = 2.0) -> np.ndarray:
    """`source^p / (source^p + rest^p)`, and 0 where both are silent."""
    wanted, total = (source * source, rest * rest) if power == 2 else (source**power, rest**power)
    total += wanted
    total += TINY * TINY
    return np.divide(wanted, total, out=total)


def novelty(mix: np.ndarray, model: np.ndarray) -> np.ndarray:
    """The share of the mix that rises above a model of the backing."""
    return np.maximum(mix - model, 0) / (mix + TINY)


def sigmoid(evidence: np.ndarray) -> np.ndarray:
    chance = np.tanh(0.5 * evidence)
    chance += 1
    chance *= 0.5
    return chance


def log_odds(mask: np.ndarray) -> np.ndarray:
    """The inverse of `sigmoid`, for a mask that is never taken as surer than 99%."""
    share = mask.clip(0.01, 0.99)
    return np.log(share / (1 - share))


def leaned(mask: np.ndarray, lean: float) -> np.ndarray:
    """The mask with `lean` added to its log odds."""
    if not lean:
        return mask
    favoured = mask * np.float32(np.exp(lean))
    return favoured / (favoured + (1 - mask))


def low_cut(spectra: np.ndarray, bins: int) -> np.ndarray:
    """Silence the lowest `bins`, in place."""
    spectra[..., :bins] = 0
    return spectra


def extended(mask: np.ndarray, bins: int) -> np.ndarray:
    """A mask that stops short, carried up to `bins` at the mean of its top third in each frame."""
    known = mask.shape[-1]
    if known >= bins:
        return mask[..., :bins]
    full = np.empty((*mask.shape[:-1], bins), np.float32)
    full[..., :known] = mask
    full[..., known:] = mask[..., 2 * known // 3 :].mean(axis=-1, keepdims=True)
    return full
