"""What the live forms remove. Nothing here is timed, so the machine's load does not matter."""

import numpy as np
import soxr

import studio
from studio.dsp.blas import single_threaded_blas
from studio.separators.live import LiveSeparator, Stream, live_forms
from tests.benchmarks.report import SONGS, table, target
from tests.support.sounds import RATE, sdr, shared_stems
from tests.support.stand_ins import LateExecutor, vocals_on_a_clock

CLASSICAL = [("blend", {}), ("hpss", {}), ("hpss", {"delay_s": 0.2}), ("pan", {}), ("bandstop", {})]
LOWEST_DELAY_S = live_forms()["neural"].settings.specs()["delay_s"].limits[0]
EXCERPT_S = 24
# How long one network is taken to need for a turn. It is about what one core of the benchmarks' machine needs.
TURN_S = 0.07


def name_of(method, values):
    return f"`{method}`" + "".join(f", `{key}={value}`" for key, value in values.items())


def backing_gain(method, values, vocals, backing, rate):
    stream, mix = Stream(LiveSeparator.of(method, values), rate, vocals.shape[1]), vocals + backing
    with single_threaded_blas():
        removed = np.concatenate(
            [*(stream.push(mix[at : at + 8192])[1] for at in range(0, len(mix), 8192)), stream.finish()[1]]
        )
    return sdr(backing, mix - removed) - sdr(backing, mix)


def classical(songs):
    narrow = [[soxr.resample(stem.mean(axis=1, keepdims=True), RATE, 8000) for stem in song] for song in songs]
    gains = {}
    for method, values in CLASSICAL:
        wide = np.mean([backing_gain(method, values, *song, RATE) for song in songs])
        small = np.mean([backing_gain(method, values, *song, 8000) for song in narrow]) if method != "pan" else ""
        gains[name_of(method, values)] = small, wide
    heads = "Method", "Gain at 8 kHz mono, dB", "Gain at 44.1 kHz stereo, dB"
    table(heads, [(name, *both) for name, both in gains.items()])
    target("`hpss`: gain at 8 kHz mono", gains["`hpss`"][0], "dB", least=2.5)
    target("The best classical gain at 44.1 kHz stereo", max(wide for _, wide in gains.values()), "dB", least=3.8)


def neural(songs):
    """The stream starts cold on an excerpt from a quarter of the way in. The other run has the whole song."""
    cases = [({}, 0.4), ({"delay_s": LOWEST_DELAY_S}, 1)]
    scores = []
    for vocals, backing in songs:
        mix, start = vocals + backing, len(vocals) // 4 if len(vocals) > 60 * RATE else 4 * RATE
        part = slice(start, start + EXCERPT_S * RATE)
        estimates = [studio.separate(mix, RATE, "neural", model="spleeter").vocals[part]]
        for values, _ in cases:
            executor = LateExecutor(round(TURN_S * RATE))
            stream = Stream(LiveSeparator.of("neural", values), RATE, 2, executor)
            estimates.append(vocals_on_a_clock(stream, executor, mix[part]))
        scores.append([sdr(vocals[part], estimate) for estimate in estimates])
    whole, *live = np.transpose(scores)
    names = [name_of("neural", values) for values, _ in cases]
    rows = zip(["The whole-song run", *names], [whole, *live], strict=True)
    table(("Vocal SDR, dB", *SONGS, "Mean"), [(name, *row, row.mean()) for name, row in rows])
    for name, row, (_, most) in zip(names, live, cases, strict=True):
        target(f"{name}: SDR lost against the whole-song run", (whole - row).mean(), "dB", most=most)


def run(folder):
    songs = [shared_stems(song) for song in SONGS]
    neural(songs)
    classical(songs)
