"""How near an estimate is to the truth, in decibels."""

from dataclasses import dataclass

import numpy as np
import scipy

from studio.dsp.signals import BLOCK, AudioSource, padded
from studio.jobs import Job, blocks

FILTER_TAPS = 512
_BEST_DB = 200.0
# A window with less than this share of the loudest one's energy counts as silent.
_SILENT = 1e-3


def _decibels(wanted: float, unwanted: float) -> float:
    """Bounded, so that a perfect or a silent estimate still has a score that JSON can hold."""
    return float(np.clip(10 * np.log10(max(wanted, 1e-300) / max(unwanted, 1e-300)), -_BEST_DB, _BEST_DB))


def _energies(truth: AudioSource, estimate: AudioSource, parts: list[slice], job: Job) -> np.ndarray:
    """(parts, 2): of the truth, and of the error."""

    def energies(part: slice) -> tuple[float, float]:
        wanted = truth[part]
        return np.square(wanted, dtype=np.float64).sum(), np.square(wanted - estimate[part], dtype=np.float64).sum()

    return np.array(list(job.map(energies, parts)))


def sdr(truth: AudioSource, estimate: AudioSource, job: Job | None = None) -> float:
    """`10 log10(sum(s^2) / sum((s - estimate)^2))`, over the whole length and all channels."""
    return _decibels(*_energies(truth, estimate, blocks(0, truth.shape[0], BLOCK), job or Job()).sum(axis=0))


def sdr_over_time(truth: AudioSource, estimate: AudioSource, window: int, job: Job) -> tuple[np.ndarray, np.ndarray]:
    """The middle sample of each window, and its SDR. That means nothing where the truth is silent, so it is NaN."""
    parts = blocks(0, truth.shape[0], window)
    energies = _energies(truth, estimate, parts, job)
    sounds = energies[:, 0] > _SILENT * energies[:, 0].max()
    middles = np.array([(part.start + part.stop) / 2 for part in parts])
    return middles, np.where(sounds, [_decibels(*each) for each in energies], np.nan)


@dataclass(frozen=True)
class Scores:
    sdr: float
    bss_sdr: float
    bss_sir: float
    bss_sar: float
    nsdr: float
    nsir: float


def _correlations(source: AudioSource, other: AudioSource, estimate: AudioSource, job: Job) -> np.ndarray:
    """`sum(a[n] b[n + lag])`, shaped (a, b, channels, lags), for each pair of the three signals."""
    size = 2**16
    signals = (source, other, estimate)

    def of_block(part: slice) -> np.ndarray:
        longer = np.array([padded(signal, part.start, part.stop + FILTER_TAPS).T for signal in signals], np.float64)
        spectra = scipy.fft.rfft(longer[..., : part.stop - part.start], size).conj()[:, None] * scipy.fft.rfft(
            longer, size
        )
        return scipy.fft.irfft(spectra, size)[..., :FILTER_TAPS].copy()

    return sum(job.map(of_block, blocks(0, source.shape[0], size - FILTER_TAPS)), np.zeros(1))


def _ratios(gram: np.ndarray, overlaps: np.ndarray, energy: float) -> tuple[float, float, float]:
    """SDR, SIR and SAR, from the energy of the estimate's projections on one source's delays and on both's."""

    def projected(count: int) -> float:
        matrix = gram[:count, :count]
        regular = matrix + np.diag(np.diag(matrix) * 1e-13 + 1e-30)
        return float(overlaps[:count] @ np.linalg.solve(regular, overlaps[:count]))

    target, both = projected(FILTER_TAPS), projected(2 * FILTER_TAPS)
    if not energy:
        return -_BEST_DB, -_BEST_DB, -_BEST_DB
    return _decibels(target, energy - target), _decibels(target, both - target), _decibels(both, energy - both)


def score(source: AudioSource, other: AudioSource, estimate: AudioSource, job: Job) -> Scores:
    """Vincent, Gribonval and Févotte's BSS Eval for sources, averaged over the channels in which `source` sounds.

    NSDR and NSIR are the gains over taking the mix as the estimate.
    """
    results = []
    for pairs in _correlations(source, other, estimate, job.part(0, 0.9)).transpose(2, 0, 1, 3):
        if pairs[0, 0, 0]:
            gram = np.block([[scipy.linalg.toeplitz(pairs[a, b], pairs[b, a]) for b in range(2)] for a in range(2)])
            ours = _ratios(gram, pairs[:2, 2].ravel(), pairs[2, 2, 0])
            mix = _ratios(gram, pairs[:2, :2].sum(axis=1).ravel(), pairs[:2, :2, 0].sum())
            results.append((*ours, ours[0] - mix[0], ours[1] - mix[1]))
    means = np.mean(results, axis=0).tolist() if results else [-_BEST_DB] * 5
    return Scores(sdr(source, estimate, job.part(0.9, 1)), *means)
