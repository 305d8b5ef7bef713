import pytest

from studio.errors import SettingError
from studio.music.harmony.changes import with_change, with_change_moved, without_change
from studio.music.harmony.chord import QUALITIES, Chord, ChordSpan, parse_chord
from studio.music.harmony.key import Key
from studio.music.harmony.spelling import parse_note
from studio.music.notes.note import Note, with_note

KEYS = [Key(tonic, mode) for mode in ("major", "minor") for tonic in range(12)]


def test_keys_are_read_as_people_type_them():
    typed = {"f#m": "F# minor", " Gb  Minor ": "F# minor", "B♭": "Bb major", "bb min": "Bb minor", "b": "B major"}
    typed |= {"e-flat major": "Eb major", "C sharp minor": "C# minor", "AM": "A major", "A#m": "Bb minor"}
    assert {text: str(Key.parse(text)) for text in typed} == typed
    assert all(Key.parse(str(key)) == key == Key.parse(key.short) for key in KEYS)


@pytest.mark.parametrize("read", [Key.parse, parse_chord, lambda text: parse_note(text, near=60)])
@pytest.mark.parametrize("text", ["H", "C##", "Amix", "C/", "7", "C44", "<b>"])
def test_what_is_not_a_name_is_refused_with_examples(read, text):
    with pytest.raises(SettingError, match="such as"):
        read(text)


def test_each_keys_scale_has_every_letter_once():
    for key in KEYS:
        steps = (0, 2, 3, 5, 7, 8, 10) if key.is_minor else (0, 2, 4, 5, 7, 9, 11)
        assert sorted(key.spell(key.tonic + step)[0] for step in steps) == list("ABCDEFG")
        assert key.scale == {(key.tonic + step) % 12 for step in steps}


def test_the_way_to_another_key_is_the_shortest_and_a_relative_key_is_no_distance():
    assert [Key.parse("C").semitones_to(Key.parse(to)) for to in ("D", "A", "Am", "Bm")] == [2, -3, 0, 2]


@pytest.mark.parametrize(
    ("key", "typed", "written"),
    [
        ("F", "A#", "Bb"),
        ("E", "Abm", "G#m"),
        ("Am", "E/Ab", "E/G#"),
        ("Am", "G#maj7", "Abmaj7"),
        ("C", "Abdim", "G#dim"),
        ("C", "Fm/G#", "Fm/Ab"),
        ("F#m", "Db7/F", "C#7/E#"),
        ("C", "b♭ M7 / d", "Bbmaj7/D"),
        ("C", "Amin7", "Am7"),
        ("C", "Bø", "Bm7b5"),
        ("C", "Gsus", "Gsus4"),
        ("C", "F/G", "F/G"),
    ],
)
def test_a_chord_is_spelt_for_the_key(key, typed, written):
    assert parse_chord(typed).name(Key.parse(key)) == written


def test_every_chord_is_read_back_from_its_name():
    chords = [Chord(root, quality, bass) for root in range(12) for quality in QUALITIES for bass in (0, 3, 4, 10)]
    assert all(parse_chord(chord.name(key)) == chord for chord in chords for key in KEYS[::5])
    assert [parse_chord(text) for text in ("no chord", "N.C.")] == [None, None]


def test_a_notes_octave_is_that_of_its_letter():
    assert (Key.parse("Ebm").note_name(59), Key.parse("C").note_name(60)) == ("Cb4", "C4")
    assert [parse_note(text, near=60) for text in ("Cb4", "B#3", "a0", "A", "f")] == [59, 60, 21, 57, 65]


def test_corrected_chords_still_cover_the_song():
    c, f, g = Chord(0), Chord(5), Chord(7)
    spans = ChordSpan(0, 2, c), ChordSpan(2, 4, f), ChordSpan(4, 6, c)
    assert with_change(spans, 2.01, g) == ((0, 2, c), (2, 4, g), (4, 6, c))
    assert with_change(spans, 3, g) == ((0, 2, c), (2, 3, f), (3, 4, g), (4, 6, c))
    assert without_change(spans, 2) == ((0, 6, c),)
    assert with_change_moved(spans, 2, 1) == ((0, 1, c), (1, 4, f), (4, 6, c))
    assert with_change_moved(spans, 4, 5) == ((0, 2, c), (2, 5, f), (5, 6, c))
    assert with_change_moved(spans, 2, 5) == ((0, 3.9, c), (3.9, 4, f), (4, 6, c))
    assert with_change_moved(spans, 0, 1) == ((0, 1, None), (1, 2, c), (2, 4, f), (4, 6, c))


def test_a_new_note_takes_its_time_from_those_that_it_overlaps():
    notes = Note(0, 1, 60), Note(1, 1.2, 62), Note(1.2, 2, 64)
    assert with_note(notes, Note(0.5, 1.5, 70)) == ((0, 0.5, 60), (0.5, 1.5, 70), (1.5, 2, 64))
