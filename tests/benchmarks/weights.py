"""Fits the classical methods' weights, and scores each method on each song with that song left out of the fit.

It takes about half an hour on one core. `python -m tests.benchmarks.weights FOLDER [FIT...]` does only some of them,
and keeps the releases' stems in the folder. HT Demucs's terms are accepted here.
"""

import sys
from pathlib import Path
from unittest import mock

import numpy as np

import studio
from tests.benchmarks import material
from tests.benchmarks.fitting import FITS, as_weights, fitted, module_of, sampled, shipped, without_each_song
from tests.benchmarks.report import SONGS, print_targets, table, target
from tests.support.sounds import RATE, sdr, shared_stems, voice_taken

# Where 20 s start in which the singing hardly stops.
DENSE_S = {"air-traffic": 107, "caesium": 183, "daisy-daisy": 67, "heart-on-my-thumb": 86}
LEVELS_DB = {"As mixed": 0, "Vocals 6 dB lower": -6, "6 dB higher": 6}
DENSE = "Dense excerpts"
# For `blend`: the least SDR, and the least share of the voice. On whole songs the SDRs are those of release 2.0.0.
TARGETS = {DENSE: (6.9, 0.7), "As mixed": (6.0, 0.6), "Vocals 6 dB lower": (2.5, 0.6)}
MOST_COST_DB = 0.3


def cases():
    for song, start in DENSE_S.items():
        yield DENSE, song, *(stem[start * RATE : (start + 20) * RATE] for stem in shared_stems(song))
    for case, level_db in LEVELS_DB.items():
        for song in SONGS:
            vocals, backing = shared_stems(song)
            yield case, song, vocals * np.float32(10 ** (level_db / 20)), backing


def measured(fit, weights, vocals, backing):
    """The SDR, the share of the voice that is taken, and the dB that adapting gains."""
    method, name = FITS[fit]
    if name == "MONO":
        vocals, backing = vocals.mean(axis=1), backing.mean(axis=1)
    with mock.patch.object(module_of(fit), name, as_weights(weights)):
        found = studio.separate(vocals + backing, RATE, method).vocals
    plain = found if method == "blend" else studio.separate(vocals + backing, RATE, method, adapt=False).vocals
    return sdr(vocals, found), voice_taken(vocals, found), sdr(vocals, found) - sdr(vocals, plain)


def score_songs(fit, left_out):
    """The method itself, on the songs with true stems."""
    scores, rows = {}, []
    for case, song, vocals, backing in cases():
        scores.setdefault(case, []).append(measured(fit, left_out[song], vocals, backing))
    for case, each in scores.items():
        sdrs, taken, gains = np.transpose(each)
        rows.append((case, sdrs.mean(), sdrs.min(), f"{taken.mean():.0%}", gains.mean(), gains.min()))
        if FITS[fit][0] != "blend":
            target(f"{fit}, {case}: the most that adapting costs", -gains.min(), "dB", most=MOST_COST_DB)
        elif fit == "blend" and case in TARGETS:
            target(f"{fit}, {case}: SDR", sdrs.mean(), "dB", least=TARGETS[case][0])
            target(f"{fit}, {case}: voice taken", taken.mean(), least=TARGETS[case][1])
    table((f"{fit}, left out", "SDR", "Worst", "Voice taken", "Gained by adapting", "Least gained"), rows)


def score_samples(fit, samples, left_out):
    """Estimates from the sampled bins of each song's own mixes. A remix has two songs, so it is not scored."""
    rows = []
    for kind in ("whole", "whole, 6 dB down", "excerpt"):
        for are_true, truth in ((True, "true stems"), (False, "releases")):
            chosen = [each for each in samples if each.kind == kind and (each.songs[0] in SONGS) == are_true]
            masked = [(each, each.mask(left_out[each.songs[0]])) for each in chosen]
            sdrs, taken, gains = np.transpose([(s.sdr(m), s.voice_taken(m), s.gain_db(m)) for s, m in masked])
            least = "" if FITS[fit][0] == "blend" else gains.min()
            rows.append((f"{kind}, {truth}", len(chosen), sdrs.mean(), sdrs.min(), f"{taken.mean():.0%}", least))
    table((f"{fit}, left out, estimated", "Mixes", "SDR", "Worst", "Voice taken", "Least gained by adapting"), rows)


def run(folder, fits=tuple(FITS)):
    stems = material.sources(folder)
    for fit in fits:
        samples = [sampled(fit, mix) for mix in material.mixes(stems)]
        weights = fitted(fit, samples)
        print(f"\n{fit}\n  fitted:  {as_weights(weights)}\n  shipped: {shipped(fit)}")
        left_out = without_each_song(fit, samples, weights)
        score_samples(fit, samples, left_out)
        score_songs(fit, left_out)


if __name__ == "__main__":
    run(Path(sys.argv[1]), sys.argv[2:] or tuple(FITS))
    print_targets()
