"""Each compiled kernel against plain numpy or scipy."""

import warnings

import numpy as np
import pytest
from scipy import ndimage, special

from studio.dsp.azimuth import azimuth
from studio.dsp.display.levels import Pyramid
from studio.dsp.display.multiresolution import MultiResolution
from studio.dsp.display.raster import CODES, Layer, Palette, rasterise
from studio.dsp.separation.adaptive import AdaptiveFilter
from studio.dsp.separation.beat_spectrum import beat_spectrum, best_periods
from studio.dsp.separation.estimators import amplitude_gain
from studio.dsp.separation.low_rank import truncated_svd
from studio.dsp.separation.medians import cross_median, median_of_frames
from studio.dsp.separation.nearest import nearest_frames
from studio.dsp.stft import Stft
from studio.jobs import Job
from tests.support.sounds import noise


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.mark.parametrize("count", [1, 2, 3, 17, 64, 80, 131])
@pytest.mark.parametrize("bins", [1, 16, 67])
@pytest.mark.parametrize("skip_zeros", [False, True])
def test_the_median_of_frames_is_numpys(random, count, bins, skip_zeros):
    magnitude = random.random((2, 50, bins), np.float32) * (random.random((2, 50, bins)) > np.linspace(0.2, 1, bins))
    frames = random.integers(0, 50, (7, count))
    gathered = magnitude[:, frames]
    with warnings.catch_warnings(action="ignore"):
        expected = np.nan_to_num(np.nanmedian(np.where((gathered > 0) | (not skip_zeros), gathered, np.nan), axis=2))
    np.testing.assert_array_equal(median_of_frames(magnitude, frames, skip_zeros=skip_zeros), expected)


def test_a_frame_outside_the_spectrogram_is_never_read():
    with pytest.raises(IndexError):
        median_of_frames(np.ones((4, 20), np.float32), np.array([[0, 4]]))


@pytest.mark.parametrize(("frames", "bins"), [(8, 0), (0, 8), (1, 1), (20, 3)])
def test_the_running_median_is_scipys(random, frames, bins):
    magnitude = random.random((2, 60, 45), np.float32)
    cross = np.zeros((1, 2 * frames + 1, 2 * bins + 1), bool)
    cross[0, frames, :] = cross[0, :, bins] = True
    expected = ndimage.median_filter(magnitude, footprint=cross, mode="mirror")[:, frames : 60 - frames]
    np.testing.assert_array_equal(cross_median(magnitude, frames=frames, bins=bins, context=frames), expected)


@pytest.mark.parametrize("apart", [0, 5])
def test_blocked_search_finds_the_neighbours_of_the_whole_distance_matrix(random, apart):
    features = random.integers(0, 200, (600, 12)).astype(np.float32)
    distances = np.square(features[:, None] - features).sum(axis=2)
    distances[abs(np.subtract.outer(range(600), range(600))) < apart] = np.inf
    found = nearest_frames(features, slice(0, 600), count=9, apart=apart, job=Job())
    np.testing.assert_array_equal(np.sort(np.take_along_axis(distances, found, 1)), np.sort(distances)[:, :9])


def test_the_beat_spectrum_is_the_mean_autocorrelation_of_power(random):
    magnitude = random.random((1, 40, 70), np.float32)
    power = magnitude[0] ** 2
    expected = np.array([(power[: 40 - lag] * power[lag:]).mean() for lag in range(40)])
    np.testing.assert_allclose(beat_spectrum(magnitude, Job()), expected / expected[0], rtol=1e-4)


def test_a_period_between_two_frames_is_found():
    pulses = np.exp(8 * np.cos(2 * np.pi * np.arange(3000) / 50.3)).astype(np.float32)
    assert best_periods(beat_spectrum(pulses[None, :, None], Job()), 0.02, longest_s=1.5)[0] == pytest.approx(
        50.3, abs=0.03
    )


