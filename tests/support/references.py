"""What happens to a released instrumental on its way to a user: mastering, another clock, and a codec."""

import av
import numpy as np
import soxr
from scipy import ndimage, signal

from tests.support.sounds import RATE


def equalised(samples):
    """A lift at 120 Hz, a dip at 3 kHz and a high-pass filter at 25 Hz, each with its shift of phase."""
    lift, dip = (signal.lfilter(*signal.iirpeak(hz, 1, RATE), samples, axis=0) for hz in (120, 3000))
    return signal.lfilter(*signal.butter(1, 25, "high", fs=RATE), samples + 0.4 * lift - 0.3 * dip, axis=0)


def remastered(samples, *, late_s=1.37, rate=48_000, drift_ppm=0):
    """Equalised, inverted, 3 dB quieter and at another rate. With a drift above 0 it runs slow."""
    start = round(late_s * RATE)
    shifted = np.pad(samples, ((max(start, 0), 0), (0, 0)))[max(-start, 0) :]
    return soxr.resample((-0.7 * equalised(shifted)).astype(np.float32), RATE, rate * (1 + drift_ppm * 1e-6))


def limiter_gain(samples, ceiling):
    """The (frames, 1) gain of a limiter that looks 5 ms ahead and recovers at 40 dB a second."""
    ahead, recovery = round(0.005 * RATE), np.arange(len(samples)) * 40 / RATE
    over_db = 20 * np.log10(np.maximum(abs(samples).max(axis=1) / ceiling, 1))
    held_db = np.maximum.accumulate(ndimage.maximum_filter1d(over_db, ahead) + recovery) - recovery
    return (10 ** (-ndimage.uniform_filter1d(held_db, ahead) / 20)).astype(np.float32)[:, None]


def write_mp3(path, samples, rate, kbits=256):
    with av.open(str(path), "w") as file:
        stream = file.add_stream("libmp3lame", rate, layout="stereo")
        stream.bit_rate = kbits * 1000
        frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(samples.T, np.float32), "fltp", "stereo")
        frame.sample_rate = rate
        file.mux(stream.encode(frame))
        file.mux(stream.encode(None))
    return path
