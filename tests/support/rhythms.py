"""Model-made music whose beats are known, and sounds that have none."""

import numpy as np
from scipy import signal

RATE = 22_050
_CHORDS = ((57, 60, 64), (53, 57, 60), (55, 60, 64), (55, 59, 62), (50, 57, 65))
# Tempos as functions of the time.
DRIFTS = {
    "speeding up": lambda seconds: 100 + seconds / 2,
    "slowing down": lambda seconds: 150 - seconds,
    "wandering": lambda seconds: 120 + 6 * np.sin(seconds / 5),
}


def beat_times(bpm, seconds, start=0.5):
    """`bpm` is a number, or a function of the time."""
    times = [start]
    while (later := times[-1] + 60 / (bpm(times[-1]) if callable(bpm) else bpm)) < seconds - 0.3:
        times.append(later)
    return np.array(times)


def _struck(hz, seconds, decay, rate):
    t = np.arange(round(seconds * rate)) / rate
    return np.sin(2 * np.pi * hz * t) * np.exp(-decay * t) * np.minimum((seconds - t) / 0.02, 1)


def _hiss(seconds, decay, rate):
    t = np.arange(round(seconds * rate)) / rate
    return np.random.default_rng(0).standard_normal(len(t)) * np.exp(-decay * t)


def _placed(events, seconds, rate):
    track = np.zeros(round(seconds * rate))
    for time, sound in events:
        part = track[round(time * rate) :][: len(sound)]
        part += sound[: len(part)]
    return track.astype(np.float32)[:, None]


def clicks(times, seconds, rate=RATE):
    click = 0.5 * _struck(1000, 0.05, 120, rate)
    return _placed([(time, click) for time in times], seconds, rate)


def drum_kit(times, seconds, beats_per_bar=4, downbeat=0, rate=RATE):
    """A kick on the odd beats of four or the first of three, a snare on the others, and a hi-hat twice in each."""
    kick = 0.5 * _struck(60, 0.25, 18, rate) + 0.05 * _hiss(0.25, 300, rate)
    snare = 0.2 * _struck(190, 0.2, 30, rate) + 0.12 * _hiss(0.2, 30, rate)
    hat = 0.03 * np.diff(_hiss(0.06, 70, rate))
    kicks = (0, 2) if beats_per_bar == 4 else (0,)
    events = [(time, kick if (n - downbeat) % beats_per_bar in kicks else snare) for n, time in enumerate(times)]
    return _placed(events + [(time, hat) for time in (*times, *(times[1:] + times[:-1]) / 2)], seconds, rate)


def _note(pitch, seconds, decay, rate):
    return sum(_struck(k * 440 * 2 ** ((pitch - 69) / 12), seconds, decay * k, rate) / k for k in (1, 2, 3, 4))


def piano(times, seconds, beats_per_bar=4, downbeat=0, rate=RATE):
    """A chord on every beat, all as loud as one another, which changes with the bar."""
    chords = [0.05 * sum(_note(pitch, 0.6, 3, rate) for pitch in chord) for chord in _CHORDS]
    bars = (np.arange(len(times)) - downbeat) // beats_per_bar
    return _placed([(time, chords[bar % len(chords)]) for time, bar in zip(times, bars, strict=True)], seconds, rate)


def drone(seconds, hz=41.2, rate=RATE):
    """Two buzzing notes that beat against each other twice a second."""
    t = np.arange(round(seconds * rate)) / rate
    notes = sum(np.sin(2 * np.pi * k * hz * t) / k for k in range(1, 30)) + 0.3 * np.sin(2 * np.pi * (4 * hz + 2) * t)
    return 0.1 * notes.astype(np.float32)[:, None]


def rubato(seconds, seed=0, rate=RATE):
    """A piano that hurries and lingers through each phrase, with beats that vary by about a fifth."""
    random = np.random.default_rng(seed)
    swing = signal.lfilter([0.15], [1, -0.7], random.standard_normal(round(3 * seconds)))
    times = np.cumsum(0.6 * np.exp(swing))
    return piano(times[times < seconds], seconds, rate=rate)


def babble(seconds, seed=0, rate=RATE):
    """Syllables at the uneven pace of speech, with pauses between phrases."""
    random, events, time = np.random.default_rng(seed), [], 0.2
    while time < seconds:
        length = 0.2 * random.lognormal(0, 0.35)
        vowel = _note(random.uniform(45, 52), length + 0.03, 1, rate)
        events += [(time, 0.1 * random.uniform(0.3, 1) * vowel * np.hanning(len(vowel)) ** 0.5)]
        events += [(time, 0.02 * _hiss(0.05, 50, rate))] * (random.random() < 0.5)
        time += length + (random.uniform(0.2, 0.8) if random.random() < 0.12 else 0)
    return _placed(events, seconds, rate)
