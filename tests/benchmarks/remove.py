"""Remove, on model-made intruders over finished releases and over unaccompanied singing.

Its constants were chosen on the six songs with stems, so the releases are an independent test and the singing is not.
"""

from itertools import product

import numpy as np
import soxr

import studio
from studio.audio.files.decode import read_song
from tests.benchmarks.report import SONGS, table, target
from tests.support.intruders import KINDS, spoiled
from tests.support.sounds import RATE, SHARED, sdr, shared_stems, write

LEVELS_DB = (0, 10)
EXCERPT_S, AT_S = 12, 4


def recordings():
    for path in sorted(SHARED.glob("releases/*/song.*")):
        song = read_song(path)
        yield "Releases", soxr.resample(song.samples, song.rate, RATE)
    for song in SONGS:
        yield "A voice alone", shared_stems(song)[0]


def fall_db(folder, recording, kind, level_db, random):
    """How far the error falls in the selection, at a random place where the recording is not in a lull."""
    while True:
        clean = recording[random.integers(len(recording) - EXCERPT_S * RATE) :][: EXCERPT_S * RATE]
        if clean[AT_S * RATE :][: RATE // 2].std() > recording.std() / 2:
            break
    samples, box = spoiled(clean, kind, AT_S, level_db, random)
    project = studio.Project.from_song(write(folder / "spoiled.wav", samples))
    project.remove(studio.Box(*box))
    return sdr(samples - clean, samples - project.stem("backing"))


def run(folder):
    random, falls = np.random.default_rng(1), {}
    for (name, recording), level_db, kind in product(recordings(), LEVELS_DB, KINDS):
        row = falls.setdefault((name, level_db), {each: [] for each in KINDS})
        row[kind].append(fall_db(folder, recording, kind, level_db, random))
    table(
        ("Over", "The sound's level, dB", *(kind.__name__.title() for kind in KINDS)),
        [(*case, *(f"{np.mean(each):.1f} ({min(each):.1f})" for each in row.values())) for case, row in falls.items()],
    )
    every = np.array([list(row.values()) for row in falls.values()])
    target("The error's fall, mean", every.mean(), "dB", least=10)
    target(f"The error's fall, worst of {every.size}", every.min(), "dB", least=0)
