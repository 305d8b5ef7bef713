from dataclasses import replace

import numpy as np
import pytest

from studio.audio.files.decode import read_song
from studio.errors import StudioError
from studio.jobs import Job
from studio.project.document import Document
from studio.project.format.project_file import load_project, save_project
from studio.project.recording import Clip, Recording
from tests.support.projects import rewrite
from tests.support.sounds import RATE, amplitude, noise, tone


def recorded(*clips):
    recording = Recording("Me")
    for clip in clips:
        recording = recording.with_clip(clip, RATE)
    return recording


def test_it_comes_back_untouched_as_it_was_recorded_and_moves_by_its_shift(song):
    samples = noise(3 * RATE, 1)
    starts = zip(range(0, 3 * RATE, RATE), (-100, RATE - 99, 2 * RATE - 102), strict=True)
    recording = recorded(*(Clip(samples[first : first + RATE], start, 0.7, -2) for first, start in starts))
    assert len(recording.joined().clips) == 1
    for each, late in ((recording, 0), (replace(recording.joined(), shift_ms=10), 441)):
        np.testing.assert_array_equal(each.heard(read_song(song), -2, 0.7)[late:][: 3 * RATE - 100], samples[100:])
    peaks = recording.peaks(0, np.arange(8) / 2, RATE)
    assert (peaks > 0).tolist() == [True] * 5 + [False] * 2
    assert peaks.max() == abs(samples).max()


@pytest.mark.parametrize(("was", "now"), [((0.8, -2), (1, 0)), ((0.5, 6), (1.5, -6))])
def test_it_follows_the_song_to_another_key_and_tempo(song, was, now):
    clip = Clip(tone(880, 1.5 / was[0], gains=(1,)), round(2 * RATE / was[0]), *was)
    heard = recorded(clip).heard(read_song(song), now[1], now[0])[:]
    sounding_s = np.flatnonzero(abs(heard) > 0.1)[[0, -1]] / RATE * now[0]
    assert sounding_s == pytest.approx([2, 3.5], abs=0.04)
    assert amplitude(heard, 880 * 2 ** ((now[1] - was[1]) / 12), 2.3 / now[0], 3.2 / now[0]) > 0.18


@pytest.mark.parametrize(("last_s", "heard"), [(1, 1), (1.9, 2)])
def test_the_last_whole_lap_is_heard(last_s, heard):
    laps = [(0, 3), (RATE, 2), (RATE, last_s)]
    clips = [Clip(noise(round(seconds * RATE), 1), start, lap=lap) for lap, (start, seconds) in enumerate(laps)]
    assert recorded(*clips).lap == heard


def test_the_moment_before_the_trainer_raises_the_tempo_is_part_of_the_new_lap():
    (clip,) = recorded(Clip(noise(2000, 1), 10_000, 0.6), Clip(noise(9000, 1), 9000, 0.8)).clips
    assert (clip.start, clip.stop, clip.tempo) == (7000, 18_000, 0.8)


def test_it_is_saved_exactly_and_a_damaged_one_is_refused(song, tmp_path):
    clips = Clip(noise(999, 1), -5, 0.7, 2), Clip(noise(500, 1, seed=1), 7, lap=1)
    recording, path = Recording("<b>é", clips, 1, -6, True, -25), tmp_path / "a.unmix"
    save_project(Document(read_song(song), recordings=(recording,)), path, Job())
    document = load_project(path, Job())
    (found,) = document.recordings
    assert (replace(found, clips=clips), bool(document.unknown), document.has_edits) == (recording, False, True)
    for clip, other in zip(clips, found.clips, strict=True):
        np.testing.assert_equal(vars(other), vars(clip))
    sound = path.read_bytes()
    for damage in ({"tempo": 0.0}, {"frames": 501}, {"lap": 2}, {"id": "../a"}):
        path.write_bytes(sound)
        rewrite(path, lambda manifest, damage=damage: manifest["recordings"][0]["clips"][1].update(damage) or manifest)
        with pytest.raises(StudioError, match="is damaged"):
            load_project(path, Job())
