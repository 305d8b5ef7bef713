"""What Review's passages gain where the true stems make each choice, how many it lists, and how quickly.

Every song is separated in three mixes, which takes a quarter of an hour or more. HT Demucs's terms are accepted here.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
import soxr

import studio
from studio.audio.files.decode import read_song
from studio.dsp.signals import Computed
from studio.editing.doubts import Opinion, find_doubts
from studio.editing.strangers import find_strangers
from studio.jobs import Job
from studio.project.takes.review import doubtful_passages, shown_first
from tests.benchmarks.htdemucs import with_the_model
from tests.benchmarks.report import SONGS, table, target, timed
from tests.support.sounds import RATE, SHARED, noise, sdr, shared_stems, stems, write

# The truth's passages last 6 s, and may start at any step.
STEP, STEPS_A_PASSAGE = RATE // 4, 24
METHODS = {
    "Blend": {"method": "blend"},
    "Spleeter": {"method": "neural", "model": "spleeter"},
    "HT Demucs": {"method": "neural", "model": "htdemucs"},
}
# The method in use, and the second opinion.
PAIRS = (("HT Demucs", "Spleeter"), ("Spleeter", "Blend"))


def energy_until(samples):
    """The energy before each sample, and after the last."""
    return np.concatenate([[0], np.cumsum(np.square(samples).sum(axis=1), dtype=float)])


def with_lead(vocals, backing):
    """The demo's sung line joins the backing, as loud as the singer: a solo while they rest, then a countermelody."""
    vocals, backing, level = vocals.copy(), backing.copy(), vocals.std()
    solo, counter = len(vocals) // 3, 2 * len(vocals) // 3
    for start, phrase in ((solo, stems(9, 2.4)[0]), (counter, stems(4.2, 12)[0])):
        backing[start : start + len(phrase)] += phrase * (level / phrase.std())
    seconds = (np.arange(len(vocals)) - solo) / RATE
    vocals *= np.interp(seconds, (-0.2, 0, 9, 9.2), (1, 0, 0, 1))[:, None]
    return vocals, backing


MIXES = {
    "as mixed": lambda vocals, backing: (vocals, backing),
    "vocals 6 dB lower": lambda vocals, backing: (vocals / 2, backing),
    "with a voice-like lead": with_lead,
}


class Listener:
    """Settles a project's passages as one would who knew the true vocals."""

    def __init__(self, path, truth, in_use, second):
        project = self.project = studio.Project.from_song(path)
        project.separate(**METHODS[second])
        theirs = project.stem("vocals")
        project.separate(**METHODS[in_use])
        take, rest = project.take_names[0], project.stem_names[-1]
        ours, other = project.stem("vocals"), project.stem(rest)
        self.truth, self.before = truth, sdr(truth, ours)
        choices = [
            (theirs, lambda box: project.paint_from(box, take=take)),
            ((ours + theirs) / 2, lambda box: project.paint_from(box, take=take, opacity=0.5)),
            (0, lambda box: project.paint(box, to="backing")),
            (ours + other / 2, lambda box: project.paint(box, to="vocals", source=rest, opacity=0.5)),
            (ours + other, lambda box: project.paint(box, to="vocals", source=rest)),
        ]
        error = energy_until(truth - ours)
        # The error that each choice would remove, from the song's start up to each sample.
        self.removed = np.array([error - energy_until(truth - result) for result, _ in choices])
        self.edits = [edit for _, edit in choices]

    def gain(self, boxes):
        """In dB, of the project's own rendering. The edits are then undone."""
        for box, gains in ((box, self._gains(box)) for box in boxes):
            if gains.max() > 0:
                self.edits[gains.argmax()](box)
        after = sdr(self.truth, self.project.stem("vocals"))
        while self.project.undo():
            pass
        return after - self.before

    def _gains(self, box):
        return self.removed[:, round(box.end * RATE)] - self.removed[:, round(box.start * RATE)]

    def best_passages(self, count, *, every):
        """The passages that gain most together, of those that start at a multiple of `every` steps."""
        removed, span = self.removed[:, ::STEP], STEPS_A_PASSAGE
        gains = (removed[:, span:] - removed[:, :-span]).max(axis=0)
        gains[np.arange(len(gains)) % every > 0] = 0
        # For each step: the most that the passages so far gain before it, and their starts.
        best = [(0, ())] * removed.shape[1]
        for _ in range(count):
            fewer, best = best, [(0, ())] * span
            for start, gain in enumerate(gains):
                best.append(max(best[-1], (fewer[start][0] + gain, (*fewer[start][1], start)), key=lambda b: b[0]))
        return [studio.Box(start * STEP / RATE, (start + span) * STEP / RATE) for start in best[-1][1]]


