"""How well a preview foretells the full run, for the methods whose previews take a short cut."""

import numpy as np

import studio
from studio.jobs import Job
from studio.separators.pipeline import Separation
from studio.separators.registry import Separator
from tests.benchmarks.report import table
from tests.support.sounds import RATE, sdr, shared_stems

LONG_SONGS = ("caesium", "daisy-daisy", "heart-on-my-thumb")


def changes(method, vocals, backing):
    """The preview's SDR less the full run's, over two stretches of 15 s."""
    mix = vocals + backing
    full = studio.separate(mix, RATE, method).vocals
    for share in (0.3, 0.72):
        start, preview = int(share * len(mix)), np.zeros_like(mix)
        part = slice(start, start + 15 * RATE)
        Separation(mix, RATE, Separator.of(method), [preview], wanted=part).run(Job())
        yield sdr(vocals[part], preview[part]) - sdr(vocals[part], full[part])


def run(folder):
    rows = []
    for method in ("blend", "kam", "neighbours", "hpss"):
        found = [change for song in LONG_SONGS for change in changes(method, *shared_stems(song))]
        rows.append((f"`{method}`", np.mean(found), min(found), max(found)))
    table(("SDR against the full run, dB", "Mean", "Lowest", "Highest"), rows)
