import numpy as np
import pytest
import soxr

from studio.errors import SettingError, StudioError
from studio.models import store
from studio.models.architectures.spleeter import live as spleeter_live
from studio.models.architectures.spleeter.live import LONGER_STEPS, TOO_LATE
from studio.models.architectures.spleeter.window import WindowNetwork
from studio.models.runtime.onnx_runtime import onnx_runtime
from studio.separators.live import EASED, LiveSeparator, Stream
from tests.support.program import put_card
from tests.support.sounds import RATE, amplitude, needs_shared, noise, sdr, shared_stems, tone
from tests.support.stand_ins import LateExecutor, vocals_on_a_clock


def stream(rate=RATE, channels=2, executor=None, **values):
    separator = LiveSeparator.of("neural", values)
    return Stream(separator, rate, channels, executor)


def vocals_of(samples, rate=RATE, sizes=(10**9,), **values):
    made, cuts = stream(rate, samples.shape[1], **values), np.cumsum(np.resize(sizes, 200))
    parts = [made.push(part)[1] for part in np.split(samples, cuts[cuts < len(samples)])]
    return np.concatenate([*parts, made.finish()[1]])


class Band:
    """Stands in for a network. To it, the voice is whatever lies between 900 and 1100 Hz."""

    def __init__(self, path, heard):
        self._gives_vocals, self._heard = path.stem.endswith("vocals"), heard

    def share(self, magnitude, newest):
        self._heard.append(magnitude)
        hz = np.arange(1024) * RATE / 4096
        return np.tile((abs(hz - 1000) < 100) == self._gives_vocals, (2, newest, 1)).astype(np.float32)


@pytest.fixture
def heard(monkeypatch):
    """The windows that the stand-in networks have been given."""
    windows = []
    put_card("spleeter", {"exact": {"vocals": b"", "backing": b""}})
    monkeypatch.setattr(spleeter_live, "window_network", lambda path: Band(path, windows))
    return windows


