from dataclasses import replace
from itertools import cycle

import numpy as np
import pytest

from studio.audio.playback import devices, output
from studio.audio.playback.feeder import Feeder, Playback
from studio.audio.playback.player import Player
from studio.audio.playback.ring import Ring, device_callback
from studio.audio.playback.stretch import stretched
from studio.dsp.signals import Computed
from tests.support.machine import played_from, wait_for
from tests.support.sounds import RATE, amplitude, noise, share_found_in, tone

VOCALS, BACKING = tone(200, 4), tone(130, 4)
PLAYING = Playback(VOCALS + BACKING, RATE, None, True)
STEEPEST = abs(np.diff(VOCALS + BACKING, axis=0)).max()


def pull(feeder, frames):
    """What a device would be given."""
    while feeder.needs_samples:
        feeder.feed()
    return played_from(feeder.ring, frames)


def started(playback=PLAYING, at_s=0.0):
    feeder = Feeder(RATE, 2, 256)
    feeder.switch(playback, at_s)
    return feeder


def test_a_ring_passes_samples_in_order_round_its_end_and_says_when_it_is_dry_or_full():
    ring, samples = Ring(100, 2), noise(70)
    for turn in range(3):
        for _ in range(2):
            device_callback("input")(samples.ctypes.data, None, 70, None, 0, ring.address)
        np.testing.assert_array_equal(played_from(ring, 70), samples)
        assert ring.glitches == turn + 1
    assert not played_from(ring, 70).any()
    assert (ring.glitches, ring.calls) == (4, 10)


def test_switching_stems_takes_effect_at_once_with_no_click_and_no_jump():
    feeder = started()
    before = pull(feeder, 10_000)
    feeder.switch(replace(PLAYING, source=BACKING), None)
    heard = np.concatenate([before, pull(feeder, 10_000)])
    np.testing.assert_array_equal(heard[11_000:], BACKING[11_000:20_000])
    assert abs(np.diff(heard, axis=0)).max() < 1.1 * STEEPEST


@pytest.mark.parametrize(
    ("change", "seek_s"), [({}, 2.0013), ({"playing": False}, None), ({"loop": (0.1, 0.3013)}, None)]
)
def test_seeking_pausing_and_looping_make_no_click(change, seek_s):
    feeder = started()
    before = pull(feeder, 10_051)
    feeder.switch(replace(PLAYING, **change), seek_s)
    heard = np.concatenate([before, pull(feeder, 40_000)])
    assert abs(np.diff(heard, axis=0)).max() < 1.25 * STEEPEST
    assert not np.array_equal(heard[-999:], (VOCALS + BACKING)[len(heard) - 999 : len(heard)])


@pytest.mark.parametrize("semitones", [0, 2])
def test_samples_that_are_not_finite_are_played_as_silence_and_the_sound_goes_on(semitones):
    damaged = VOCALS.copy()
    damaged[5000:5300] = np.repeat([np.nan, np.inf, -np.inf], 100)[:, None]
    source = stretched(damaged, RATE, semitones=semitones, tempo=1)
    heard = pull(started(replace(PLAYING, source=source)), 40_000)
    assert abs(heard).max() < 2 * abs(VOCALS).max()
    assert heard[30_000:].std() == pytest.approx(VOCALS.std(), rel=0.1)


def test_a_loop_comes_round_to_the_sample():
    heard = pull(started(replace(PLAYING, loop=(1.0, 1.25)), 1.0), 40_000)
    np.testing.assert_array_equal(heard[11_025:22_050], heard[22_050:33_075])
    np.testing.assert_array_equal(heard[12_025:22_050], (VOCALS + BACKING)[RATE + 1000 : RATE + 11_025])


def slow(samples, feeder, played, costs_s):
    """A source during whose reads the device plays on, for each of `costs_s` in turn."""
    costs = cycle(costs_s)

    def compute(start, stop):
        played.extend(played_from(feeder.ring, 256) for _ in range(round(next(costs) * RATE / 256)))
        return samples[start:stop].copy()

    return Computed(samples.shape, compute)


