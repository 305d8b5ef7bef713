import numpy as np
import pytest
import soxr
from scipy import signal

from studio.dsp.constant_q import ConstantQ
from studio.dsp.signals import resampled
from studio.dsp.stft import Stft
from studio.jobs import Job
from tests.support.sounds import noise, sdr, tone


@pytest.mark.parametrize("rate", [8000, 11025, 44100, 48000, 192000])
@pytest.mark.parametrize("length", [1, 37, 4096, 70_001])
@pytest.mark.parametrize(("overlap", "shape"), [(2, "hamming"), (4, "hann"), (5, "hann")])
def test_it_reconstructs_exactly_at_any_length_and_rate(rate, length, overlap, shape):
    samples, stft = noise(length), Stft.from_duration(0.093, rate, overlap=overlap, shape=shape)
    rebuilt = stft.synthesise(lambda frames: stft.forward(samples, frames), slice(0, length), 2, Job())
    np.testing.assert_allclose(rebuilt, samples, atol=5e-7)


def test_a_frame_is_the_fft_of_the_windowed_samples_at_its_time():
    samples, stft = noise(20_000), Stft.from_duration(0.093, 44_100)
    assert (stft.size, stft.hop) == (4096, 1024)
    centre = round(stft.seconds(slice(9, 10))[0] * 44_100)
    expected = np.fft.rfft(samples[centre - 2048 : centre + 2048, 1] * signal.get_window("hann", 4096))
    np.testing.assert_allclose(stft.forward(samples, slice(9, 10))[1, 0], expected, atol=1e-4)


@pytest.mark.parametrize("rate", [8000, 22050, 48000, 96000, 384000])
def test_a_window_lasts_about_as_long_at_every_rate(rate):
    assert Stft.from_duration(0.093, rate).size / rate == pytest.approx(0.093, rel=0.1)


@pytest.mark.parametrize(("rate", "new_rate"), [(44100, 48000), (192000, 44100), (8000, 44100)])
def test_resampled_slices_join_into_the_whole(rate, new_rate):
    samples = noise(rate)
    lazy = resampled(samples, rate, new_rate)
    joined = np.concatenate([lazy[start : start + 3001] for start in range(0, new_rate, 3001)])
    assert sdr(soxr.resample(samples, rate, new_rate)[2000:-2000], joined[2000:-2000]) > 100


def test_the_constant_q_transform_inverts_and_spaces_octaves_evenly():
    transform, samples = ConstantQ(16_000, 16_000, bands_per_octave=24), noise(16_000)[:, 0]
    np.testing.assert_allclose(transform.inverse(transform.forward(samples)), samples, atol=1e-6)
    bands = [np.abs(transform.forward(tone(hz, 1, 16_000)[:, 0])).sum(axis=0).argmax() for hz in (220, 440, 3520)]
    assert bands == [48, 72, 144]
