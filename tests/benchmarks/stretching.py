"""Changes of key and tempo, beside Signalsmith Stretch on whole buffers where python-stretch is installed."""

import time
from importlib.util import find_spec

import numpy as np
import soxr

from studio.audio.playback.stretch import stretch_whole, stretched, warm_stretch
from studio.jobs import Job
from tests.benchmarks.report import SONGS, table, target, timed
from tests.support import stretching
from tests.support.sounds import RATE, sdr, shared_stems

CHANGES = ((0, 0.7), (-2, 1), (4, 1.2))


def ours(samples, semitones, tempo, voice=None):
    return stretch_whole(samples, RATE, Job(threads=1), semitones=semitones, tempo=tempo, voice=voice)[:]


def peer(samples, semitones, tempo, voice=None):
    import python_stretch

    stretch = python_stretch.Signalsmith.Stretch()
    stretch.preset(2, RATE)
    stretch.setTransposeSemitones(semitones)
    stretch.setTimeFactor(tempo)
    return stretch.process(np.ascontiguousarray(samples.T)).T


def loudness_spectra(samples, centres):
    windows = samples[np.rint(centres).astype(int)[:, None] + np.arange(-2048, 2048)] * np.hanning(4096)[:, None]
    return np.linalg.norm(np.fft.rfft(windows, axis=1), axis=2) ** 0.6


def width_db(samples):
    return 10 * np.log10(np.var(samples[:, 0] - samples[:, 1]) / np.var(samples.sum(axis=1)))


def on_a_song(stretch, mix, semitones, tempo):
    """Its spectra's likeness to the song's, and its errors of level and of width, all in dB."""
    result, pitch = stretch(mix, semitones, tempo), 2 ** (semitones / 12)
    centres = np.arange(RATE // 2, len(result) - RATE // 2, 3000)
    wanted = loudness_spectra(soxr.resample(mix, RATE * pitch, RATE), centres * tempo / pitch)
    level_db = 20 * np.log10(result.std() / mix.std())
    return sdr(wanted, loudness_spectra(result, centres)), abs(level_db), abs(width_db(result) - width_db(mix))


def quality(stretch, excerpts, semitones, tempo):
    pitch, notes = 2 ** (semitones / 12), []
    for chord in stretching.CHORDS:
        result = stretch(stretching.chord(chord, 4), semitones, tempo)
        notes += [stretching.partial_error(result, hz * pitch) for hz in chord]
    clicks, frames = stretching.clicks_over_chord()
    vowel = stretching.vowel(220)
    return (
        *np.max(notes, axis=0),
        stretching.click_errors(stretch(clicks, semitones, tempo), frames / tempo)[0],
        stretching.formant_error_db(stretch(vowel, semitones, tempo, vowel), 220 * pitch),
        *np.mean([on_a_song(stretch, np.add(*stems), semitones, tempo) for stems in excerpts], axis=0),
    )


def joins(vocals, backing, semitones, tempo):
    """The worst 20 ms of playback against the export, the worst dip as a fader moves, and the slowest first block."""
    change = {"semitones": semitones, "tempo": tempo}
    source = stretched(vocals + backing, RATE, voice=vocals, **change)
    both = stretching.in_blocks(source), ours(vocals + backing, semitones, tempo, vocals)
    played, whole = (each[: len(each) // 882 * 882].reshape(-1, 2 * 882).std(axis=1) for each in both)
    dips, waits = [], []
    for step, gain in enumerate((0.8, 0.6, 0.8), 1):
        at, voice = step * RATE, gain * vocals
        heard, mix = stretching.in_blocks(source, at - RATE, at + RATE)[RATE:][:441], voice + backing
        start = time.perf_counter()
        source = stretched(mix, RATE, voice=voice, follows=source, **change)
        block = source[at : at + 4410]
        waits.append(time.perf_counter() - start)
        dips.append(stretching.crossfade_dip_db(heard, block[:441]))
    return abs(20 * np.log10(played / whole)).max(), max(dips), 1000 * max(waits)


def run(folder):
    warm_stretch()
    excerpts = [[stem[len(stem) // 2 :][: 6 * RATE].copy() for stem in shared_stems(name)] for name in SONGS]
    stretchers = {"ours": ours, "Signalsmith": peer} if find_spec("python_stretch") else {"ours": ours}
    rows = [
        (f"{semitones:+d}, {tempo:.0%}", name, *quality(stretch, excerpts, semitones, tempo))
        for semitones, tempo in CHANGES
        for name, stretch in stretchers.items()
    ]
    made = ("Notes' level (dB)", "Notes' pitch (cents)", "Clicks' time (ms)", "Formants (dB)")
    table(("Key, tempo", "By", *made, "Songs' likeness (dB)", "Songs' level (dB)", "Songs' width (dB)"), rows)
    print("\nLikeness is better when higher. The rest are errors.")
    target("Worst level of a held note", max(row[2] for row in rows if row[1] == "ours"), "dB", most=0.5)
    join_db, dip_db, wait_ms = np.max([joins(*stems, *change) for stems in excerpts for change in CHANGES], axis=0)
    target("Worst 20 ms of playback, against the export", join_db, "dB", most=0.5)
    target("Worst dip as a fader moves", dip_db, "dB", most=0.5)
    target("Slowest first block", wait_ms, "ms", most=50)
    if len(stretchers) > 1:
        vocals, backing = np.concatenate(excerpts, axis=1)
        mix = vocals + backing
        took = [timed(lambda stretch=stretch: stretch(mix, -2, 1, vocals))[0] for stretch in (ours, peer)]
        target("Time on one core with formants kept, as a share of Signalsmith's", took[0] / took[1], most=1)