@pytest.mark.parametrize(
    "costs_s", [[0.02], [0.07], [0.09], [0.25, *[0] * 29], [0.25, 0.25, *[0] * 28], [0.01, 0.01, 0.06]]
)
def test_a_burst_of_changes_to_a_slow_source_leaves_no_gap_and_no_jump(costs_s):
    song = noise(60 * RATE)
    feeder = started(replace(PLAYING, source=song))
    played = [pull(feeder, 256)]
    for _ in range(12):
        while not feeder.can_switch:
            feeder.feed()
        feeder.switch(replace(PLAYING, source=slow(song, feeder, played, costs_s)), None)
    heard = np.concatenate(played)
    assert len(heard) > RATE // 4
    np.testing.assert_array_equal(heard[500:], song[500 : len(heard)])


def test_a_change_to_a_source_slower_than_its_playing_still_takes_effect():
    feeder = started()
    played = [pull(feeder, 256)]
    at = feeder.switch(replace(PLAYING, source=slow(BACKING, feeder, played, [0.15])), None)
    np.testing.assert_array_equal(feeder.ring.take(len(feeder.ring))[-100:], BACKING[: feeder.ring.written][-100:])
    assert at < 1.2 * RATE


@pytest.fixture
def playing(sound_card):
    made = Player()
    yield made
    made.close()


def test_the_sound_card_gets_each_stem_and_the_fader_mix_bit_for_bit(playing, sound_card):
    vocals, backing = noise(20 * RATE, seed=1), noise(20 * RATE, seed=2)
    playing.set_loop((0, 20))
    playing.play()
    for gains in ((1, 0), (0, 1), (0.5, 1)):
        playing.set_source(gains[0] * vocals + gains[1] * backing, RATE)
        playing.seek(0)
        wait_for(lambda: playing.position_s > 0.5)
        with sound_card.capture() as heard:
            wait_for(lambda: len(heard()) > RATE)
            assert share_found_in(np.array(heard()), gains[0] * vocals + gains[1] * backing, 100) > 0.5


def test_a_device_that_refuses_the_songs_rate_gets_it_resampled(playing, sound_card, monkeypatch):
    monkeypatch.setattr(output, "accepted_rate", lambda wanted, output: RATE)
    playing.set_source(tone(1000, 30, 8000, gains=(1,)), 8000)
    playing.play()
    wait_for(lambda: playing.position_s > 0.5)
    with sound_card.capture() as heard:
        wait_for(lambda: len(heard()) > RATE)
        assert np.median([amplitude(heard(), 1000, at, at + 0.1) for at in np.arange(9) / 10]) == pytest.approx(
            0.2, abs=0.01
        )


def test_it_stops_at_the_end(playing):
    playing.set_source(noise(RATE // 2), RATE)
    playing.play()
    wait_for(lambda: not playing.playing)
    assert (playing.position_s, playing.problem) == (pytest.approx(0.7, abs=0.21), "")


def test_a_device_that_vanishes_pauses_with_the_reason_and_can_come_back(playing):
    playing.set_source(noise(30 * RATE), RATE)
    playing.play()
    wait_for(lambda: playing.position_s > 0.2)
    playing._output.port._stream.abort()
    wait_for(lambda: not playing.playing)
    assert "has stopped" in playing.problem
    stopped_at = playing.position_s
    playing.play()
    wait_for(lambda: playing.position_s > stopped_at + 0.2)


def test_a_device_is_found_by_number_or_name_and_a_wrong_one_lists_the_others(sound_card):
    default = devices.find_device("output")
    assert devices.find_device("output", str(default.index)) == devices.find_device("output", default.name) == default
    with pytest.raises(devices.DeviceError, match=f"No output devices match.*{default.name}"):
        devices.find_device("output", "no such thing")
