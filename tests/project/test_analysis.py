from dataclasses import replace

import numpy as np
import pytest
import soxr

from studio.errors import Cancelled, SettingError
from studio.jobs import Job
from studio.music.harmony.key import Key
from studio.music.rhythm.beat_grid import BeatGrid
from studio.project.analysis import chords_of, key_of, notes_of, part_named
from studio.project.sheet import sheet_of
from tests.support.sounds import noise
from tests.support.tunes import BARS, BASS, BEATS_S, MELODY, RATE, band, document_of, played

CHORDS = ["no chord", *(name for name, _, _ in BARS), "no chord"]


def assert_same_notes(found, truth, within_s=0.05):
    assert [note.midi for note in found] == [midi for _, _, midi in truth]
    assert [note.start for note in found] == pytest.approx([start for start, _, _ in truth], abs=within_s)


@pytest.mark.parametrize(
    ("kept", "sharp", "rate", "gain"),
    [
        (("vocals", "drums", "bass"), 0, RATE, 1),
        (("vocals", "drums", "bass"), 0.42, 48_000, 0.01),
        (("vocals",), -0.4, 8000, 1),
    ],
)
def test_a_band_is_transcribed_whatever_its_stems_tuning_rate_and_level(tmp_path, kept, sharp, rate, gain):
    stems = {key: gain * soxr.resample(samples, RATE, rate) for key, samples in band(sharp).items()}
    document = document_of(tmp_path, stems, kept, rate)
    sheet = sheet_of(document, "vocals", Job())
    assert (str(sheet.key), [chord.text for chord in sheet.chord_events]) == ("F# minor", CHORDS)
    assert [chord.start for chord in sheet.chords[2:-1]] == pytest.approx(BEATS_S[4::4], abs=0.02)
    assert_same_notes(sheet.notes, MELODY, 0.08)
    assert_same_notes(notes_of(document, "bass", Job()), BASS)


def test_a_bass_is_followed_from_its_low_b_and_through_notes_that_touch(tmp_path):
    line = [(0.3 * index, 0.3 * index + 0.3, midi) for index, midi in enumerate((23, 23, 28, 40, 40, 55, 24, 25), 1)]
    document = document_of(tmp_path, {"bass": played(line, 3, decay=3)}, ["bass"])
    assert_same_notes(notes_of(document, "bass", Job()), line)


def test_a_bass_note_ends_where_it_is_damped_and_not_with_its_ring(tmp_path):
    samples = played([(0.3, 1.2, 33)], 1.5)
    samples[round(0.8 * RATE) :] *= np.maximum(np.exp(-np.arange(round(0.7 * RATE)) / (0.02 * RATE)), 0.2)[:, None]
    (note,) = notes_of(document_of(tmp_path, {"bass": samples}, ["bass"]), "bass", Job())
    assert note.end == pytest.approx(0.8, abs=0.05)


def test_wide_vibrato_and_slides_are_no_notes_but_a_note_sung_again_is(tmp_path):
    tune = [(0.3, 1.3, 57), (1.33, 2.0, 57), (2.0, 2.6, 61), (2.6, 3.4, 62)]
    document = document_of(tmp_path, {"vocals": played(tune, 4, vibrato=0.8, slide=2)}, ["vocals"])
    assert_same_notes(notes_of(document, "vocals", Job()), tune, 0.1)


def test_what_leaks_into_a_stem_is_not_transcribed(tmp_path):
    stems = band()
    leaks = {"vocals": 0.01 * stems["vocals"], "bass": 0.005 * stems["bass"]}
    document = document_of(tmp_path, stems | leaks)
    assert notes_of(document, "vocals", Job()) == () == notes_of(document, "bass", Job())


@pytest.mark.parametrize(
    "samples",
    [np.zeros((3 * RATE, 2), np.float32), noise(3 * RATE), noise(10), played([(0, 3, 57)], 3), band()["drums"]],
    ids=["silence", "noise", "ten samples", "one note", "drums"],
)
def test_there_is_no_key_and_no_chord_where_nothing_makes_one(tmp_path, samples):
    sheet = sheet_of(document_of(tmp_path, {"vocals": 0 * samples, "other": samples}, ["vocals"]), "vocals", Job())
    assert (sheet.key, sheet.chords, sheet.notes) == (None, ((0, len(samples) / RATE, None),), ())


def test_chords_are_found_with_no_beat_and_then_keep_to_the_users_grid(tmp_path):
    stems = {key: samples[: round(3.9 * RATE)] for key, samples in band().items()}
    document = document_of(tmp_path, stems)
    sheet = sheet_of(document, None, Job())
    assert sheet.grid is None and [chord.text for chord in sheet.chord_events][-2:] == CHORDS[1:3]
    assert sheet.chords[-1].start == pytest.approx(2.5, abs=0.13)
    assert chords_of(replace(document, beats=BeatGrid((0.7, 1.7, 2.7, 3.7))), Job())[-1].start == 2.7


def test_corrections_go_before_what_is_found(tmp_path):
    document = document_of(tmp_path, band())
    bass = tuple(note._replace(midi=28) if note.midi == 32 else note for note in notes_of(document, "bass", Job()))
    sheet = sheet_of(replace(document, key=Key.parse("Bbm"), notes={"bass": bass}), "bass", Job())
    assert sheet.notes == bass and [chord.text for chord in sheet.chord_events][3:5] == ["E", "Db7"]


def test_a_part_is_found_by_the_name_that_the_user_gave_it(tmp_path):
    stems = band()
    stems["x"] = stems.pop("bass")
    document = document_of(tmp_path, stems, ["vocals", "drums", "x"]).with_stem_renamed("x", "Bass")
    assert [part_named(document, name) for name in ("bass", " VOCALS", "other")] == ["x", "vocals", ""]
    assert_same_notes(notes_of(document, "x", Job()), BASS)
    with pytest.raises(SettingError, match="Choose from vocals, Bass, other"):
        part_named(document, "drums")


def test_a_search_that_was_cancelled_leaves_nothing_wrong_behind(tmp_path):
    document = document_of(tmp_path, band())
    job = Job(lambda fraction: fraction > 0.5 and job.cancel())
    with pytest.raises(Cancelled):
        key_of(document, job)
    assert str(key_of(document, Job())) == "F# minor"
