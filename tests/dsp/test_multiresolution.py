import numpy as np
import pytest

from studio.dsp.display.multiresolution import MultiResolution
from studio.dsp.stft import Stft
from tests.support.sounds import RATE, tone


def levels(samples, rate=RATE, window_s=0.093, overlap=4):
    transform = MultiResolution(stft := Stft.from_duration(window_s, rate, overlap=overlap))
    frames = stft.frames_over(0, len(samples))
    return abs(transform.forward(samples, frames))[0], stft.seconds(frames), transform.hz


@pytest.mark.parametrize("rate", [4000, 11_025, 44_100, 48_000, 192_000])
@pytest.mark.parametrize(("window_s", "overlap"), [(0.023, 4), (0.093, 4), (0.093, 2), (0.372, 4)])
def test_a_tone_shows_at_its_frequency_time_and_level_in_every_band_and_nowhere_else(rate, window_s, overlap):
    for hz in (110, 450, 1500, 9000)[: 3 + (rate > 20_000)]:
        samples = np.pad(tone(hz, 2, rate) * np.hanning(2 * rate)[:, None].astype("f4"), ((rate, rate), (0, 0)))
        magnitude, seconds, rows = levels(samples, rate, window_s, overlap)
        power = np.square(magnitude).sum(axis=1)
        assert power @ seconds / power.sum() == pytest.approx(2, abs=0.001)
        assert rows[magnitude.max(axis=0).argmax()] == pytest.approx(hz, abs=1 / window_s + 1)
        assert 0.16 < magnitude.max() < 0.201
        assert magnitude[:, abs(rows - hz) > 30 / window_s].max() < 1e-4


def test_bass_notes_a_tone_apart_are_told_apart_and_so_are_clicks_high_up():
    magnitude, _, rows = levels(tone(82.4, 2) + tone(92.5, 2))
    low, between, high = np.interp([82.4, 87.4, 92.5], rows, magnitude.mean(axis=0))
    assert between < 0.5 * min(low, high)
    clicks = np.zeros((RATE, 1), np.float32)
    clicks[[20 * 1024, 22 * 1024]] = 1
    high_up = levels(clicks)[0][:, -100]
    assert high_up[high_up.argmax() + 1] < 0.01 * high_up[high_up.argmax() + 2]
