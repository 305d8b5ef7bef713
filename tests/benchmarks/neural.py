"""What `neural` adds to its networks' time, and that level does not matter to it."""

import math

import numpy as np

import studio
from studio.jobs import THREADS
from studio.models import store
from studio.models.runtime.onnx_runtime import Session
from tests.benchmarks.report import SONGS, mix_of, table, target, timed
from tests.support.sounds import RATE, sdr, shared_stems


def run(folder):
    mix = mix_of("daisy-daisy")
    sessions = [Session(path, THREADS) for path in store.find("spleeter").files("exact").values()]
    feed = np.random.default_rng(0).random((1, 2, 512, 1024), np.float32)
    chunks = math.ceil(len(mix) / 1024 / 512)

    def bare():
        for session in sessions * chunks:
            session.run(feed)

    turns = [
        (timed(lambda: studio.separate(mix, RATE, "neural", model="spleeter"))[0], timed(bare)[0]) for _ in range(4)
    ][1:]
    ours, theirs = np.median(turns, axis=0)
    table(("Samples to stems, s", "Bare forward passes, s"), [(ours, theirs)])
    target("`fast` against the bare forward passes", ours / theirs, most=1.4)

    changes = []
    for vocals, backing in map(shared_stems, SONGS):
        loud, quiet = (
            sdr(vocals * gain, studio.separate((vocals + backing) * gain, RATE, "neural", model="spleeter").vocals)
            for gain in (1, 10**-1.5)
        )
        changes.append(abs(loud - quiet))
    target("SDR change at 30 dB quieter, worst song", max(changes), "dB", most=0.05)
