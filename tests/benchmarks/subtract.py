"""`subtract` on every song, from references as people really have them."""

from functools import partial

import numpy as np

import studio
from studio.audio.files.decode import read_song
from tests.benchmarks.report import SONGS, cost_of, set_words, table, target, timed
from tests.support.references import limiter_gain, remastered, write_mp3
from tests.support.sounds import RATE, SHARED, sdr, shared_stems, write

PAIR = SHARED / "releases" / "space-invaders"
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


def real_pair_db(method, **values):
    """How far under the mix the vocals are where nobody sings, in a song that has its band's own instrumental."""
    song = read_song(PAIR / "song.mp3")
    resting = np.ones(len(song.samples), bool)
    for start, end in np.loadtxt(PAIR / "words.csv", delimiter=",", skiprows=1, usecols=(0, 1)):
        resting[song.samples_between(start - 0.5, end + 1)] = False
    vocals = studio.separate(song.samples, song.rate, method, **values).vocals
    return 10 * np.log10(np.square(song.samples[resting]).sum() / np.square(vocals[resting]).sum())


def run(folder):
    reference = PAIR / "instrumental.mp3"
    rows = {
        "Subtracted, and no more": real_pair_db("subtract", reference=reference, clean_up=False),
        "The model, with no instrumental": real_pair_db("neural"),
        "Subtracted and cleaned up": (both := real_pair_db("subtract", reference=reference)),
    }
    table(("A real pair", "The vocals under the mix where nobody sings, dB"), rows.items())
    target("A real pair, where nobody sings", both, "dB", least=35)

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
