import gc
import weakref

import numpy as np
import pytest

from studio.audio.playback.stretch import stretch_whole, stretched
from studio.dsp.signals import Computed, silence
from studio.errors import Cancelled, SettingError
from studio.jobs import Job
from tests.support.sounds import RATE, amplitude, mix, noise, sdr, stems, tone
from tests.support.stretching import (
    CHORDS,
    chord,
    click_errors,
    clicks_over_chord,
    crossfade_dip_db,
    formant_error_db,
    in_blocks,
    partial_error,
    vowel,
)

changes = pytest.mark.parametrize(("semitones", "tempo"), [(0, 0.7), (-2, 1), (6, 0.5), (-6, 1.5)])


def export(samples, semitones, tempo, rate=RATE, **options):
    return stretch_whole(samples, rate, Job(threads=3), semitones=semitones, tempo=tempo, **options)[:]


@changes
@pytest.mark.parametrize("notes", CHORDS)
def test_each_note_keeps_its_level_and_gets_its_pitch(notes, semitones, tempo):
    result = export(chord(notes, 3), semitones, tempo)
    assert result.shape == (round(3 * RATE / tempo), 2)
    for hz in notes:
        level_db, cents = partial_error(result, hz * 2 ** (semitones / 12), window_s=0.02 if hz > 400 else 0.14)
        assert level_db < 0.5
        assert cents < 1


@changes
def test_playing_from_the_start_gives_the_export(semitones, tempo):
    song, voice = mix(3, 2), stems(3, 2)[0]
    played = in_blocks(stretched(song, RATE, semitones=semitones, tempo=tempo, voice=voice))
    assert sdr(export(song, semitones, tempo, voice=voice), played) > 50


@changes
def test_clicks_stay_sharp_and_on_time_and_the_chord_under_them_holds(semitones, tempo):
    samples, frames = clicks_over_chord()
    result = export(samples, semitones, tempo)
    late_ms, share = click_errors(result, frames / tempo)
    assert late_ms < 2
    assert share > 0.9
    assert partial_error(result, 277 * 2 ** (semitones / 12))[0] < 0.5


@changes
def test_noise_keeps_its_level(semitones, tempo):
    hiss = np.repeat(noise(RATE), 2, axis=0)
    hiss[1:] += hiss[:-1]
    assert 20 * np.log10(export(hiss, semitones, tempo).std() / hiss.std()) == pytest.approx(0, abs=1)


def test_each_sound_keeps_its_place_between_the_speakers():
    result = export(tone(300, 2, gains=(1, 0)) + tone(1000, 2, gains=(1, -1)), 0, 0.7)
    assert amplitude(result[:, 1:], 300) < 1e-4
    assert amplitude(result.sum(axis=1, keepdims=True), 1000) < 1e-4
    assert amplitude(result, 1000, 0.5, 2) == pytest.approx(0.2, rel=0.01)


@pytest.mark.parametrize(("pitch_hz", "semitones"), [(110, 5), (220, -4), (330, 3)])
def test_the_voice_keeps_its_formants_and_loudness_and_the_band_is_left_alone(pitch_hz, semitones):
    voice, ratio = vowel(pitch_hz), 2 ** (semitones / 12)
    band = tone(5.5 * pitch_hz, 2, level=0.05)
    kept, moved = export(voice + band, semitones, 1, voice=voice), export(voice + band, semitones, 1)
    assert formant_error_db(kept, pitch_hz * ratio) < formant_error_db(moved, pitch_hz * ratio) / 2
    assert kept.std() == pytest.approx(moved.std(), rel=0.03)
    assert amplitude(kept, 5.5 * pitch_hz * ratio, 0.5, 1.5) == pytest.approx(0.05, rel=0.03)


def test_a_silent_voice_changes_nothing():
    assert sdr(export(mix(1), 3, 1), export(mix(1), 3, 1, voice=silence(mix(1).shape))) > 100


