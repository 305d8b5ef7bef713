"""`subtract` on every song, from references as people really have them."""

from functools import partial

import numpy as np

import studio
from tests.benchmarks.report import SONGS, cost_of, set_words, table, target, timed
from tests.support.references import limiter_gain, remastered, write_mp3
from tests.support.sounds import RATE, sdr, shared_stems, write

LEAST_DB = {"Lossless": 25, "MP3, 256 kbit/s": 20, "Drifting by 100 ppm": 15}


def scores(vocals, backing, folder):
    """Vocal SDR in each case. All but the limited reference are late, equalised, inverted and at 48 kHz."""

    def score(mix, truth, path, **values):
        return sdr(truth, studio.separate(mix, RATE, "subtract", reference=path, **values).vocals)

    mix, path, instrumental = vocals + backing, folder / "reference.wav", remastered(backing)
    yield "Lossless", score(mix, vocals, write(path, instrumental, 48_000))
    yield "MP3, 256 kbit/s", score(mix, vocals, write_mp3(folder / "reference.mp3", instrumental, 48_000))
    yield "Drifting by 100 ppm", score(mix, vocals, write(path, remastered(backing, drift_ppm=100), 48_000))
    yield "The a cappella", score(mix, vocals, write(path, remastered(vocals), 48_000), reference_is="acappella")
    ours, theirs = (limiter_gain(each, abs(mix).max() / 2.5) for each in (mix, backing))
    yield "Both limited by 8 dB", score(mix * ours, vocals * ours, write(path, backing * theirs))
    yield "The same, plainly subtracted", sdr(vocals * ours, mix * ours - backing * theirs)


def run(folder):
    results = [dict(scores(*shared_stems(song), folder)) for song in SONGS]
    rows = {case: [result[case] for result in results] for case in results[0]}
    table(("Reference", "Mean", *SONGS), [(case, np.mean(each), *each) for case, each in rows.items()])
    for case, least in LEAST_DB.items():
        target(f"{case}: worst song", min(rows[case]), "dB", least=least)

    vocals, backing = shared_stems("daisy-daisy")
    mix, values = vocals + backing, {"reference": write(folder / "reference.wav", remastered(backing), 48_000)}
    runs = partial(studio.separate, mix, RATE, "subtract", **values), partial(studio.separate, mix, RATE, "neighbours")
    ours, theirs = np.median([[timed(each)[0] for each in runs] for _ in range(3)], axis=0)
    target("Time against `neighbours`", ours / theirs, most=1)
    cost = cost_of("separate", write(folder / "daisy.wav", mix), "-o", folder, *set_words("subtract", values))
    target("Memory, less mapped files", cost.unmapped_gigabytes, "GB", most=1)
