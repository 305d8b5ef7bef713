"""Beat tracking against librosa.

Clicks and a model-made band have exact beats. The songs have no human labels, so each is judged by what it shows
itself: whether a loop of 16 beats comes round in time, and whether the beats stay on the same sounds when the song is
played at a wandering speed. Their tempos are model-labelled: madmom's beat tracker gives the same.
"""

import mir_eval
import numpy as np
import psutil
from scipy import ndimage, signal

from studio.dsp.signals import Computed
from studio.jobs import Job
from studio.music.rhythm.beat_tracking import track_beats
from tests.benchmarks.report import SONGS, mix_of, table, target, timed
from tests.support import rhythms
from tests.support.sounds import RATE, noise

BPM = dict(zip(SONGS, (120, 130, 169, 109, 109, 100), strict=True))
_CELL = 44


def ours(samples, rate):
    grid = track_beats(samples, rate, Job())
    return np.array(grid.beats_s if grid else ())


def peer(samples, rate):
    import librosa

    mono = librosa.resample(samples.mean(axis=1), orig_sr=rate, target_sr=22_050)
    return librosa.beat.beat_track(y=mono, sr=22_050, units="time")[1]


def distances_ms(beats, truth):
    return 1000 * abs(beats[:, None] - truth).min(axis=1)


def made_music():
    rows = []
    for name, bpm in {"120 bpm": 120, **rhythms.DRIFTS}.items():
        times = rhythms.beat_times(bpm, 60)
        band = rhythms.drum_kit(times, 60) + rhythms.piano(times, 60)
        for kind, samples in {"clicks": rhythms.clicks(times, 60), "band": band}.items():
            found = [track(samples, rhythms.RATE) for track in (ours, peer)]
            errors = [np.percentile(distances_ms(beats, times), 95) for beats in found]
            rows.append((f"{kind}, {name}", *(mir_eval.beat.f_measure(times, beats) for beats in found), *errors))
    table(("Known beats", "F-measure", "librosa", "Error, 95th centile (ms)", "librosa"), rows)
    target("Error on known beats, 95th centile", max(row[3] for row in rows), "ms", most=3)


def rises(samples):
    """How fast three bands' levels rise in each millisecond. Neither tracker uses this."""
    total = 0
    for band in ((150, 1000), (1000, 4000), (4000, 12_000)):
        power = signal.sosfilt(signal.butter(2, band, "band", fs=RATE, output="sos"), samples.mean(axis=1)) ** 2
        level = (
            ndimage.gaussian_filter1d(power[: len(power) // _CELL * _CELL].reshape(-1, _CELL).mean(axis=1), 3) ** 0.3
        )
        rise = np.diff(level).clip(0)
        total += rise / rise.std()
    return total - total.mean()


def loop_error_ms(rise, beats):
    """The median shift that best lays the sound after a loop's start over the sound after its end."""
    cells = np.rint(beats * RATE / _CELL).astype(int)[2:-4]
    fits = (
        np.correlate(rise[end - 160 : end + 660], rise[start - 100 : start + 600])
        for start, end in zip(cells, cells[16:], strict=False)
    )
    return np.median([abs(fit.argmax() - 60) for fit in fits]) * 1000 * _CELL / RATE


def songs():
    rows, seconds = [], []
    for name in SONGS:
        mix = mix_of(name)
        took, found = zip(
            *(timed(lambda track=track, mix=mix: track(mix, RATE)) for track in (ours, peer)), strict=True
        )
        seconds.append(took)
        # The speed wanders by 4% either way.
        clock = np.arange(len(mix)) / RATE
        heard = clock + 0.04 * 8 * np.sin(clock / 8)
        wandering = np.interp(heard, clock, mix.mean(axis=1)).astype(np.float32)[:, None]
        moved = [np.interp(track(wandering, RATE), clock, heard) for track in (ours, peer)]
        rise = rises(mix)
        rows.append(
            (
                name,
                BPM[name],
                *(round(60 / np.median(np.diff(beats))) for beats in found),
                *(loop_error_ms(rise, beats) for beats in found),
                *map(mir_eval.beat.f_measure, found, moved),
            )
        )
    heads = ("Song", "Tempo", "Found", "librosa", "Loop error (ms)", "librosa", "F at a wandering speed", "librosa")
    table(heads, rows)
    target("Loop error, as a share of librosa's", sum(row[4] for row in rows) / sum(row[5] for row in rows), most=1)
    target("Time to track the longest song", max(seconds)[0], "s", most=1.5)
    print(f"\nTracking takes {np.divide(*np.sum(seconds, axis=0)):.2f} times as long as librosa does.")


def without_a_beat():
    sounds = (noise(60 * rhythms.RATE), rhythms.drone(20), rhythms.babble(60), rhythms.rubato(60))
    counts = [[len(track(sound, rhythms.RATE)) for sound in sounds] for track in (ours, peer)]
    table(("Beats found in", "Noise", "A drone", "Babble", "Rubato"), [("Ours", *counts[0]), ("librosa", *counts[1])])
    target("Beats found where there are none", sum(counts[0]), most=0)


def two_hours():
    bars = np.tile(rhythms.drum_kit(np.arange(4) / 2, 2), (30, 1))
    source = Computed((7200 * rhythms.RATE, 1), lambda start, stop: bars[start % (2 * rhythms.RATE) :][: stop - start])
    process, used = psutil.Process(), []
    grid = track_beats(source, rhythms.RATE, Job(lambda _: used.append(process.memory_info().rss)))
    beats = np.array(grid.beats_s)
    target("Growth of memory while tracking two hours", (max(used) - used[0]) / 1e6, "MB", most=200)
    target("Worst error in two hours", abs(beats - np.arange(14_400) / 2).max() * 1000, "ms", most=3)


def run(folder):
    made_music()
    songs()
    without_a_beat()
    two_hours()
