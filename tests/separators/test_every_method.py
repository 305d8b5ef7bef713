import numpy as np
import pytest
import soxr

import studio
from studio.errors import Cancelled
from studio.jobs import Job
from studio.separators.pipeline import Separation
from studio.separators.registry import METHODS, Separator
from tests.support.sounds import RATE, mix, noise, sdr, stems


@pytest.fixture(params=[name for name, method in METHODS.items() if not method.direct and not method.only_splits])
def method(request):
    if request.param == "neural":
        request.getfixturevalue("spleeter")
    return request.param


def test_the_stems_add_up_and_the_input_is_untouched(method):
    samples = mix(4, start=2)
    vocals, backing = studio.separate(samples, RATE, method)
    assert vocals.dtype == backing.dtype == np.float32
    assert vocals.any()
    assert abs(vocals + backing - mix(4, start=2)).max() < 1e-6
    np.testing.assert_array_equal(samples, mix(4, start=2))


def test_level_and_offset_change_nothing(method):
    samples = mix(4, start=2) + noise(4 * RATE, level=0.003)
    vocals = studio.separate(samples, RATE, method).vocals
    assert sdr(vocals, studio.separate(samples * 1e-4, RATE, method).vocals * 1e4) > 40
    assert sdr(vocals, studio.separate(samples + 0.2, RATE, method).vocals) > 40


@pytest.mark.parametrize(("frames", "rate"), [(1, 44100), (3, 96000), (2205, 44100), (9001, 8000), (50_000, 192000)])
def test_any_length_and_rate_gives_finite_stems_of_that_shape(method, frames, rate):
    vocals = studio.separate(noise(frames), rate, method, inpaint=True, denoise="lms").vocals
    assert vocals.shape == (frames, 2)
    assert np.isfinite(vocals).all()


def test_silence_stays_silent(method):
    assert not np.any(studio.separate(np.zeros((9000, 2)), RATE, method))


def test_nothing_below_the_low_cut_is_in_the_vocals(method):
    spectrum = abs(np.fft.rfft(studio.separate(mix(4, start=2), RATE, method, low_cut_hz=1000).vocals[:, 0])) ** 2
    assert spectrum[: 4 * 800].sum() < 2e-3 * spectrum.sum()


def test_it_reports_progress_and_can_be_cancelled(method):
    samples, seen = mix(4), []
    Separation(samples, RATE, Separator.of(method), [np.zeros_like(samples)]).run(Job(seen.append))
    assert seen[-1] == 1
    assert np.diff(seen).min() > -1e-9
    job = Job(lambda fraction: job.cancel())
    with pytest.raises(Cancelled):
        Separation(samples, RATE, Separator.of(method), [np.zeros_like(samples)]).run(job)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("neighbours", {}),
        ("repet", {"period_s": 9.6}),
        ("hpss", {}),
        ("hpss", {"second": "constant-q"}),
        ("pan", {}),
        ("blend", {}),
        ("kam", {}),
    ],
)
def test_it_finds_the_demos_voice_better_than_any_fixed_share_of_the_mix(name, values):
    vocals, samples = stems()[0], mix()
    best_share = (vocals * samples).sum() / (samples * samples).sum()
    assert sdr(vocals, studio.separate(samples, RATE, name, **values).vocals) > sdr(vocals, best_share * samples) + 0.25


@pytest.mark.parametrize("gains", [(1, 1), (1, -1), (0, 1)])
def test_one_signal_in_two_channels_is_treated_as_mono(gains):
    mono = mix(4, start=2)[:, 0]
    expected = studio.separate(mono, RATE, "blend").vocals
    assert expected.shape == mono.shape
    assert sdr(expected[:, None] * gains, studio.separate(mono[:, None] * gains, RATE, "blend").vocals) > 40


def test_a_high_rate_gives_the_same_vocals_at_the_same_time():
    samples = mix(4, start=2)
    high = studio.separate(soxr.resample(samples, RATE, 192_000), 192_000, "hpss").vocals
    assert sdr(studio.separate(samples, RATE, "hpss").vocals, soxr.resample(high, 192_000, RATE)) > 12


def test_chunks_of_a_long_song_join_without_a_seam():
    samples = noise(8000 * 130, 1)
    vocals = studio.separate(samples, 8000, "bandstop").vocals
    for join in (len(samples) // 3, 2 * len(samples) // 3):
        alone = studio.separate(samples[join - 8000 : join + 8000], 8000, "bandstop").vocals
        assert sdr(alone[4000:-4000], vocals[join - 4000 : join + 4000]) > 45


@pytest.mark.parametrize("name", ["blend", "kam", "neighbours", "hpss"])
def test_a_preview_that_studies_only_its_surroundings_is_near_the_whole_result(name):
    rate = 8000
    samples, wanted = np.tile(soxr.resample(mix(28.8), RATE, rate), (3, 1)), slice(43 * rate, 47 * rate)
    preview = np.zeros_like(samples)
    Separation(samples, rate, Separator.of(name), [preview], wanted=wanted).run(Job())
    assert sdr(studio.separate(samples, rate, name).vocals[wanted], preview[wanted]) > 10


@pytest.mark.parametrize("name", ["neighbours", "pan"])
def test_a_preview_is_that_stretch_of_the_whole_result(name):
    samples, wanted = mix(12), slice(5 * RATE, 7 * RATE)
    preview = np.zeros_like(samples)
    Separation(samples, RATE, Separator.of(name), [preview], wanted=wanted).run(Job())
    assert sdr(studio.separate(samples, RATE, name).vocals[wanted], preview[wanted]) > 40
    assert not preview[: wanted.start].any()
    assert not preview[wanted.stop :].any()
