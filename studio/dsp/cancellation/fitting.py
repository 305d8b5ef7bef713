"""Fitting a reference's exact delay, and the filter through which the song holds it."""

from typing import NamedTuple

import numpy as np
import scipy

from studio.dsp.cancellation.delay import Delay, NoMatch, frame_lags, smooth_curve, trusted_lags
from studio.dsp.cancellation.frames import filtered, spectra_in_blocks, summed_power, turned
from studio.dsp.separation.masks import TINY
from studio.dsp.signals import AudioSource
from studio.dsp.stft import Stft
from studio.jobs import Job

# The filter and the delay are fitted on this many bins of each channel, however long the song is.
_FITTED_BINS = 1_600_000
_FEWEST_FRAMES = 64
ALIGN_BELOW_HZ = 8000
_ROUNDS = 4
# A frame that is out by this share of its length is as good as one that is cut again.
_TURNABLE = 1e-3
# Where an a cappella is less than this share of the song, it is taken for spill.
_SPILL = 0.15
# A band's fit to an unrelated signal seldom explains more weighted power than this.
_BY_CHANCE = 10.0


def _weights(residual: np.ndarray, model: np.ndarray) -> np.ndarray:
    """For each frame and bin, the inverse of the power of what the model leaves unexplained around it."""
    power = summed_power(residual) + np.float32(1e-5) * summed_power(model) + np.float32(1e-6)
    return 1 / scipy.ndimage.uniform_filter1d(power, 9, axis=1).clip(1e-6)


