import warnings

import numpy as np
import pytest
from mir_eval.separation import bss_eval_sources

from studio.dsp.scores import score, sdr
from studio.jobs import Job
from tests.support.sounds import noise, stems


def peer(vocals, backing, estimate):
    with warnings.catch_warnings(action="ignore"):
        channels = [
            bss_eval_sources(np.array([v, b], float), np.array([e, b], float), compute_permutation=False)[:3]
            for v, b, e in zip(vocals.T, backing.T, estimate.T, strict=True)
        ]
    return np.mean(channels, axis=0)[:, 0]


def test_bss_eval_agrees_with_mir_eval():
    vocals, backing = (stem + noise(len(stem), seed=seed, level=0.003) for seed, stem in enumerate(stems(2, start=3)))
    estimate = 0.7 * vocals + 0.2 * np.roll(vocals, 40, axis=0) + 0.3 * backing + noise(len(vocals), seed=5, level=0.01)
    ours = score(vocals, backing, estimate, Job())
    theirs = peer(vocals, backing, estimate)
    of_mix = peer(vocals, backing, vocals + backing)
    assert [ours.bss_sdr, ours.bss_sir, ours.bss_sar] == pytest.approx(theirs, abs=0.01)
    assert [ours.nsdr, ours.nsir] == pytest.approx((theirs - of_mix)[:2], abs=0.01)


def test_plain_sdr_of_nine_tenths_of_the_truth_is_twenty_decibels():
    assert sdr(noise(1000), 0.9 * noise(1000)) == pytest.approx(20, abs=1e-4)


@pytest.mark.parametrize("gain", [0, 1])
def test_a_silent_or_a_perfect_estimate_has_finite_scores(gain):
    assert np.isfinite(list(vars(score(noise(5000), noise(5000, seed=1), gain * noise(5000), Job())).values())).all()
