import subprocess
import sys

import numpy as np
import pytest

from studio.audio.live import run as live
from studio.audio.live.recorder import Recorder
from studio.audio.live.relay import Relay
from studio.audio.live.run import LiveRun
from studio.audio.playback.devices import DeviceError
from studio.separators.live import LiveSeparator
from tests.support.machine import played_from, wait_for
from tests.support.sounds import RATE, ROOT, amplitude, noise, read, tone

BLOCK, PREBUFFER = 96, 800


class Share:
    """A separator that calls a share of everything the voice."""

    warning = ""

    def __init__(self, share=0.5, delay=50):
        self.share, self.delay = share, delay

    def push(self, samples):
        return samples, samples * self.share


def relay():
    return Relay(Share(), 8000, (1, 1), block=BLOCK, prebuffer=PREBUFFER)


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
    played = run(relayed, 50, drift=drift)
    assert relayed.dropouts == 0
    assert abs(len(relayed.incoming) + len(relayed.outgoing) - PREBUFFER) < 3 * BLOCK
    np.testing.assert_allclose(played[2000:], 0.25)


@pytest.mark.parametrize("share", [np.nan, np.inf])
def test_a_separator_whose_samples_are_not_finite_lets_the_input_through_and_is_noticed(share):
    relayed = Relay(Share(share), 8000, (1, 1), block=BLOCK, prebuffer=PREBUFFER)
    np.testing.assert_allclose(run(relayed, 1)[2000:], 0.5)
    assert relayed.garbled


def test_after_falling_behind_it_counts_one_dropout_and_is_back_at_its_delay():
    relayed = relay()
    run(relayed, 2)
    run(relayed, 1, working=False)
    np.testing.assert_allclose(run(relayed, 1)[-4000:], 0.25)
    assert relayed.dropouts == 1
    assert abs(len(relayed.incoming) + len(relayed.outgoing) - PREBUFFER) < 2 * BLOCK


def test_a_relay_that_fell_behind_has_its_whole_prebuffer_again_at_once():
    relayed = relay()
    run(relayed, 1)
    run(relayed, 0.2, working=False)
    relayed.step()
    assert len(relayed.outgoing) >= PREBUFFER


def test_a_device_that_fills_its_buffer_at_the_start_does_not_leave_the_delay_creeping_up():
    relayed = relay()
    played_from(relayed.outgoing, PREBUFFER // 2)
    run(relayed, 1)
    early = len(relayed.outgoing)
    run(relayed, 40)
    assert (len(relayed.outgoing), relayed.dropouts) == (early, 0)
    assert early >= PREBUFFER - 2 * BLOCK


@pytest.mark.parametrize("stalled", ["input", "output"])
@pytest.mark.parametrize("blocks", [6, 16, 100])
def test_a_device_that_stalls_leaves_no_lasting_delay(stalled, blocks):
    relayed = relay()
    run(relayed, 3)
    for _ in range(blocks):
        relayed.incoming.put(noise(BLOCK, 1)) if stalled == "output" else played_from(relayed.outgoing, BLOCK)
        relayed.step()
    if stalled == "input":
        # The sound server has kept what was not delivered.
        relayed.incoming.put(noise(blocks * BLOCK, 1))
    run(relayed, 3)
    assert abs(len(relayed.incoming) + len(relayed.outgoing) - PREBUFFER) < 2 * BLOCK


@pytest.mark.parametrize(("delay", "prebuffer"), [(50, PREBUFFER), (4000, 1500), (0, 300)])
def test_another_separator_is_faded_in_with_no_gap_and_at_its_own_delay(delay, prebuffer):
    relayed = relay()
    run(relayed, 3)
    relayed.switch(Share(0.1, delay), prebuffer)
    played = run(relayed, 0.6)[:, 0]
    assert (played[0], played[-1], relayed.dropouts) == (0.25, pytest.approx(0.45), 0)
    assert 0 <= np.diff(played).min() <= np.diff(played).max() < 0.001
    relayed.incoming.put(np.full((BLOCK, 1), 0.7, np.float32))
    played_from(relayed.outgoing, BLOCK)
    relayed.step()
    assert np.argmax(run(relayed, 1) > 0.5) + BLOCK == pytest.approx(delay + prebuffer, abs=BLOCK)
    assert relayed.delay_s * 8000 == pytest.approx(delay + prebuffer, abs=1.5 * BLOCK)


def test_a_change_to_the_same_settings_cannot_be_heard():
    song, outputs = noise(200 * BLOCK), []
    for changes in ((), (90, 95, 100)):
        streams = (LiveSeparator.of("pan", {}).for_devices(8000, 2) for _ in range(4))
        relayed, played = Relay(first := next(streams), 8000, (2, 2), block=BLOCK, prebuffer=PREBUFFER), []
        for number, block in enumerate(np.split(song, 200)):
            if number in changes:
                relayed.switch(next(streams), PREBUFFER)
            relayed.incoming.put(block)
            relayed.step()
            played.append(played_from(relayed.outgoing, BLOCK))
        outputs.append(np.concatenate(played))
    assert relayed.separator is not first
    np.testing.assert_allclose(*outputs, atol=1e-6)


def test_the_vocal_level_glides_from_none_to_the_input_itself():
    relayed = relay()
    run(relayed, 1)
    relayed.vocal_level = 1
    played = run(relayed, 1)
    assert (played[0, 0], played[-1, 0]) == (0.25, 0.5)
    assert abs(np.diff(played[:, 0])).max() < 0.005


def pan_stream(rate, channels):
    return LiveSeparator.of("pan", {}).for_devices(rate, channels).warmed()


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


def test_an_input_of_nothing_but_zeros_is_warned_of_until_it_sounds(sound_card):
    running = LiveRun(pan_stream, "", "", RATE)
    try:
        wait_for(lambda: "gives only silence" in running.warning)
        with sound_card.feeding(tone(500, 5)):
            wait_for(lambda: not running.warning)
    finally:
        running.stop()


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


def test_a_recording_is_whole_when_the_program_is_killed(tmp_path):
    script = f"""
import os, pathlib, time, numpy
from studio.audio.live.recorder import Recorder
recorder = Recorder(pathlib.Path({str(tmp_path / "a.wav")!r}), 8000, 2)
for _ in range(8):
    recorder.write(numpy.tile([0.5, -0.25], (1000, 1)))
while recorder.seconds < 1:
    time.sleep(0.01)
os._exit(0)
"""
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True, timeout=60)
    data = (tmp_path / "a.wav").read_bytes()
    # libsndfile guesses a missing length, and other programs do not, so read the header's own.
    lengths = [int.from_bytes(data[at + 4 : at + 8], "little") for at in (0, data.index(b"data"))]
    assert lengths == [len(data) - 8, 8000 * 2 * 3]
    np.testing.assert_array_equal(read(tmp_path / "a.wav"), np.tile([0.5, -0.25], (8000, 1)))