class Result(NamedTuple):
    """The SDR before; the number and gain of the passages that differ most, and of those shown; the truth's gain."""

    before: float
    differing: int
    differing_gain: float
    shown: int
    gain: float
    best_gain: float


def measure(folder, song, mix, in_use, second):
    vocals, backing = MIXES[mix](*shared_stems(song))
    listener = Listener(write(folder / "mix.wav", vocals + backing), vocals, in_use, second)
    # Ten passages would cover the whole of a short song, and leave nothing to find.
    count = 10 if len(vocals) > 120 * RATE else 3
    document = listener.project._document
    ours, theirs = (Opinion(take.stems["vocals"], take.covered(document.song)) for take in document.takes[::-1])
    differing = [
        studio.Box(*each[:2]) for each in find_doubts(document.song.samples, RATE, ours, [theirs], Job(), count=count)
    ]
    shown = [each.box for each in shown_first(doubtful_passages(document, "vocals", 500, Job()), count)]
    best = listener.gain(listener.best_passages(count, every=STEPS_A_PASSAGE))
    return Result(listener.before, len(differing), listener.gain(differing), len(shown), listener.gain(shown), best)


def third_opinion(path):
    """In a release, on which nothing was fitted: the passages flagged, and the share flagged of an added solo."""
    song = read_song(path)
    vocals, backing = studio.separate(soxr.resample(song.samples, song.rate, RATE), RATE, **METHODS["Spleeter"])
    with_solo = studio.separate(np.add(*with_lead(vocals, backing)), RATE, **METHODS["Spleeter"]).vocals
    plain, found = (find_strangers(each, RATE, [slice(0, len(each))], Job()) for each in (vocals, with_solo))
    solo_s = len(vocals) / 3 / RATE
    return len(plain), sum(max(min(end, solo_s + 9) - max(start, solo_s), 0) for start, end in found) / 9


def listing_s(minutes):
    """The takes are a minute's noise, over and over."""
    length, period = minutes * 60 * RATE, 60 * RATE

    def looped(seed):
        samples = noise(2 * period, seed=seed)
        return Opinion(Computed((length, 2), lambda a, b: samples[a % period :][: b - a]), (slice(0, length),))

    mix, ours, other = map(looped, range(3))
    return min(timed(lambda: find_doubts(mix.stem, RATE, ours, [other], Job()))[0] for _ in range(3))


def run(folder):
    short, long = listing_s(4), listing_s(40)
    target("Listing the passages of a 4-minute song", short, "s", most=1)
    target("The time for 40 minutes, over ten times that", long / (10 * short), most=1.25)

    cases = [(song, mix, *pair) for pair, mix, song in product(PAIRS, MIXES, SONGS)]
    with with_the_model(folder):
        results = {case: measure(folder, *case) for case in cases}
    heads = ("Song", "Mix", "In use", "Second opinion", "SDR before, dB", "Passages that differ most", "dB gained")
    table(
        (*heads, "Passages shown", "dB gained", "The truth's best, on a 6 s grid"),
        [(*case, *result) for case, result in results.items()],
    )
    plain, lead = (
        Result(*np.mean([results[song, mix, *PAIRS[0]] for song in SONGS], axis=0))
        for mix in ("as mixed", "with a voice-like lead")
    )
    target("Passages shown, as a share of those that differ most", plain.shown / plain.differing, most=1 / 3)
    target("Lost by showing only those", plain.differing_gain - plain.gain, "dB", most=0.02)
    target("Gained with a voice-like lead", lead.gain, "dB", least=1.25)
    target("Gained on caesium", results["caesium", "as mixed", *PAIRS[0]].gain, "dB", least=0.35)
    for (song, mix, in_use, _), result in results.items():
        if in_use == "HT Demucs":
            target(
                f"Short of the truth's best on a grid: {song}, {mix}", result.best_gain - result.gain, "dB", most=0.1
            )
    releases = [(path.parent.name, *third_opinion(path)) for path in sorted(SHARED.glob("releases/*/song.*"))]
    table(
        ("Release", "Passages unlike the singer, as released", "The share of an added solo that is flagged"), releases
    )
