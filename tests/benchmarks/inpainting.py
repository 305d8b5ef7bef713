"""A burst of noise inpainted at ten points of each song's backing, against leaving a hole."""

import numpy as np

from studio.editing.actions import Inpaint
from studio.editing.inpainting.inpaint import inpainted
from studio.editing.render import EditedStems
from studio.editing.shapes import Box
from studio.editing.stems import BACKING
from studio.editing.strokes import edit_stft
from studio.jobs import Job
from tests.benchmarks.report import SONGS, table, target
from tests.support.sounds import RATE, noise, sdr, shared_stems

STFT = edit_stft(RATE)
BURST = round(0.3 * RATE)
# What the median of the repeats alone gains, with no matching to the surroundings.
UNMATCHED_MEAN_DB = 7.07


def burst_gain(backing, share):
    """The SDR of the repaired magnitudes, which is 0 dB for a hole. The burst is 10 dB above the music."""
    part = slice(start := round(share * len(backing)), start + BURST)
    damaged = backing.copy()
    damaged[part] += noise(BURST, level=backing[part].std() * 10**0.5)
    edited, box = EditedStems(damaged, {}, RATE), Box(part.start / RATE, part.stop / RATE)
    repaired = edited.with_strokes(inpainted(edited, [box], Inpaint.of(BACKING), 1, Job())).stem(BACKING)
    frames = STFT.frames_between(part.start / RATE + STFT.hop_s, part.stop / RATE - STFT.hop_s)
    return sdr(abs(STFT.forward(backing, frames)), abs(STFT.forward(repaired, frames)))


def run(folder):
    backings = (shared_stems(song)[1] for song in SONGS)
    gains = np.array([[burst_gain(backing, share) for share in np.linspace(0.05, 0.95, 10)] for backing in backings])
    table(
        ("dB gained over a hole", "All", *SONGS),
        [("Mean", gains.mean(), *gains.mean(axis=1)), ("Worst", gains.min(), *gains.min(axis=1))],
    )
    target("A burst inpainted, worst of 60", gains.min(), "dB", least=0)
    target("A burst inpainted, mean", gains.mean(), "dB", least=UNMATCHED_MEAN_DB)
