"""The click, the count-in and a note's tone; changes of key and tempo; and laying an input along the song."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from studio.audio.live.capture import Placer
from studio.audio.live.silence import SilenceWatch
from studio.audio.playback.feeder import Feeder, Playback
from studio.audio.playback.ring import Ring, device_callback
from studio.audio.playback.sounds import Clicks
from studio.music.rhythm.beat_grid import BeatGrid
from studio.music.rhythm.count_in import count_in
from tests.support.machine import played_from
from tests.support.sounds import RATE, amplitude, noise, tone

SILENT = Playback(np.zeros((9 * RATE, 2), np.float32), RATE, None, True)


def started(playback, at_s=0.0, count=None):
    feeder = Feeder(RATE, 2, 256)
    feeder.switch(playback, at_s, count)
    return feeder


def pull(feeder, seconds):
    blocks = []
    for _ in range(round(10 * seconds)):
        while feeder.needs_samples:
            feeder.feed()
        blocks.append(played_from(feeder.ring, RATE // 10))
    return np.concatenate(blocks)


def onsets_s(samples):
    loud = np.flatnonzero(abs(samples[:, 0]) > 0.02)
    return loud[np.diff(loud, prepend=-RATE) > RATE // 20] / RATE


@pytest.mark.parametrize("tempo", [0.5, 1.3])
def test_the_click_falls_on_uneven_beats_round_a_loop_at_its_own_pitch_and_through_a_change(tempo):
    beats = ((1.0, True), (1.31, False), (1.58, False), (1.9, True))
    playback = replace(SILENT, frames_per_s=RATE / tempo, loop=(1.0, 1.9), clicks=Clicks(beats, 0.5), semitones=5)
    feeder = started(playback, 1.0)
    first = pull(feeder, 0.2)
    feeder.switch(playback, None)
    heard = np.concatenate([first, pull(feeder, 3)])
    assert onsets_s(heard)[:6] == pytest.approx(np.array([0, 0.31, 0.58, 0.9, 1.21, 1.48]) / tempo, abs=1e-4)
    for at_s, hz in ((0, 1800), (0.31 / tempo, 1200)):
        click = heard[round(at_s * RATE) :][: RATE // 10, 0]
        assert (10 * abs(np.fft.rfft(click)).argmax(), abs(click).max()) == pytest.approx((hz, 0.5), rel=0.04)


def test_a_loud_click_over_a_loud_song_does_not_clip():
    playback = replace(SILENT, source=tone(100, 1, level=0.98), clicks=Clicks(((0.2, True),), 0.9))
    assert 0.9 < abs(pull(started(playback), 0.5)).max() < 1


@pytest.mark.parametrize(
    ("start_s", "times_s", "downbeats"),
    [
        (0.5, [-1, -0.5, 0], [0]),
        (2.02, [0.5, 1, 1.5], [0]),
        (2.3, [0.5, 1, 1.5, 2], [0, 3]),
        (-1, [-2.5, -2, -1.5], [0]),
    ],
)
def test_a_count_in_is_a_whole_bar_and_the_beats_before_the_entry(start_s, times_s, downbeats):
    count = count_in(BeatGrid((0.5, 1, 1.5, 2, 2.5, 3), 0, 3), start_s)
    assert count == [(time_s, index in downbeats) for index, time_s in enumerate(times_s)]


def test_the_song_waits_for_the_count_in_even_if_the_mix_changes_and_a_seek_ends_it():
    song, count = noise(9 * RATE), Clicks(((-0.5, True), (0.0, False)), 0.5)
    feeder = started(playback := replace(SILENT, source=song), 0.5, count)
    first = pull(feeder, 0.2)
    feeder.switch(playback, None)
    heard = np.concatenate([first, pull(feeder, 1.3)])
    assert onsets_s(heard) == pytest.approx([0, 0.5, 0.995], abs=0.005)
    np.testing.assert_array_equal(heard[RATE:], song[RATE // 2 : RATE])
    feeder = started(playback, 0.5, count)
    pull(feeder, 0.2)
    feeder.switch(replace(playback, playing=False), 0.5)
    assert not pull(feeder, 1).any()


@pytest.mark.parametrize("playing", [False, True])
def test_a_tone_sounds_at_once_and_outlives_a_seek(playing):
    feeder = started(playback := replace(SILENT, playing=playing))
    pull(feeder, 0.1)
    feeder.sound(55, 0.5)
    feeder.switch(playback, 3.0)
    heard = pull(feeder, 1)
    assert onsets_s(heard)[0] < 0.015
    assert amplitude(heard, 55, 0, 0.5) > 0.1 > 10 * amplitude(heard, 82, 0, 0.5)
    assert not heard[round(0.52 * RATE) :].any()


@pytest.mark.parametrize("hz", [55, 440])
@pytest.mark.parametrize("change", [{"semitones": 1}, {"frames_per_s": RATE + 1}])
def test_a_note_keeps_its_level_into_another_key_or_tempo_that_has_it_in_opposite_phase(hz, change):
    feeder = started(playback := replace(SILENT, source=tone(hz, 3)))
    before = pull(feeder, 0.3)
    feeder.switch(replace(playback, source=-playback.source, **change), None)
    heard = np.concatenate([before, pull(feeder, 0.4)])[:, 0]
    level_db = 20 * np.log10(abs(signal.hilbert(heard))[RATE // 4 : RATE // 2] / 0.2)
    assert abs(level_db).max() < 1.5
    np.testing.assert_array_equal(heard[-999:], -playback.source[len(heard) - 999 : len(heard), 0])


@pytest.mark.parametrize(("direction", "origin_s"), [("input", 49.96), ("output", 50.04)])
def test_a_callback_notes_when_the_first_frame_passed_the_converter(direction, origin_s):
    ring, block = Ring(1000, 1), np.zeros(100, np.float32)
    ring.rate, ring.written, ring.read = 10_000, 100 if direction == "input" else 500, 100
    for times in ([49.97, 50, 50.05], [0, 0, 0], [3, 51, 3]):
        stamps = np.array(times, float)
        device_callback(direction)(block.ctypes.data, block.ctypes.data, 100, stamps.ctypes.data, 0, ring.address)
    assert (ring.origin_us, ring.called_us) == (round(1e6 * origin_s), 50_000_000)


def ramp(first, count, rate):
    """Each sample is the time at which it came in."""
    return np.arange(first, first + count)[:, None] / rate


@pytest.mark.parametrize("drift", [-2e-4, 2e-4])
def test_an_input_on_a_drifting_clock_stays_in_line_with_no_break(drift):
    placer, passages = Placer(8000, 6000, np.arange(800_000) / 6000), []
    for first in range(0, 960_000, 3200):
        samples = ramp(first, 3200, 8000 * (1 + drift)) - 0.25
        passages += placer.place(samples, samples[0, 0], 10**9)
    assert max(abs(each.samples[0, 0] - each.start_s) for each in passages) < 0.002
    ends_s = np.cumsum([len(each.samples) for each in passages]) / 8000
    assert [each.start_s for each in passages[1:]] == pytest.approx(ends_s[:-1], abs=2e-4)


def test_an_input_is_cut_at_a_loop_a_change_of_tempo_a_pause_a_dropout_and_a_stall():
    steps = np.arange(1000) / 1000
    placer = Placer(2000, 1000, np.concatenate([5 + steps, 5 + steps / 2, np.full(1000, 5.5), 5.5 + steps]))
    passages = [*placer.place(ramp(0, 5000, 2000), 0, 9999), *placer.place(ramp(6200, 1000, 2000), 3.1, 3400)]
    found = [(each.samples[0, 0], len(each.samples) / 2000, each.start_s, each.tempo, each.lap) for each in passages]
    np.testing.assert_allclose(found, [(0, 1, 5, 1, 0), (1, 1, 5, 0.5, 1), (3.1, 0.3, 5.6, 1, 1)], atol=0.002)


def test_only_an_input_that_has_never_sounded_is_called_silent():
    watch, warned = SilenceWatch("Mic", 100), []
    for samples in (np.zeros(150), np.zeros(150), np.full(1, 1e-7), np.zeros(900)):
        watch.hear(samples)
        warned.append("Mic gives only silence" in watch.warning)
    assert warned == [False, True, False, False]
