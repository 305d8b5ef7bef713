import json
from dataclasses import replace
from itertools import accumulate

import mido
import numpy as np
import pytest

from studio.jobs import Job
from studio.music.harmony.chord import Chord, ChordSpan
from studio.music.harmony.key import Key
from studio.music.notes.note import Note
from studio.music.rhythm.beat_grid import BeatGrid
from studio.project.document import Marker
from studio.project.format.project_file import save_project
from tests.support.sounds import write
from tests.support.tunes import BARS, BASS, RATE, SECONDS, band, document_of


@pytest.fixture
def tune(tmp_path):
    return document_of(tmp_path, band())


def saved(document):
    save_project(document, path := document.song.path.with_suffix(".unmix"), Job())
    return path


def timed(messages):
    """Each with the seconds, or in a track the ticks, at which it falls."""
    messages = list(messages)
    return list(zip(accumulate(message.time for message in messages), messages, strict=True))


def test_a_project_is_printed_as_json_with_notes_only_if_asked(cli, tune):
    found = json.loads(cli("analyse", saved(tune), "--json", "--notes", "bass").out)
    assert (list(found), found["bpm"], found["key"]) == (
        ["bpm", "key", "chords", "notes"],
        pytest.approx(120, 0.01),
        "F# minor",
    )
    assert found["chords"][3] == {
        "start": pytest.approx(4.5, abs=0.02),
        "end": pytest.approx(6.5, abs=0.02),
        "name": "E/G#",
    }
    assert [(list(note), note["midi"]) for note in found["notes"]] == [(["start", "end", "midi"], m) for *_, m in BASS]


def test_a_song_is_separated_first_and_what_is_unknown_is_null(cli, tmp_path):
    result = cli("analyse", write(tmp_path / "a.wav", np.zeros((RATE, 1)), RATE), "--json", "-o", tmp_path / "a.mid")
    assert json.loads(result.out) == {"bpm": None, "key": None, "chords": [{"start": 0, "end": 1, "name": "no chord"}]}
    assert not [message for message in mido.MidiFile(tmp_path / "a.mid") if message.type == "note_on"]


def test_midi_has_the_corrections_on_the_beats_of_a_tempo_that_changes(cli, tune, tmp_path):
    beats_s = tuple(np.cumsum([0.6] * 8 + [0.4] * 10).tolist())
    notes = tuple(Note(beats_s[at], beats_s[at + 1], 60) for at in (1, 2, 13))
    chords = ChordSpan(0, beats_s[5], Chord(10)), ChordSpan(beats_s[5], SECONDS, Chord(2, "m7"))
    corrections = {"key": Key(2, "minor"), "notes": {"vocals": notes}, "chords": chords, "markers": (Marker(3, "夜"),)}
    project = saved(replace(tune, beats=BeatGrid(beats_s, 1, 3), **corrections))
    result = cli("analyse", project, "--notes", "vocals", "-o", path := tmp_path / "new" / "a.mid")
    assert "Key: D minor" in result.out and "0:01.20   0:01.80  C4" in result.out
    file = mido.MidiFile(path, charset="utf-8")
    played = [(at, message.type) for at, message in timed(file) if message.type in ("note_on", "note_off")]
    assert [kind for _, kind in played] == ["note_on", "note_off"] * 3
    assert [at for at, _ in played] == pytest.approx([at for note in notes for at in note[:2]], abs=0.002)
    ticks = [at for at, message in timed(file.tracks[1]) if message.type == "note_on"]
    assert np.divide(ticks, file.ticks_per_beat) == pytest.approx([2, 3, 14], abs=0.03)
    meta = [(at / file.ticks_per_beat, message) for at, message in timed(file.tracks[0])]
    assert [(at, each.numerator) for at, each in meta if each.type == "time_signature"] == [(0, 2), (2, 3)]
    assert [each.key for _, each in meta if each.type == "key_signature"] == ["Dm"]
    assert [each.text for _, each in meta if each.type == "marker"] == ["Bb", "夜", "Dm7"]


def test_with_no_stem_named_the_midi_plays_the_chords(cli, tune, tmp_path):
    assert cli("analyse", saved(tune), "-o", tmp_path / "a.mid").status == 0
    struck = [(at, each.note) for at, each in timed(mido.MidiFile(tmp_path / "a.mid")) if each.type == "note_on"]
    for bar, (_, bass, tones) in enumerate(BARS):
        notes = [note for at, note in struck if abs(at - 0.5 - 2 * bar) < 0.3]
        assert (min(notes) % 12, {note % 12 for note in notes}) == (bass % 12, {tone % 12 for tone in tones})


@pytest.mark.parametrize(
    ("words", "cause"), [(["--notes", "flute"], "There is no stem 'flute'"), (["-o", "a.wav"], "must end in .mid")]
)
def test_a_mistake_is_named(cli, tune, words, cause):
    result = cli("analyse", saved(tune), *words)
    assert (result.status, result.out) == (2, "") and cause in result.err
