import numpy as np
import pytest

from studio.audio.files.decode import read_song
from studio.jobs import Job
from studio.project.stem_names import StemNames
from studio.project.takes.combining import combine_takes
from tests.support.edits import take_of
from tests.support.sounds import RATE, amplitude, tone, write


@pytest.fixture
def song(tmp_path):
    return read_song(write(tmp_path / "a.wav", tone(500, 6, level=1)))


def combine(song, takes, how, stem="vocals"):
    return combine_takes(song, takes, how, stem, StemNames.of(["vocals", "bass"], "other"), Job())


def take(song, share, span=None):
    vocals = np.zeros_like(song.samples)
    part = song.samples_between(*(span or (0, 6)))
    vocals[part] = share * song.samples[part]
    return take_of(span=span, vocals=vocals)


@pytest.mark.parametrize(("how", "inside"), [("average", 0.4), ("cleanest-stem", 0.2), ("cleanest-rest", 0.6)])
def test_a_preview_has_a_say_only_over_its_own_stretch(song, how, inside):
    combined = combine(song, [take(song, 0.2, (2, 4)), take(song, 0.6)], how)
    levels = [amplitude(combined.stems["vocals"][:], 500, at, at + 0.2) for at in (0.5, 1.7, 3, 4.1, 5)]
    assert levels == pytest.approx([0.6, 0.6, inside, 0.6, 0.6], abs=0.01)
    assert combined.span is None


def test_previews_alone_combine_into_a_preview(song):
    combined = combine(song, [take(song, 0.2, (1, 3)), take(song, 0.6, (2, 4))], "cleanest-stem")
    levels = [amplitude(combined.stems["vocals"][:], 500, at, at + 0.2) for at in (1.4, 2.4, 3.4)]
    assert levels == pytest.approx([0.2, 0.2, 0.6], abs=0.01)
    assert combined.span == (1, 4)
    assert not combined.stems["vocals"][:][4 * RATE :].any()


@pytest.mark.parametrize(
    ("how", "expected"),
    [("average", [0.2, 0.1, 0.1]), ("cleanest-stem", [0.2, 0, 0]), ("cleanest-rest", [0.2, 0.2, 0.2])],
)
def test_combining_takes(tmp_path, how, expected):
    voice, first, second = (tone(hz, 1) for hz in (500, 1000, 2000))
    song = read_song(write(tmp_path / "a.wav", voice + first + second))
    combined = combine(song, [take_of(vocals=voice + leak) for leak in (first, second)], how)
    assert [amplitude(combined.stems["vocals"][:], hz) for hz in (500, 1000, 2000)] == pytest.approx(expected, abs=1e-3)


def test_the_chosen_stem_is_cleaned_and_the_others_are_averaged_over_the_takes_that_have_them(tmp_path):
    voice, bass, leak = (tone(hz, 1) for hz in (500, 100, 2000))
    song = read_song(write(tmp_path / "a.wav", voice + bass + leak))
    takes = [
        take_of(vocals=0.3 * voice),
        take_of(vocals=voice, bass=bass + leak),
        take_of(vocals=0.2 * voice, bass=bass),
    ]
    stems = combine(song, takes, "cleanest-stem", "bass").stems
    levels = [amplitude(stems[key][:], hz) for key, hz in (("vocals", 500), ("bass", 100), ("bass", 2000))]
    assert levels == pytest.approx([0.1, 0.2, 0], abs=1e-3)
