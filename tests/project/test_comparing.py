"""The measures and pictures by which takes are compared."""

import numpy as np
import pytest

from studio.dsp.loudness import loudness_lufs
from studio.dsp.scores import sdr_over_time
from studio.jobs import Job
from studio.project.comparing.pictures import AZIMUTH, BEATS, KINDS, MASK, SPECTROGRAM, picture_of
from tests.support.sounds import RATE, noise, tone


@pytest.mark.parametrize("rate", [8000, 44_100, 96_000])
def test_a_sine_at_full_scale_in_one_channel_has_the_standards_loudness(rate):
    sine = tone(997, 8, rate, level=1, gains=(1, 0))
    assert loudness_lufs(sine, rate, Job()) == pytest.approx(-3.01, abs=0.02)
    assert loudness_lufs(np.concatenate([sine, sine / 100]), rate, Job()) == pytest.approx(-3.01, abs=0.1)
    assert loudness_lufs(tone(30, 1, rate, level=1, gains=(1, 0)), rate, Job()) < -10


def test_sdr_over_time_leaves_out_where_the_truth_is_silent():
    truth = noise(3000) * np.repeat([1, 0, 1], 1000)[:, None]
    middles, sdr_db = sdr_over_time(truth, truth * np.repeat([0.9, 1, 0], 1000)[:, None], 1000, Job())
    np.testing.assert_allclose([middles, sdr_db], [[500, 1500, 2500], [20, np.nan, 0]], atol=1e-4)


def test_each_picture_shows_a_sound_where_its_axes_say():
    beating = tone(1000, 6, level=0.1, gains=(1, 0.5)) * (np.arange(6 * RATE) % (2 * RATE) < RATE // 2)[:, None]
    mix = 4 * beating + tone(200, 6)
    pictures = {kind: picture_of(kind, beating, mix, RATE, 10, Job()) for kind in KINDS}

    def row_of(picture):
        return np.abs(np.geomspace(*picture.hz, len(picture.values)) - 1000).argmin()

    def across(picture, index):
        return np.interp(index + 0.5, [0, picture.values.shape[-1]], picture.across)

    spectrogram, mask, azimuth, beats = (pictures[kind] for kind in (SPECTROGRAM, MASK, AZIMUTH, BEATS))
    row, column = row_of(spectrogram), round(2.25 / 6 * spectrogram.values.shape[1])
    assert (across(spectrogram, column), spectrogram.values[:, column].argmax()) == pytest.approx((12.25, row), abs=1)
    assert spectrogram.values[:, column].max() == pytest.approx(-22, abs=1.5)
    assert mask.values[row, column] == pytest.approx(0.25, abs=0.01)
    assert across(azimuth, azimuth.values[row_of(azimuth)].argmax()) == pytest.approx(-0.5, abs=0.02)
    later = beats.values * (np.linspace(*beats.across, len(beats.values)) > 1)
    assert across(beats, later.argmax()) == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("frames", "rate"), [(1, 4000), (3000, 192_000)])
def test_silence_and_the_shortest_stretch_have_pictures(kind, frames, rate):
    silence = np.zeros((frames, 2), np.float32)
    assert np.isfinite(picture_of(kind, silence, silence, rate, 0, Job()).values).all()
