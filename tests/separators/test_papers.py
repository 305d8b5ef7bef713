"""The papers' equations and claims, on small cases with known answers."""

import numpy as np
import pytest
from scipy import ndimage

import studio
from studio.dsp.filters import response
from studio.dsp.stft import Stft
from studio.jobs import Job
from studio.project.presets import load_presets
from studio.separators.denoise import Denoiser
from studio.separators.insight import likeliest_vocal_position, song_beats
from studio.separators.method import Clip
from studio.separators.methods import bandstop, hpss, kam, neighbours, repet
from studio.separators.methods.kam_orders import AdaptiveOrders
from studio.separators.settings import Settings
from tests.support.sounds import RATE, amplitude, mix, noise, sdr, stems, tone


def spectra_of(samples, stft):
    return stft.forward(samples, stft.frames_over(0, len(samples)))


def whole(samples, rate, low_cut_hz=0):
    return Clip(samples, rate, slice(0, len(samples)), low_cut_hz)


@pytest.mark.parametrize("mask", ["gaussian", "wiener", "binary"])
def test_neighbours_is_equations_1_to_6(mask):
    samples, stft = noise(16_000, 1), Stft.from_duration(0.093, 8000)
    spectra = spectra_of(samples, stft)
    x = abs(spectra[0])
    nearest = np.argsort(np.square(x[:, None] - x).sum(axis=2))[:, :9]
    y = np.minimum(np.median(x[nearest], axis=1), x)
    w = np.exp(-((np.log(x) - np.log(y)) ** 2) / (2 * 0.5**2))
    share = {"gaussian": 1 - w, "wiener": (x - y) ** 2 / ((x - y) ** 2 + y**2), "binary": w < 0.5}[mask] * (
        stft.hz >= 100
    )
    settings = neighbours.NeighbourSettings(neighbours=9, apart_s=0, tolerance=0.5, mask=mask, adapt=False)
    found = neighbours.estimate_vocals(whole(samples, 8000, 100), settings, Job())
    assert sdr(stft.inverse(spectra * share, 0, len(samples)), found) > 60


def test_repets_segment_is_the_median_over_periods_with_the_last_partial_one():
    magnitude = np.random.default_rng(0).random((1, 23, 5), np.float32)
    expected = [np.median(magnitude[0, phase::5], axis=0) for phase in range(5)]
    np.testing.assert_array_equal(repet.repeating_segment(magnitude, 5, Job())[0, :5], expected)


def test_repet_finds_a_loops_period_and_leaves_the_loop_in_the_backing():
    loop = np.tile(noise(9600, 1) * np.exp(-np.arange(9600, dtype=np.float32) / 900)[:, None], (12, 1))
    periods = song_beats(loop, 8000, Job()).period_s / 1.2
    assert periods == pytest.approx(round(periods), abs=0.01)
    assert sdr(loop, studio.separate(loop, 8000, "repet", adapt=False).backing) > 25


def test_hpss_is_two_passes_of_medians_of_17():
    samples, settings = noise(24_000, 1), hpss.HpssSettings(overlap=8, sustain_s=0.8, adapt=False)
    expected = samples
    for (stft, _), keeps_harmonic in ((settings.first_pass(8000), False), (settings.second_pass(8000), True)):
        spectra = spectra_of(expected, stft)
        h = ndimage.median_filter(abs(spectra), (1, 17, 1), mode="constant")
        p = ndimage.median_filter(abs(spectra), (1, 1, 17), mode="mirror")
        expected = stft.inverse(spectra * (h if keeps_harmonic else p) ** 2 / (h**2 + p**2), 0, len(samples))
    assert sdr(expected, hpss.estimate_vocals(whole(samples, 8000), settings, Job())) > 60


@pytest.mark.parametrize("edge", ["hard", "soft"])
def test_pan_takes_what_lies_in_its_region_and_nothing_else(edge):
    samples = (
        tone(500, 2, gains=(1, 0.5)) + tone(900, 2) + tone(1300, 2, gains=(0.5, 1)) + tone(5000, 2, gains=(1, 0.5))
    )
    vocals = studio.separate(
        samples, RATE, "pan", position=-0.5, width=0.1, high_cut_hz=3000, edge=edge, inpaint=False
    ).vocals
    assert [amplitude(vocals, hz) for hz in (500, 900, 1300, 5000)] == pytest.approx([0.2, 0, 0, 0], abs=1e-3)


@pytest.mark.parametrize("gains", [(1,), (1, 1)])
def test_pan_says_why_it_cannot_work_on_mono_and_what_to_use(gains):
    with pytest.raises(studio.StudioError, match=r"mono.*needs stereo.*Try Blend"):
        studio.separate(noise(9000, 1) * gains, RATE, "pan")


