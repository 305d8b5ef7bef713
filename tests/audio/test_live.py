import numpy as np
import pytest

from studio.audio.live import run as live
from studio.audio.live.recorder import Recorder
from studio.audio.live.relay import Relay
from studio.audio.live.run import LiveRun
from studio.audio.playback.devices import DeviceError
from studio.separators.live import LiveRecipe, Stream
from tests.support.machine import played_from, wait_for
from tests.support.sounds import RATE, amplitude, noise, read, tone

BLOCK, CUSHION = 96, 800


class Halver:
    """A separator that calls half of everything the voice."""

    delay = 50

    def push(self, samples):
        return samples, samples / 2


def relay():
    return Relay(Halver(), 8000, (1, 1), block=BLOCK, prebuffer=CUSHION)


def run(relay, seconds, *, drift=0.0, working=True):
    """Two devices, the input's clock faster by `drift`. Returns what is played."""
    played, owed = [], 0.0
    for _ in range(round(seconds * 8000 / BLOCK)):
        owed += BLOCK * (1 + drift)
        relay.incoming.put(np.full((int(owed), 1), 0.5, np.float32))
        owed %= 1
        while working and relay.step():
            pass
        played.append(played_from(relay.outgoing, BLOCK))
    return np.concatenate(played)


@pytest.mark.parametrize("drift", [-1e-3, 0, 1e-3])
def test_drifting_clocks_neither_grow_the_delay_nor_drop_out(drift):
    relayed = relay()
    played = run(relayed, 150, drift=drift)
    assert relayed.dropouts == 0
    assert abs(len(relayed.incoming) + len(relayed.outgoing) - CUSHION) < 3 * BLOCK
    np.testing.assert_allclose(played[2000:], 0.25)


def test_after_falling_behind_it_counts_one_dropout_and_is_back_at_its_delay():
    relayed = relay()
    run(relayed, 2)
    run(relayed, 1, working=False)
    np.testing.assert_allclose(run(relayed, 1)[-4000:], 0.25)
    assert relayed.dropouts == 1
    assert abs(len(relayed.incoming) + len(relayed.outgoing) - CUSHION) < 2 * BLOCK


def test_a_device_that_fills_its_buffer_at_the_start_does_not_leave_the_delay_creeping_up():
    relayed = relay()
    played_from(relayed.outgoing, CUSHION // 2)
    run(relayed, 1)
    early = len(relayed.outgoing)
    run(relayed, 40)
    assert (len(relayed.outgoing), relayed.dropouts) == (early, 0)
    assert early >= CUSHION - 2 * BLOCK


def test_the_vocal_level_glides_from_none_to_the_input_itself():
    relayed = relay()
    run(relayed, 1)
    relayed.vocal_level = 1
    played = run(relayed, 1)
    assert (played[0, 0], played[-1, 0]) == (0.25, 0.5)
    assert abs(np.diff(played[:, 0])).max() < 0.005


def pan_stream(rate, channels):
    return Stream(LiveRecipe.of("pan", {}), rate, channels).warmed()


def test_through_real_streams_the_centre_goes_and_the_side_stays(sound_card):
    with sound_card.feeding(tone(500, 40) + tone(1200, 40, gains=(1, 0))):
        running = LiveRun(pan_stream, "", "", RATE)
        with sound_card.capture() as heard:
            wait_for(lambda: len(heard()) > 3 * RATE)
            levels = [[amplitude(heard(), hz, at, at + 0.1) for hz in (500, 1200)] for at in np.arange(10, 29) / 10]
        running.stop()
    assert np.median(levels, axis=0) == pytest.approx([0, 0.2], abs=0.02)
    assert not running.problem


def test_an_unplugged_input_ends_the_run_with_the_reason_and_keeps_the_recording(sound_card, tmp_path):
    with sound_card.feeding(tone(500, 40)):
        running = LiveRun(pan_stream, "", "", RATE)
        running.recorder = Recorder(tmp_path / "kept.wav", RATE, 2)
        wait_for(lambda: running.recorder.seconds > 1)
        running._ports[0]._stream.abort()
        wait_for(lambda: not running.running)
    assert "input device" in running.problem
    assert len(read(tmp_path / "kept.wav")) > RATE
    assert abs(read(tmp_path / "kept.wav")).max() == pytest.approx(0.2, abs=0.01)


def test_a_refused_rate_is_named_with_one_that_works(sound_card, monkeypatch):
    monkeypatch.setattr(live, "accepted_rate", lambda wanted, **devices: 48_000)
    with pytest.raises(DeviceError, match=r"refuses a rate of 8000 Hz.*48000"):
        LiveRun(pan_stream, "", "", 8000)


def test_a_full_disk_stops_the_recording_and_keeps_what_there_is(tmp_path, full_disk):
    recorder = Recorder(tmp_path / "a.wav", RATE, 2)
    with full_disk(100_000):
        for _ in range(30):
            recorder.write(noise(1000))
        recorder.close()
    assert "disk may be full" in recorder.problem
    assert len(read(tmp_path / "a.wav")) >= 16_000