@changes
def test_a_source_takes_over_in_phase_from_the_one_that_it_follows(semitones, tempo):
    vocals, backing = stems(6, 2)
    old = stretched(vocals + backing, RATE, semitones=semitones, tempo=tempo)
    for step, gain in enumerate((0.8, 0.4), 1):
        at = step * 40_000
        heard = in_blocks(old, at - 40_000, at + RATE)[40_000:][:441]
        old = stretched(gain * vocals + backing, RATE, semitones=semitones, tempo=tempo, follows=old)
        assert crossfade_dip_db(heard, old[at : at + 4410][:441]) < 0.3


def test_muting_the_attacks_that_shaped_the_timing_does_not_disturb_the_takeover():
    samples, frames = clicks_over_chord()
    hiss, at = noise(len(samples), level=0.002), round(frames[3] / 0.7) + 1500
    old = stretched(samples - chord((220, 277, 330), 4) + hiss, RATE, semitones=0, tempo=0.7)
    heard = in_blocks(old, 0, at + RATE)[at:][:441]
    assert crossfade_dip_db(heard, stretched(hiss, RATE, semitones=0, tempo=0.7, follows=old)[at : at + 441]) < 0.3


def test_a_source_does_not_keep_the_one_that_it_follows_alive():
    samples = tone(440, 1)
    reference, old = weakref.ref(samples), stretched(samples, RATE, semitones=1, tempo=1)
    new = stretched(tone(440, 1), RATE, semitones=1, tempo=1, follows=old)
    del samples, old
    gc.collect()
    assert reference() is None
    assert new[:].any()


def test_seeks_and_loops_leave_no_join():
    source = stretched(chord((440,), 30), RATE, semitones=2, tempo=0.8)
    for start_s in (20, 18.5, 3, 19):
        played = in_blocks(source, round(start_s * RATE), round((start_s + 3) * RATE))
        assert partial_error(played, 440 * 2 ** (2 / 12), window_s=0.02)[0] < 0.05


def test_a_block_from_the_middle_of_two_hours_reads_little_of_them():
    read = []
    long = Computed((7200 * RATE, 2), lambda start, stop: read.append(stop - start) or noise(stop - start))
    assert stretched(long, RATE, semitones=3, tempo=0.7)[3600 * RATE : 3600 * RATE + 4410].std() > 0.05
    assert sum(read) < 1.5 * RATE


@pytest.mark.parametrize(("rate", "channels"), [(4000, 1), (48_000, 6), (192_000, 2)])
def test_any_rate_and_number_of_channels_will_do(rate, channels):
    result = export(tone(440, 1.5, rate, level=0.1, gains=np.ones(channels)), -3, 0.8, rate)
    assert result.shape[1] == channels
    assert max(partial_error(result, 440 * 2 ** (-3 / 12), rate)) < 0.1


@pytest.mark.parametrize("frames", [1, 100, 6000])
def test_very_short_silence_stays_silence(frames):
    samples = silence((frames, 2))
    for result in (export(samples, 6, 1.5, voice=samples), stretched(samples, RATE, semitones=6, tempo=1.5)[:]):
        assert np.array_equal(result, np.zeros((round(frames / 1.5), 2)))


@pytest.mark.parametrize(("semitones", "tempo"), [(7, 1), (0, 0.4), (0, float("nan"))])
def test_a_change_past_the_limits_is_refused(semitones, tempo):
    with pytest.raises(SettingError, match="up to 6 semitones"):
        stretched(tone(440, 1), RATE, semitones=semitones, tempo=tempo)


def test_an_export_stops_when_it_is_cancelled_or_its_source_fails():
    job = Job(lambda _: job.cancel(), threads=4)
    with pytest.raises(Cancelled):
        stretch_whole(silence((60 * RATE, 1)), RATE, job, semitones=1, tempo=1)

    def fails_midway(start, stop):
        if start < 5 * RATE < stop:
            raise OSError("unreadable")
        return noise(stop - start, 1)

    with pytest.raises(OSError, match="unreadable"):
        export(Computed((60 * RATE, 1), fails_midway), 1, 1)