def _share_of_song(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """An a cappella's share of the song's power in each frame and bin, taking its loudest bins to be all voice.

    Where that is small it may hold only the band's spill, which is in the song too, at another delay and level.
    """
    song, voice = (scipy.ndimage.uniform_filter1d(summed_power(each), 5, axis=1) for each in (ours, theirs))
    loudest = voice >= np.quantile(voice, 0.999)
    return np.minimum(voice * np.median(song[loudest] / (voice[loudest] + TINY)) / (song + TINY), 1)


def _correction(residual: np.ndarray, theirs: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The response that best explains `residual`: first over wide bands, then in finer detail where that is sure."""
    weighted, bins = theirs.conj() * weights, np.arange(theirs.shape[2])
    normal, unexplained = (
        np.array([[(one * other).sum(axis=0) for other in spectra] for one in weighted], complex).transpose(2, 0, 1)
        for spectra in (theirs, residual)
    )

    def pooled(values: np.ndarray, reach: np.ndarray) -> np.ndarray:
        sums = np.pad(values.cumsum(axis=0), ((1, 0), (0, 0), (0, 0)))
        return sums[np.minimum(bins + reach + 1, len(bins))] - sums[np.maximum(bins - reach, 0)]

    total = np.zeros_like(unexplained)
    for reach in (256 + bins, 16 + bins // 4, 4 + bins // 16, 1 + bins // 64, bins // 256):
        left, right = pooled(normal, reach), pooled(unexplained, reach)
        # A reference that is nearly mono, or has nothing in a band, must not be raised without bound.
        ridge = 1e-6 * np.trace(left, axis1=1, axis2=2).real + 1
        step = np.linalg.solve(left + ridge[:, None, None] * np.eye(len(theirs)), right)
        explained = (step.conj() * right).real.sum(axis=(1, 2), keepdims=True)
        step *= 1 - _BY_CHANCE / np.maximum(explained, _BY_CHANCE)
        total += step
        unexplained = unexplained - np.einsum("bij,bjk->bik", normal, step)
    return total.transpose(2, 1, 0).astype(np.complex64)


class Match(NamedTuple):
    delay: Delay
    response: np.ndarray
    # The song's power and what is left of it, as (frames, bins), in the frames that were fitted.
    before: np.ndarray
    after: np.ndarray
    # The reference's power in each bin, over those frames.
    reference: np.ndarray
    # The share of the reference's sounding frames that were found in the song.
    found: float


def fit_reference(
    mix: AudioSource, reference: AudioSource, rough: Delay, stft: Stft, top_hz: float, is_vocals: bool, job: Job
) -> Match:
    """Refine the delay and fit the filter, on frames spread over all that the reference covers."""
    covered = rough.covered(mix.shape[0], reference.shape[0])
    first, last = covered.start + stft.size // 2, covered.stop - stft.size // 2
    if last - first < stft.size:
        raise NoMatch
    spread = min((last - first) // stft.size, _FITTED_BINS // stft.bins, 4 * _FEWEST_FRAMES)
    count = min(max(spread, _FEWEST_FRAMES), (last - first) // stft.hop)
    at = np.linspace(first, last, count).round()
    knots = np.concatenate([[covered.start - stft.rate], at, [covered.stop + stft.rate]])
    ours = spectra_in_blocks(mix, stft, at, job.quiet())
    theirs = spectra_in_blocks(reference, stft, at + rough(at), job.quiet())
    share = _share_of_song(ours, theirs) if is_vocals else np.ones((1, stft.bins), np.float32)
    lags, related = frame_lags(ours, theirs, share, stft, stft.bins_below(top_hz))
    loudness = summed_power(theirs).sum(axis=1)
    clear, found = trusted_lags(at, lags, related, loudness / (loudness.mean() + TINY), stft.rate)
    moved = smooth_curve(at[clear], lags[clear], np.ones(clear.sum()), knots, slack=1)
    delay = rough(knots) + moved
    if np.abs(moved[1:-1]).max() <= _TURNABLE * stft.size:
        theirs = turned(theirs, stft, moved[1:-1])
    else:
        theirs = spectra_in_blocks(reference, stft, at + delay[1:-1], job.quiet())

    response = np.zeros((len(ours), len(theirs), stft.bins), np.complex64)
    model, residual = np.zeros_like(ours), ours
    speed = (2 * np.pi / stft.size * np.arange(stft.bins) * (stft.hz < top_hz)).astype(np.float32)
    for step in job.steps(range(_ROUNDS)):
        weights = _weights(residual, model) * (share > _SPILL)
        if step:
            # A small delay turns each bin in proportion to its frequency.
            precision = (weights * summed_power(model)) @ speed**2 + TINY
            late = (weights * (residual * model.conj()).imag.sum(axis=0)) @ speed / precision
            trust = np.minimum(precision[clear], np.median(precision[clear])).astype(float)
            measured = (delay[1:-1] + late)[clear]
            change = smooth_curve(at[clear], measured, trust / trust.max(), knots, slack=0.03) - delay
            delay, theirs = delay + change, turned(theirs, stft, change[1:-1])
            residual = ours - filtered(response, theirs)
        response += _correction(residual, theirs, weights)
        model = filtered(response, theirs)
        residual = ours - model
    return Match(
        Delay(knots, delay),
        response,
        summed_power(ours),
        summed_power(residual),
        summed_power(theirs).sum(axis=0),
        found,
    )


def bandwidth_hz(match: Match, stft: Stft) -> float:
    """Where the reference ends, if a codec or a lower rate has cut it short of the song."""
    before, after = (scipy.ndimage.uniform_filter1d(each.sum(axis=0), 33) for each in (match.before, match.after))
    last = int(np.flatnonzero(after < 0.9 * before).max(initial=0))
    below, above = match.reference[int(0.8 * last) : last], match.reference[int(1.1 * last) : int(1.3 * last)]
    # Cancelling also stops where the voice is brighter than the band, but then the reference only falls gently.
    is_cut = len(below) and len(above) and np.median(above) < 1e-2 * np.median(below)
    return float(stft.hz[last] + stft.bin_hz) if is_cut else stft.rate


def cancellation(match: Match) -> tuple[float, float]:
    """The share of the song's energy that cancels, and by how many dB the best twentieth of it does."""
    before, after = match.before.sum(axis=1), match.after.sum(axis=1)
    depths_db = 10 * np.log10((before + TINY) / (after + TINY))
    return float(1 - after.sum() / before.sum()), float(np.quantile(depths_db[before >= 0.01 * before.mean()], 0.95))