def test_the_closed_form_azimuth_is_where_a_sweep_finds_the_null(random):
    spectra = (random.standard_normal((2, 1, 300)) + 1j * random.standard_normal((2, 1, 300))).astype(np.complex64)
    left, right = spectra[:, 0]
    gains, on_right = np.linspace(0, 1, 2001)[:, None], abs(right) > abs(left)
    sweep = np.where(on_right, abs(left - gains * right), abs(right - gains * left))
    position, depth = azimuth(spectra)
    np.testing.assert_allclose(position[0], np.where(on_right, 1, -1) * (1 - gains[sweep.argmin(axis=0), 0]), atol=2e-3)
    np.testing.assert_allclose(depth[0], np.ptp(sweep, axis=0), atol=2e-3)


@pytest.mark.parametrize(("alpha", "beta"), [(0, 1), (0, 0.5), (0.5, 1), (0.33, 0.27), (0.87, 3.1)])
def test_the_tabulated_gain_is_equation_8(alpha, beta):
    xi, gamma = (grid.ravel() for grid in np.meshgrid(np.geomspace(0.01, 100, 15), np.geomspace(0.01, 1000, 19)))
    chi, order = xi / (1 + xi) * gamma, (beta - 2 * alpha) / 2
    bracket = (
        special.gamma(order + 1)
        * special.hyp1f1(-order, 1, -chi)
        / special.gamma(1 - alpha)
        / special.hyp1f1(alpha, 1, -chi)
    )
    np.testing.assert_allclose(
        amplitude_gain(xi / (1 + xi), gamma, alpha, beta), np.sqrt(chi) / gamma * bracket ** (1 / beta), rtol=0.02
    )


def test_a_beta_of_zero_is_ephraim_and_malahs_log_spectral_gain():
    share, gamma = np.full(30, 0.4), np.geomspace(0.05, 200, 30)
    np.testing.assert_allclose(
        amplitude_gain(share, gamma, 0, 0), share * np.exp(special.exp1(share * gamma) / 2), rtol=2e-3
    )


def test_the_random_svd_is_nearly_as_good_as_the_exact_one(random):
    matrix = (random.random((300, 12)) @ random.random((12, 90)) + 0.05 * random.random((300, 90))).astype(np.float32)
    left, right = truncated_svd(matrix, 10, Job())
    assert np.linalg.norm(matrix - left @ right) < 1.05 * np.linalg.norm(np.linalg.svd(matrix, compute_uv=False)[10:])


def test_the_adaptive_filter_is_the_reports_recursion_however_it_is_fed():
    desired, reference, weights, expected = noise(300, 1, 1), noise(300, 1, 2), np.zeros(4), []
    for n in range(300):
        taps = np.pad(reference[:, 0], (3, 0))[n : n + 4]
        expected.append(weights @ taps)
        weights = weights + 0.01 / (4 * 0.1**2) * (desired[n, 0] - expected[-1]) * taps
    lms = AdaptiveFilter(1, order=4, step=0.01, normalised=False, level=0.1)
    found = np.concatenate([lms.predict(desired[part], reference[part]) for part in (slice(0, 2), slice(2, 300))])
    np.testing.assert_allclose(found[:, 0], expected, atol=1e-6)


def test_plain_lms_stays_bounded_at_the_largest_step_on_a_loud_passage():
    loud = noise(5000, 1, level=10)
    assert (
        abs(AdaptiveFilter(1, order=32, step=1, normalised=False, level=0.1).predict(loud, loud[::-1])).max()
        < 10 * abs(loud).max()
    )


def test_a_click_of_one_frame_is_still_seen_zoomed_right_out():
    transform = MultiResolution(Stft(8000, 64, 16))
    pyramid = Pyramid.for_spectra(transform, 800_000, 1)
    pyramid.store(31_337, np.full((1, 1, len(transform.hz)), 200, np.uint8))
    brightness = np.minimum(np.indices((CODES, CODES))[0], 255).astype(np.uint16)
    palette = Palette(np.tile(np.arange(256, dtype=np.uint32), (8, 1)), brightness)
    edges = np.linspace(0, 100, 71), np.linspace(0, 4000, 11)
    picture = rasterise(pyramid.grid_for(100 / 70), *edges, [Layer(0, 0, 0)], palette) & 255
    assert picture.max() == 200
    assert np.flatnonzero(picture[5]).tolist() == [int(31_337 * 16 / 800_000 * 70)]
