"""How well a recording lines up through the virtual sound card, and the level as the key or the tempo changes."""

import os
from unittest.mock import patch

import numpy as np
from scipy import ndimage, signal

from studio.audio.live import capture
from studio.audio.playback.feeder import Feeder, Playback
from studio.audio.playback.stretch import stretched
from tests.benchmarks.report import SONGS, mix_of, table, target
from tests.benchmarks.window import studio_window
from tests.support.driver import pause, until
from tests.support.machine import played_from
from tests.support.overdubs import clicks, lateness_ms
from tests.support.sounds import RATE, tone, write

# The song's rate, the input's, the output's buffer in seconds, the tempo, and the seconds that are recorded.
SETUPS = (
    (44_100, 44_100, 0.04, 1, 30),
    (48_000, 44_100, 0.12, 1, 8),
    (44_100, 16_000, 0.06, 1, 8),
    (44_100, 48_000, 0.04, 0.7, 8),
)
CHANGES = (((0, 1), (0, 0.9)), ((0, 0.7), (0, 0.72)), ((0, 1), (-1, 1)), ((2, 1), (3, 1)))
NOTES_HZ = (41, 55, 82, 110, 440, 1500)


def lining_up(ui, folder, song_rate, input_rate, buffer_s, tempo, seconds):
    """The card's output is its input, so a perfect player is being recorded."""
    # Each song has its own length, or the last one's work would be brought back.
    samples, times_s = clicks(seconds + 10 + len(list(folder.iterdir())), song_rate)
    ui.drop(write(folder / f"{song_rate} {input_rate}.wav", samples, song_rate))
    ui.window.mixer.set_key_and_tempo(0, tempo)
    until(lambda: not ui.window.listening.player.output)
    ui.window.listening.player._latency_s = buffer_s
    with patch.object(capture, "accepted_rate", lambda *_, **__: input_rate):
        ui.press("Shift+Space")
        until(lambda: ui.window.practising.recorder.seconds > seconds, step_s=0.1)
    dropouts = ui.window.listening.player.output.feeder.ring.glitches
    ui.press("Space")
    pause(0.2)
    recorded = ui.work.document.recordings[-1].heard(ui.work.song, 0, tempo)[:]
    late = lateness_ms(recorded, song_rate, times_s[times_s < (seconds - 0.5) * tempo] / tempo)
    return np.median(late), abs(late).max(), dropouts


def level(samples):
    """The analytic signal's power over 10 ms."""
    analytic = signal.hilbert(samples * signal.windows.tukey(len(samples), 0.2)[:, None], axis=0)
    return ndimage.uniform_filter1d((abs(analytic) ** 2).sum(axis=1), RATE // 100)


def dip_db(samples, old, new, at_s):
    """How far the player's output falls below the quieter of the two sounds, at worst, as it changes between them."""
    playbacks = [
        Playback(stretched(samples, RATE, semitones=semitones, tempo=tempo), RATE / tempo, None, True, None, semitones)
        for semitones, tempo in (old, new)
    ]
    feeder = Feeder(RATE, 2, 256)
    feeder.switch(playbacks[0], at_s)
    for _ in range(6):
        feeder.feed()
    before = feeder.ring.samples[: 6 * RATE // 10].copy()
    played_from(feeder.ring, RATE // 5)
    at = feeder.switch(playbacks[1], None)
    for _ in range(3):
        feeder.feed()
    start, around = round(feeder.seconds[at] * playbacks[1].frames_per_s), slice(at - RATE // 10, at + 3 * RATE // 10)
    # The new sound is read on from the change, and only then from before it, so that it keeps its phases.
    after = playbacks[1].source[start : start + 3 * RATE // 10]
    heard, change = level(feeder.ring.samples[around]), slice(RATE // 10, RATE // 5)
    after = np.concatenate([playbacks[1].source[start - RATE // 10 : start], after])
    return 10 * np.log10(np.minimum(level(before[around]), level(after)) / heard)[change].max()


def dips():
    sounds = {
        "Songs": [mix_of(name)[10 * RATE : 16 * RATE] for name in SONGS],
        "Held notes": [tone(hz, 6) for hz in NOTES_HZ],
    }
    found = {
        kind: [dip_db(each, *change, at_s) for each in group for change in CHANGES for at_s in (1.0, 2.313, 3.71)]
        for kind, group in sounds.items()
    }
    rows = [(kind, np.median(each), max(each)) for kind, each in found.items()]
    table(("Dip as key or tempo changes", "Median (dB)", "Worst (dB)"), rows)


def run(folder):
    dips()
    with studio_window() as (ui, _), patch.dict(os.environ, PULSE_SOURCE="out.monitor"):
        rows = [(*setup, *lining_up(ui, folder, *setup)) for setup in SETUPS]
    setup = ("Song (Hz)", "Input (Hz)", "Output's buffer (s)", "Tempo", "Seconds")
    table((*setup, "Median lateness (ms)", "Worst error (ms)", "Dropouts"), rows)
    target("A recording's worst error of time, at any click", max(row[-2] for row in rows), "ms", most=10)
