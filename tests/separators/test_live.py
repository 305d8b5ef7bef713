import tracemalloc

import numpy as np
import pytest

from studio.dsp.separation.sorting_network import unrolled_median
from studio.jobs import Job
from studio.separators.live import LiveSeparator, Stream, live_forms
from studio.separators.method import Clip
from studio.separators.registry import Separator
from tests.support.sounds import RATE, mix, noise, sdr, stems

# The network's live form needs a model, and has tests of its own.
CLASSICAL = [name for name in live_forms() if name != "neural"]


def streamed(name, samples, sizes, **values):
    stream, start, parts = Stream(LiveSeparator.of(name, values), RATE, samples.shape[1]), 0, []
    while start < len(samples):
        size = sizes[len(parts) % len(sizes)]
        parts.append(stream.push(samples[start : start + size]))
        start += size
    return np.concatenate([*parts, stream.finish()], axis=1)


@pytest.mark.parametrize("name", CLASSICAL)
def test_the_output_is_the_same_however_the_input_is_cut(name):
    samples = mix(3, start=2)
    at_once = streamed(name, samples, [len(samples)], denoise="nlms")
    np.testing.assert_array_equal(at_once[0], samples)
    np.testing.assert_array_equal(streamed(name, samples, [1, 0, 777, 4096, 31], denoise="nlms"), at_once)


@pytest.mark.parametrize("name", CLASSICAL)
def test_the_reported_delay_is_the_most_that_it_is_ever_behind(name):
    stream, samples, out, behind = Stream(LiveSeparator.of(name, {}), 8000, 2), noise(16_000), 0, []
    for fed in range(1, len(samples) + 1):
        out += len(stream.push(samples[fed - 1 : fed])[0])
        behind.append(fed - out)
    assert stream.delay == max(behind)


@pytest.mark.parametrize(
    ("name", "live", "offline"),
    [("hpss", {"delay_s": 1.25}, {"adapt": False}), ("pan", {}, {"window_s": 0.046}), ("bandstop", {}, {})],
)
def test_a_stream_gives_what_the_offline_form_does(name, live, offline):
    samples, separator = mix(4, start=2), Separator.of(name, offline)
    clip = Clip(samples, RATE, slice(0, len(samples)), separator.settings.low_cut_hz)
    expected, found = (
        separator.method.estimate(clip, separator.settings, Job()),
        streamed(name, samples, [5000], **live)[1],
    )
    assert sdr(expected[RATE:-RATE], found[RATE:-RATE]) > 80


@pytest.mark.parametrize("delay_s", [0.2, 0.5, 0.85, 1.25])
def test_hpss_is_about_as_late_as_it_is_allowed_to_be(delay_s):
    assert Stream(LiveSeparator.of("hpss", {"delay_s": delay_s}), 48_000, 2).delay / 48_000 == pytest.approx(
        delay_s, abs=0.06
    )


@pytest.mark.parametrize("channels", [1, 2])
def test_live_blend_finds_the_voice(channels):
    assert sdr(stems(20)[0][:, :channels], streamed("blend", mix(20)[:, :channels], [8192])[1]) > 6


@pytest.mark.parametrize("name", CLASSICAL)
def test_memory_is_constant_and_a_bad_sample_does_not_linger(name):
    stream, block = Stream(LiveSeparator.of(name, {"memory_s": 5} if name == "blend" else {}), 8000, 2), noise(8000)
    stream.push(np.full((10, 2), np.nan, np.float32))
    stream.warmed()
    tracemalloc.start()
    sizes = [tracemalloc.get_traced_memory()[0] for _ in range(20) if np.isfinite(stream.push(block)).all()]
    tracemalloc.stop()
    assert len(sizes) == 20
    assert max(sizes[15:]) < max(sizes[5:10]) + 100_000


def test_a_warmed_blend_meets_no_new_kernel_as_its_memory_fills():
    unrolled_median.cache_clear()
    stream = Stream(LiveSeparator.of("blend", {}), 8000, 1).warmed()
    warmed = unrolled_median.cache_info().currsize
    stream.push(noise(14 * 8000, 1))
    assert unrolled_median.cache_info().currsize == warmed
