"""A song of clicks, and how late they are in a recording of the sound card's own output."""

import numpy as np


def clicks(seconds, rate):
    """The samples, and the clicks' times. They are uneven, so that a recording cannot line up with the wrong one."""
    times_s = np.cumsum(np.random.default_rng(0).uniform(0.21, 0.33, 3 * seconds))
    samples = np.zeros((seconds * rate, 2), np.float32)
    samples[np.rint(times_s * rate).astype(int)[:, None] + np.arange(-5, 6)] = 0.5 * np.hanning(11)[:, None]
    return samples, times_s


def lateness_ms(recorded, rate, times_s):
    """Of the loudest sample within 100 ms of each time. Where the recording is silent, it is -100."""
    reach = rate // 10
    found = [abs(recorded[at - reach : at + reach, 0]).argmax() for at in np.rint(times_s * rate).astype(int)]
    return 1000 * (np.array(found) - reach) / rate
