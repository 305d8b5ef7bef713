"""Lee, Cho and Kim (2015), eq. 8: the gain of the weighted beta-order MMSE amplitude estimator.

The gain is `ξ / (1 + ξ)` times a function of χ, alpha and beta that needs two hypergeometric functions.
That function is tabulated once, on an axis that ends at its asymptote.
"""

from functools import cache

import numpy as np
import scipy

from studio.dsp.compiled import kernel

# Eq. 8 has a pole at an alpha of 1.
HIGHEST_ALPHA = 0.9
HIGHEST_BETA = 4.0
_ALPHA_STEP = 0.05
_BETA_STEP = 0.1
_CHI_STEPS = 96
_KNEE = 4.0


@cache
def gain_table() -> np.ndarray:
    """Eq. 8's bracket to the power 1 / beta, over `sqrt(1 + χ)`, by alpha, beta and `sqrt(χ / (χ + 4))`."""
    gammaln, hyp1f1 = scipy.special.gammaln, scipy.special.hyp1f1

    alpha = (np.arange(round(HIGHEST_ALPHA / _ALPHA_STEP) + 2) * _ALPHA_STEP)[:, None, None]
    # The log-spectral estimator is the limit of beta to 0.
    beta = np.maximum(np.arange(round(HIGHEST_BETA / _BETA_STEP) + 2) * _BETA_STEP, 1e-5)[None, :, None]
    position = np.arange(_CHI_STEPS) / _CHI_STEPS
    chi = _KNEE * position**2 / (1 - position**2)
    order = beta / 2 - alpha
    above = gammaln(order + 1) + np.log(hyp1f1(-order, 1, -chi))
    below = gammaln(1 - alpha) + np.log(hyp1f1(alpha, 1, -chi))
    table = np.exp((above - below) / beta) / np.sqrt(1 + chi)
    return np.pad(table, ((0, 0), (0, 0), (0, 2)), constant_values=1).astype(np.float32)


@kernel
def _gains(
    share: np.ndarray, snr: np.ndarray, alpha: np.ndarray, beta: np.ndarray, table: np.ndarray, out: np.ndarray
) -> None:
    one = np.float32(1)
    betas, chis = table.shape[1:]
    flat = table.reshape(-1)
    for i in range(len(out)):
        chi = share[i] * snr[i]
        a = alpha[i] * np.float32(1 / _ALPHA_STEP)
        b = beta[i] * np.float32(1 / _BETA_STEP)
        c = np.sqrt(chi / (chi + np.float32(_KNEE))) * np.float32(_CHI_STEPS)
        row, column, depth = np.uint32(a), np.uint32(b), np.uint32(c)
        a = a - np.float32(row)
        b = b - np.float32(column)
        c = c - np.float32(depth)
        # The table is so nearly flat across one cell that a step along each axis does as well as all its corners.
        at = np.uint32((row * betas + column) * chis + depth)
        here = flat[at]
        value = here + c * (flat[np.uint32(at + 1)] - here) + b * (flat[np.uint32(at + chis)] - here)
        value += a * (flat[np.uint32(at + betas * chis)] - here)
        out[i] = value * np.sqrt(share[i] * (one + chi) / snr[i])


def amplitude_gain(
    share: np.ndarray, snr: np.ndarray, alpha: np.ndarray | float, beta: np.ndarray | float
) -> np.ndarray:
    """Eq. 8, from `share`, which is `ξ / (1 + ξ)`, and the a posteriori `snr`. The orders are clamped to the table."""
    bounded = (
        np.clip(share, 0, 1),
        np.clip(snr, 1e-10, 1e10),
        np.clip(alpha, 0, HIGHEST_ALPHA),
        np.clip(beta, 0, HIGHEST_BETA),
    )
    out = np.empty(share.shape, np.float32)
    inputs = [np.ascontiguousarray(np.broadcast_to(part, share.shape), np.float32).reshape(-1) for part in bounded]
    _gains(inputs[0], inputs[1], inputs[2], inputs[3], gain_table(), out.reshape(-1))
    return out
