import numpy as np
import pytest
import soundfile

from studio.dsp.signals import Computed, silence
from studio.errors import Cancelled
from studio.jobs import Job
from studio.music.rhythm.beat_tracking import track_beats
from tests.support import sounds
from tests.support.rhythms import DRIFTS, RATE, babble, beat_times, clicks, drone, drum_kit, piano, rubato
from tests.support.sounds import needs_shared, noise


def track(samples, rate=RATE, **options):
    return track_beats(samples, rate, Job(), **options)


def band(times, seconds, *bars, **options):
    return drum_kit(times, seconds, *bars, **options) + piano(times, seconds, *bars, **options)


def on_time(times, within_s=0.003):
    return pytest.approx(tuple(times), abs=within_s)


@pytest.mark.parametrize("bpm", [55, 120, 200, *DRIFTS.values()], ids=["55", "120", "200", *DRIFTS])
def test_every_click_is_found_to_a_few_milliseconds(bpm):
    times = beat_times(bpm, 30)
    assert track(clicks(times, 30)).beats_s == on_time(times)


def test_a_sudden_change_of_tempo_is_followed():
    times = beat_times(lambda seconds: 100 if seconds < 25 else 128, 50)
    assert track(band(times, 50)).beats_s == on_time(times, 0.05)


@pytest.mark.parametrize("play", [piano, band])
@pytest.mark.parametrize(("bpm", "beats_per_bar", "downbeat"), [(72, 4, 1), (150, 4, 3), (96, 3, 2), (168, 3, 0)])
def test_bars_of_three_and_four_start_on_their_downbeat(play, bpm, beats_per_bar, downbeat):
    times = beat_times(bpm, 18)
    grid = track(play(times, 18, beats_per_bar, downbeat))
    assert grid.beats_per_bar == beats_per_bar
    assert grid.bars_s == on_time(times[downbeat::beats_per_bar])


def test_a_syncopated_passage_does_not_pull_the_beats_off():
    times = beat_times(116, 60)
    played = np.where((times > 22) & (times < 36), times + 30 / 116, times)
    assert track(piano(played, 60)).beats_s == on_time(times)


def test_a_passage_in_half_time_is_counted_like_the_rest():
    times = beat_times(126, 100)
    assert track(clicks(times[(times < 60) | (np.arange(len(times)) % 2 == 1)], 100)).beats_s[:200] == on_time(
        times[:200]
    )


def test_the_drums_give_the_beat_under_loud_talk_and_it_is_carried_across_their_break():
    times = beat_times(117, 50)
    drums = 0.2 * drum_kit(times[(times < 18) | (times > 32)], 50)
    errors = abs(track(drums + 3 * babble(50), drums=drums).beats_s - times)
    assert errors[(times < 18) | (times > 32)].max() < 0.003
    assert errors.max() < 0.05


@pytest.mark.parametrize("stem", ["silence", "leakage", "noise"])
def test_a_drums_stem_without_drums_is_ignored(stem):
    song = piano(beat_times(100, 20), 20)
    stems = {"silence": 0 * song, "leakage": drum_kit(beat_times(131, 20), 20) / 300, "noise": noise(len(song), 1)}
    assert track(song, drums=stems[stem]) == track(song)


def test_the_grid_leaves_out_long_talk_and_its_bars_are_right_on_both_sides():
    times = beat_times(110, 20)
    grid = track(np.concatenate([babble(15), band(times, 20, 4, 1), babble(60, 1), band(times, 20, 4, 2)]))
    bars_s = [*(15 + times[1::4]), *(95 + times[2::4])]
    assert [min(grid.bars_s, key=lambda bar: abs(bar - wanted)) for wanted in bars_s[:-1]] == on_time(bars_s[:-1], 0.01)
    assert not [beat for beat in grid.beats_s if beat < 10 or 40 < beat < 90]


@pytest.mark.parametrize(
    "make",
    [
        lambda: silence((20 * RATE, 2)),
        lambda: noise(30 * RATE),
        lambda: drone(15, 41.2),
        lambda: drone(15, 43.65),
        lambda: babble(60),
        lambda: rubato(60),
        lambda: clicks(np.random.default_rng(0).uniform(0, 39, 100), 40),
        lambda: clicks(beat_times(120, 2), 2),
        lambda: silence((0, 2)),
    ],
    ids=["silence", "noise", "drone", "other drone", "speech", "rubato", "rain", "too short", "empty"],
)
def test_there_is_no_grid_without_a_steady_beat(make):
    assert track(make()) is None


@pytest.mark.parametrize(("rate", "gains"), [(8000, [1]), (44_100, [1, -1]), (48_000, [1e-3] * 6), (96_000, [0, 30])])
def test_rate_level_and_channels_do_not_matter(rate, gains):
    times = beat_times(104, 12, start=0)
    assert track(band(times, 12, rate=rate) * np.float32(gains), rate).beats_s == on_time(times)


def test_a_long_recording_is_read_a_little_at_a_time():
    bars, reads = np.tile(clicks(np.arange(4) / 2, 2), (20, 1)), []

    def read(start, stop):
        reads.append(stop - start)
        return bars[start % (2 * RATE) :][: stop - start]

    assert track(Computed((200 * RATE, 1), read)).beats_s == on_time(np.arange(400) / 2)
    assert max(reads) < 20 * RATE


def test_progress_rises_to_the_end_and_a_cancel_stops_it():
    song, seen = drum_kit(beat_times(120, 15), 15), []
    track_beats(song, RATE, Job(seen.append), drums=song)
    assert np.diff(seen).min() > -1e-9
    assert seen[-1] == 1
    job = Job(lambda _: job.cancel())
    with pytest.raises(Cancelled):
        track_beats(song, RATE, job)


def test_the_demo_song_has_the_bars_that_it_was_written_with():
    assert track(sounds.mix(), sounds.RATE).bars_s == on_time(2.4 * np.arange(12), 0.005)


@needs_shared
def test_a_song_made_at_130_bpm_gets_a_grid_that_keeps_to_that():
    paths = [sounds.SHARED / "songs" / "caesium" / f"{stem}.flac" for stem in ("vocals", "backing")]
    grid = track(sum(soundfile.read(path, 90 * sounds.RATE, dtype="float32")[0] for path in paths), sounds.RATE)
    bars = np.array(grid.bars_s) * 130 / 240
    assert len(bars) > 40
    assert bars == pytest.approx(np.rint(bars[0]) + np.arange(len(bars)), abs=0.025)