def test_inpainting_brings_back_some_of_the_centred_drums_and_bass_and_not_the_voice():
    voice, band = stems()
    centre = np.repeat(band.mean(axis=1, keepdims=True), 2, axis=1)
    around = noise(len(band), level=0.06)
    holed, inpainted = (
        studio.separate(voice + centre + around, RATE, "pan", inpaint=on).backing for on in (False, True)
    )

    def regained(source):
        return ((inpainted - holed) * source).sum() / ((voice + centre + around - holed) * source).sum()

    assert regained(centre) > 0.05
    assert regained(voice) < regained(centre) / 3


def test_the_likeliest_vocal_position_is_the_voices_and_not_the_loudest():
    voice, band = stems()
    assert likeliest_vocal_position(voice * np.float32([1, 0.6]) + 2 * band, RATE, Job()) == pytest.approx(
        -0.4, abs=0.06
    )


@pytest.mark.parametrize("rate", [8000, 44100, 48000])
@pytest.mark.parametrize("design", ["fir", "butterworth", "chebyshev2"])
@pytest.mark.parametrize("preset", [None, "Narrow band", "High-pass at 800 Hz"])
def test_bandstop_meets_the_reports_limits_with_no_delay(rate, design, preset):
    values = next((each.separator.settings.values() for each in load_presets()[0] if each.name == preset), {})
    settings = bandstop.BandstopSettings.of(values | {"design": design})
    taps = bandstop.backing_taps(settings, rate)
    hz, gain = response(taps, rate)
    passed = gain[(hz < settings.pass_below_hz) | (hz >= settings.pass_above_hz)]
    assert 20 * np.log10(gain[(hz >= settings.stop_from_hz) & (hz <= settings.stop_to_hz)].max()) <= -30
    assert abs(20 * np.log10(passed)).max() <= 5
    assert 20 * np.log10(gain.max()) < 2.5
    np.testing.assert_allclose(taps, taps[::-1], atol=1e-9)


def test_what_bandstop_stops_is_cancelled_in_the_backing_not_echoed():
    assert amplitude(studio.separate(tone(1000, 1), RATE, "bandstop").backing, 1000) < 0.2 * 10 ** (-30 / 20)


@pytest.mark.parametrize("kind", ["lms", "nlms"])
def test_the_line_enhancer_improves_a_tone_in_white_noise_by_6_db(kind):
    clean = tone(440, 2)
    noisy = clean + noise(len(clean), level=0.14)
    assert sdr(clean, Denoiser(Settings(denoise=kind), 2, noisy.std()).cleaned(noisy, noisy)) > sdr(clean, noisy) + 6


def test_with_the_backing_as_reference_its_leak_is_cancelled():
    voice, backing = tone(440, 2), noise(2 * RATE)
    vocals = voice + 0.5 * backing
    denoiser = Denoiser(Settings(denoise="nlms", denoise_reference="backing", denoise_step=0.002), 2, 0.15)
    assert sdr(voice[RATE:], denoiser.cleaned(vocals + backing, vocals)[RATE:]) > sdr(voice, vocals) + 10


def test_kams_orders_follow_equations_12_to_15_whatever_the_level():
    hz, ones = np.array([0, 2000, 22050.0]), np.ones((1, 3), np.float32)
    alpha, beta = AdaptiveOrders(hz, RATE, a=1, b=1).of(ones, ones)
    assert alpha[0] == pytest.approx([0.25, 0.25, 0.94])
    assert beta[0, [0, 2]] == pytest.approx([1, 0.2])
    by_frame = AdaptiveOrders(hz, RATE, a=0, b=0)
    assert by_frame.of(3 * ones, ones)[1][0] == pytest.approx(1.3)  # Z is 0 dB, as (sqrt(4) - sqrt(1))^2 = 1.
    np.testing.assert_allclose(by_frame.of(9 * ones, ones), by_frame.of(9e6 * ones, 1e6 * ones), rtol=1e-5)


def test_kams_six_estimators_differ_and_each_finds_the_voice():
    results = [
        studio.separate(mix(8, 2), RATE, "kam", estimator=name, rounds=2, adapt=False).vocals for name in kam.ESTIMATORS
    ]
    assert min(sdr(stems(8, 2)[0], result) for result in results) > 3
    assert all(sdr(result, other) < 50 for index, result in enumerate(results) for other in results[:index])


def test_kam_stops_when_it_has_converged_and_further_rounds_do_no_harm():
    def run(**values):
        return studio.separate(mix(6, 2), RATE, "kam", **values).vocals

    np.testing.assert_array_equal(run(threshold=0.5, rounds=20), run(threshold=0, rounds=2))
    assert sdr(stems(6, 2)[0], run(threshold=0, rounds=10)) > sdr(stems(6, 2)[0], run(rounds=1)) - 0.2
