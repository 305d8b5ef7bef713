"""The same jobs done with librosa, on daisy-daisy. Ours do not adapt, and `neighbours` takes librosa minutes."""

from functools import partial

import librosa
import numpy as np

import studio
from tests.benchmarks.report import table, target, timed
from tests.support.sounds import RATE, sdr, shared_stems


def librosa_neighbours(mix):
    spectra = librosa.stft(mix.T, n_fft=4096, hop_length=1024)
    magnitude = abs(spectra)
    recurrence = librosa.segment.recurrence_matrix(magnitude.mean(axis=0), k=80, metric="sqeuclidean", sparse=True)
    backing = np.minimum(
        [librosa.decompose.nn_filter(each, rec=recurrence, aggregate=np.median) for each in magnitude], magnitude
    )
    mask = 1 - np.exp(-(np.log((magnitude + 1e-12) / (backing + 1e-12)) ** 2) / 2)
    mask[:, :10] = 0
    return librosa.istft(spectra * mask, hop_length=1024, length=len(mix)).T


def run(folder):
    vocals, backing = shared_stems("daisy-daisy")
    mix, rows = vocals + backing, []
    for method, peer, least in (
        ("hpss", lambda samples: librosa.effects.hpss(samples.T), 5),
        ("neighbours", librosa_neighbours, 60),
    ):
        peer(mix[: 5 * RATE])  # librosa compiles on first use too.
        studio.separate(mix[: 5 * RATE], RATE, method, adapt=False)
        before = [timed(partial(studio.separate, mix, RATE, method, adapt=False))[0] for _ in range(2)]
        theirs, result = timed(partial(peer, mix))
        after, stems = timed(partial(studio.separate, mix, RATE, method, adapt=False))
        ours = np.median([*before, after])
        rows.append(
            (
                f"`{method}`",
                ours,
                theirs,
                sdr(vocals, stems.vocals),
                sdr(vocals, result) if method == "neighbours" else "one pass only",
            )
        )
        target(f"`{method}`: times faster than librosa", theirs / ours, least=least)
    table(("Job", "Ours, s", "librosa, s", "Our SDR", "librosa's SDR"), rows)
