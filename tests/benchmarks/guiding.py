"""Whether a network's take can usefully guide the classical methods: as methods, in a recipe, or as a second opinion.

A guided method seeks its neighbours, period and repeats where the network hears no voice, and learns the pitch and the
leakage from the network's mask. Each song's middle 90 s are used. HT Demucs's terms are accepted here.
"""

from contextlib import ExitStack
from itertools import product
from unittest import mock

import numpy as np

import studio
from studio.dsp.separation.masks import TINY
from studio.dsp.separation.medians import median_of_frames
from studio.dsp.separation.nearest import smallest
from studio.dsp.stft import Stft
from studio.editing.doubts import Opinion, find_doubts
from studio.jobs import Job
from studio.separators.adaptation import Adaptation
from studio.separators.methods import blend, neighbours, repet
from tests.benchmarks.htdemucs import with_the_model
from tests.benchmarks.report import SONGS, table
from tests.support.sounds import RATE, read, sdr, shared_stems, write

SECONDS = 90
MODELS = ("spleeter", "htdemucs")
METHODS = ("blend", "neighbours", "repet")
# The classical method's share in a recipe's mean.
SHARES = (0.1, 0.2, 0.3, 0.5)


def middle(song):
    stems = shared_stems(song)
    start = max(len(stems[0]) - SECONDS * RATE, 0) // 2
    return [stem[start : start + SECONDS * RATE] for stem in stems]


def network_vocals(folder, song, model, mix):
    if not (path := folder / f"{song}.{model}.wav").exists():
        write(path, studio.separate(mix, RATE, "neural", model=model).vocals)
    return read(path)


def guided(method, mix, guide):
    stft = repet.transform(repet.RepetSettings(), RATE) if method == "repet" else Stft.from_duration(0.093, RATE)
    bins = stft.bins_below(blend.CUES_BELOW_HZ)
    voice, band = (stft.magnitude(each, Job(), bins=bins).mean(axis=0) for each in (guide, mix - guide))
    mask, loudness = voice / (voice + band + TINY), voice.sum(axis=1) / (band.sum(axis=1) + TINY)
    # Where the voice hardly rests, its quietest frames must serve.
    voiceless = loudness <= max(0.1, np.quantile(loudness, 0.25))
    beats_of, adapt = repet.beats_of, Adaptation.__init__

    def nearest(features, frames, *, count, apart, job):
        roots, at = np.sqrt(band[:, : features.shape[1]]), np.flatnonzero(voiceless)
        return at[smallest(0.5 * np.square(roots[at]).sum(axis=1) - roots[frames] @ roots[at].T, count)]

    def segment(magnitude, period, job):
        """Repeats that are sung over give the network's backing in place of the mix."""
        own = magnitude[0]
        clean = np.where(voiceless[:, None], own, own * (1 - mask[:, : own.shape[1]]))
        frames = np.rint(np.arange(len(own) // period) * period + np.arange(np.ceil(period) + 1)[:, None])
        return median_of_frames(clean[None], frames.astype(int).clip(0, len(own) - 1))

    def adapt_to_the_guide(self, magnitude, guess, *others):
        adapt(self, magnitude, lambda frames: mask[frames, : magnitude.shape[1]], *others)

    with ExitStack() as patches:
        for owner, name, guiding in (
            (blend, "nearest_frames", nearest),
            (neighbours, "nearest_frames", nearest),
            (repet, "beats_of", lambda _, *others: beats_of(band[None], *others)),
            (repet, "repeating_segment", segment),
            (Adaptation, "__init__", adapt_to_the_guide),
        ):
            patches.enter_context(mock.patch.object(owner, name, guiding))
        return studio.separate(mix, RATE, method).vocals


def reviewed(truth, mix, ours, theirs):
    """The vocals once the truth has made Review's best choice in each of the three passages that differ most."""
    first, second = (Opinion(each, (slice(0, len(mix)),)) for each in (ours, theirs))
    result = ours.copy()
    for doubt in find_doubts(mix, RATE, first, [second], Job(), count=3):
        part = slice(round(doubt.start * RATE), round(doubt.end * RATE))
        own, other, whole = ours[part], theirs[part], mix[part]
        choices = (own, other, (own + other) / 2, 0 * own, (own + whole) / 2, whole)
        result[part] = min(choices, key=lambda choice: np.square(choice - truth[part]).sum())
    return result


def run(folder):
    scores = {}
    with with_the_model(folder):
        for song in SONGS:
            truth, backing = middle(song)
            mix = truth + backing
            plain = {method: studio.separate(mix, RATE, method).vocals for method in METHODS}
            for model, method in product(MODELS, METHODS):
                network = network_vocals(folder, song, model, mix)
                for kind, found in (("alone", plain[method]), ("guided", guided(method, mix, network))):
                    averaged = [network + np.float32(share) * (found - network) for share in SHARES]
                    results = network, found, reviewed(truth, mix, network, found), *averaged
                    scores.setdefault((model, f"`{method}`, {kind}"), []).append([sdr(truth, each) for each in results])
    rows = []
    for key, each in scores.items():
        network, own, *changed = np.mean(each, axis=0)
        rows.append((*key, network, own, *(np.array(changed) - network)))
    means = (f"Gained as {share:.0%} of a mean" for share in SHARES)
    table(("Network", "Method", "The network's SDR", "The method's", "Gained in Review", *means), rows)