@pytest.mark.parametrize(("rate", "gains"), [(8000, (1,)), (RATE, (1, 0.5)), (48_000, (1,)), (96_000, (1, -1))])
def test_at_any_rate_the_networks_hear_the_same_and_the_vocals_are_in_step(heard, rate, gains):
    voice, band = (tone(hz, 2, rate, gains=gains) for hz in (1000, 3000))
    inner = slice(rate // 5, -rate // 5)
    assert sdr(voice[inner], vocals_of(voice + band, rate)[inner]) > 50
    # Two equal tones at an RMS of 0.11 each peak at 0.11 * 4096 / 4 under a Hann window, less a little between bins.
    spectrum = np.sqrt(np.square(heard[5][:, -1]).mean(axis=0))
    assert (spectrum[:200].argmax(), 200 + spectrum[200:].argmax()) == (93, 279)
    assert spectrum.max() == pytest.approx(0.11 * 1024, rel=0.06)


def test_the_level_follows_a_quiet_start_a_loud_song_and_a_quiet_one(heard):
    gains = np.repeat([1e-3, 3, 1e-2], 3 * 8000).astype(np.float32)[:, None]
    vocals_of(tone(1000, 9, 8000) * gains + 0.001, 8000)
    settled = [window for turn, window in enumerate(heard) if 2 < turn * 9.7 / len(heard) % 3 < 2.7]
    peaks = np.array([window[:, -1].max() for window in settled]) / (0.11 * 2**0.5 * 1024)
    assert len(peaks) >= 6
    assert 0.3 < peaks.min() <= peaks.max() < 3


def test_the_output_is_the_same_however_the_input_is_cut_and_silence_costs_nothing(heard):
    samples = noise(16_000)
    np.testing.assert_array_equal(vocals_of(samples, 8000, (1, 0, 777, 4096, 31)), vocals_of(samples, 8000))
    heard.clear()
    assert not vocals_of(np.zeros((16_000, 2), np.float32), 8000).any()
    assert not heard


@pytest.mark.parametrize("delay_s", [0.3, 0.7, 1.45])
def test_it_is_as_late_as_it_is_asked_to_be(heard, delay_s):
    assert stream(48_000, delay_s=delay_s).delay / 48_000 == pytest.approx(delay_s, abs=0.012)


@pytest.mark.parametrize(("turn_s", "warning"), [(0.1, ""), (0.33, LONGER_STEPS), (1.0, TOO_LATE)])
def test_a_slow_network_takes_longer_steps_and_says_so_and_the_sound_flows_on(heard, turn_s, warning):
    executor = LateExecutor(round(turn_s * 8000))
    made, samples = stream(8000, 2, executor), tone(1000, 6, 8000) + tone(3000, 6, 8000)
    backing = samples - vocals_on_a_clock(made, executor, samples, block=96)
    assert made.warning == warning
    assert 6.7 / executor.turns == pytest.approx(max(turn_s, 0.28), rel=0.15)
    assert [amplitude(backing, hz, 2, 5, 8000) for hz in (1000, 3000)] == pytest.approx([0, 0.2], abs=0.002)
    executor.late = 100
    vocals_on_a_clock(made, executor, samples, block=96)
    assert made.warning == ""


@pytest.mark.parametrize(("delay_s", "turn_s"), [(0.3, 0.2), (0.7, 0.5)])
def test_a_network_that_stays_too_slow_is_given_a_delay_that_it_can_meet(heard, delay_s, turn_s):
    executor, samples = LateExecutor(round(turn_s * 8000)), noise(8 * 8000)
    first = stream(8000, 2, executor, delay_s=delay_s, low_cut_hz=2000)
    vocals_on_a_clock(first, executor, samples, block=96)
    assert first.needs_easing
    second = first.eased()
    assert not vocals_on_a_clock(second, executor, tone(1000, 8, 8000), block=96)[999:-999].round(3).any()
    assert 2 * turn_s < second.delay / 8000 < 3.5 * turn_s
    assert (second.needs_easing, TOO_LATE in second.warning, EASED in second.warning) == (False, False, True)


def test_one_long_stall_leaves_the_delay_alone(heard):
    executor = LateExecutor(400)
    made = stream(8000, 2, executor)
    for late, seconds in ((400, 2), (4 * 8000, 0), (400, 7)):
        executor.late = late
        vocals_on_a_clock(made, executor, noise(round(seconds * 8000)), block=96)
    assert not made.needs_easing


def test_another_model_or_none_is_refused_with_what_to_do():
    with pytest.raises(SettingError, match="model must be spleeter"):
        stream(model="htdemucs")
    with pytest.raises(StudioError, match="models install spleeter"):
        stream()


def test_a_damaged_model_is_named(heard):
    store.find("spleeter").files("exact")["backing"].write_bytes(b"damaged")
    with pytest.raises(StudioError, match="The model spleeter is damaged"):
        stream()


def test_the_cut_down_network_gives_the_newest_frames_of_the_whole_one(spleeter):
    import onnx

    path, window = (
        store.find("spleeter").files("exact")["vocals"],
        30 * np.random.default_rng(0).random((2, 64, 1024), np.float32),
    )
    model = onnx.load(path)
    model.graph.input[0].type.tensor_type.shape.dim[2].dim_value = 64
    whole = onnx_runtime().InferenceSession(model.SerializeToString()).run(None, {"magnitude": window[None]})[0][0]
    network = WindowNetwork(path)
    for newest in (4, 9, 26, 48):
        np.testing.assert_allclose(network.share(window, newest), whole[:, -newest:], atol=1e-5)


@needs_shared
def test_spleeter_finds_a_real_voice_in_a_quiet_mono_stream_at_48_khz(spleeter):
    vocals, backing = (
        0.01 * soxr.resample(stem[9 * RATE : 13 * RATE].mean(axis=1, keepdims=True), RATE, 48_000)
        for stem in shared_stems("milk-cow-blues")
    )
    assert sdr(vocals, vocals_of(vocals + backing, 48_000)) > 9
