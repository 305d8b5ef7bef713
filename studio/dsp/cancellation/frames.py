"""Spectra of frames that lie anywhere, even between two samples. All are shaped (channels, frames, bins)."""

import math

import numpy as np
import scipy

from studio.dsp.separation.masks import TINY
from studio.dsp.signals import AudioSource, padded
from studio.dsp.stft import Stft
from studio.jobs import Job, blocks


def summed_power(spectra: np.ndarray) -> np.ndarray:
    return np.square(np.abs(spectra)).sum(axis=0)


def whitened(spectra: np.ndarray) -> np.ndarray:
    return spectra / (np.abs(spectra) + TINY)


def turned(spectra: np.ndarray, stft: Stft, samples: np.ndarray) -> np.ndarray:
    """Each frame of `spectra` brought forward by its own small number of `samples`."""
    angle = np.outer(samples.astype(np.float32), np.arange(stft.bins, dtype=np.float32) * (2 * math.pi / stft.size))
    turn = np.empty(angle.shape, np.complex64)
    turn.real, turn.imag = np.cos(angle), np.sin(angle)
    return spectra * turn


def spectra_at(signal: AudioSource, stft: Stft, centres: np.ndarray) -> np.ndarray:
    """(channels, frames, bins) spectra of windows with these rising `centres`, which need not be whole numbers."""
    starts = np.rint(centres).astype(int) - stft.size // 2
    windows = np.empty((signal.shape[1], len(starts), stft.size), np.float32)
    for run in np.split(np.arange(len(starts)), np.flatnonzero(np.abs(np.diff(starts)) > 4 * stft.size) + 1):
        first = starts[run].min()
        samples = padded(signal, first, starts[run].max() + stft.size).T
        for index in run:
            np.multiply(samples[:, starts[index] - first :][:, : stft.size], stft.window, out=windows[:, index])
    return turned(scipy.fft.rfft(windows, overwrite_x=True), stft, centres - np.rint(centres))


def spectra_in_blocks(signal: AudioSource, stft: Stft, centres: np.ndarray, job: Job) -> np.ndarray:
    parts = job.map(lambda part: spectra_at(signal, stft, centres[part]), blocks(0, len(centres), 16))
    return np.concatenate(list(parts), axis=1)


def filtered(response: np.ndarray, spectra: np.ndarray) -> np.ndarray:
    """`spectra` through a (song's channels, reference's channels, bins) `response`."""
    out = response[:, 0, None] * spectra[0]
    for channel in range(1, len(spectra)):
        out += response[:, channel, None] * spectra[channel]
    return out
