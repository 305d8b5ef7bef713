"""Any number of stems, through the public interface. Each instrument is a tone, so each stem has a known level."""

import numpy as np
import pytest
import soundfile

import studio
from studio.audio.files.decode import read_song
from studio.jobs import Job
from studio.project.document import Document
from studio.project.stem_names import StemNames
from studio.project.takes.combining import combine_takes
from studio.project.takes.review import other_opinions
from tests.support.band import BASS, DRUMS, GUITAR, HZ, KEYS, VOICE, parts, tones_in
from tests.support.edits import take_of
from tests.support.sounds import RATE, noise, read, write

PARTS = parts(3)
MIDDLE = studio.Box(0.8, 2.2)
PAN = {"method": "pan", "position": -0.6, "inpaint": False}


@pytest.fixture
def song(tmp_path):
    return write(tmp_path / "song.wav", sum(PARTS.values()))


@pytest.fixture
def project(song):
    two = take_of("Two", vocals=PARTS[VOICE] + PARTS[KEYS])
    four = take_of("Four", vocals=PARTS[VOICE], drums=PARTS[DRUMS], bass=PARTS[BASS])
    return studio.Project(Document(read_song(song)).with_take(two).with_take(four))


def contents(project):
    stems = {name: project.stem(name) for name in project.stem_names}
    assert abs(sum(stems.values()) - sum(PARTS.values())).max() < 1e-6
    return {name: tones_in(samples) for name, samples in stems.items()}


FOUR = {"vocals": {VOICE: 1}, "drums": {DRUMS: 1}, "bass": {BASS: 1}, "other": {GUITAR: 1, KEYS: 1}}


@pytest.mark.parametrize(
    ("request_", "expected"),
    [
        ("backing", {DRUMS, BASS, GUITAR, KEYS}),
        ("no-bass", {VOICE, DRUMS, GUITAR, KEYS}),
        ("drums+bass", {DRUMS, BASS}),
        ("no-drums+other", {VOICE, BASS}),
        ("no-backing", {VOICE}),
    ],
)
def test_any_mix_of_stems_can_be_asked_for(project, request_, expected):
    assert tones_in(project.stem(request_)) == dict.fromkeys(expected, 1)


@pytest.mark.parametrize(
    ("edit", "changes"),
    [
        ({"to": "backing"}, {"vocals": {}, "other": {VOICE: 1, GUITAR: 1, KEYS: 1}}),
        ({"to": "bass"}, {"vocals": {}, "drums": {}, "bass": dict.fromkeys(HZ, 1), "other": {}}),
        ({"to": "drums", "source": "bass"}, {"drums": {DRUMS: 1, BASS: 1}, "bass": {}}),
        (
            {"to": "vocals", "source": "other", "opacity": 0.5},
            {"vocals": {VOICE: 1, GUITAR: 0.5, KEYS: 0.5}, "other": {GUITAR: 0.5, KEYS: 0.5}},
        ),
    ],
)
def test_painting_moves_sound_between_just_the_stems_named(project, edit, changes):
    project.paint(MIDDLE, **edit)
    assert contents(project) == FOUR | changes


def test_a_take_with_fewer_stems_leaves_the_difference_in_the_remainder(project):
    project.paint_from(MIDDLE, take=project.take_names[0])
    assert contents(project) == FOUR | {"vocals": {VOICE: 1, KEYS: 1}, "other": {GUITAR: 1}}


@pytest.mark.parametrize("stem", ["other", "backing"])
def test_a_split_by_position_makes_a_named_stem_in_a_new_take(project, stem):
    project.split(stem, into="guitar", **PAN)
    assert project.stem_names == ("vocals", "drums", "bass", "guitar", "other")
    assert project.take_names == ("Two", "Four", "Four + guitar")
    assert contents(project) == FOUR | {"guitar": {GUITAR: 1}, "other": {KEYS: 1}}


@pytest.mark.parametrize("stem", ["drums", "backing"])
def test_a_split_takes_its_sound_from_the_stem_that_held_it(project, stem):
    project.split(stem, into="cymbal", method="pan", low_cut_hz=2500, inpaint=False)
    assert contents(project) == FOUR | {"drums": {}, "cymbal": {DRUMS: 1}}


def test_drums_are_split_from_pitched_instruments(tmp_path):
    clicks = noise(3 * RATE, level=0.3) * (np.arange(3 * RATE) % (RATE // 2) < 200)[:, None]
    project = studio.Project.from_song(write(tmp_path / "a.wav", clicks + PARTS[KEYS]))
    project.split("backing", "drums", "drums")
    assert tones_in(project.stem("other")) == {KEYS: 1}
    assert np.square(project.stem("drums") - clicks).sum() < 0.05 * np.square(clicks).sum()


def test_a_new_stem_is_silent_until_painted_to_and_the_backing_still_holds_it(song):
    project = studio.Project.from_song(song)
    project.add_stem("cough")
    assert not project.stem("cough").any()
    project.paint(studio.Box(0.8, 2.2, 2500, 3500), to="cough")
    assert contents(project) == {"vocals": {}, "cough": {DRUMS: 1}, "other": dict.fromkeys(set(HZ) - {DRUMS}, 1)}
    assert tones_in(project.stems().backing) == dict.fromkeys(HZ, 1)


def test_a_stem_that_an_edit_fills_and_a_later_take_lacks_starts_silent(project):
    project.paint(studio.Box(0.8, 2.2, 1000, 1400), to="bass")
    project.separate("bandstop", low_cut_hz=10_000)
    assert contents(project)["bass"] == {GUITAR: 1}


@pytest.mark.parametrize("name", ["", " ", "Vocals", "backing", "mix", "all", "other", "a\nb", "x" * 61, "\ud800", 5])
def test_a_name_that_cannot_be_a_new_stems_is_refused(song, name):
    project = studio.Project.from_song(song)
    with pytest.raises(studio.StudioError):
        project.add_stem(name)
    assert project.stem_names == ("vocals", "backing")


def test_there_are_at_most_sixteen_stems(project):
    for name in "abcdefghijkl":
        project.add_stem(name)
    with pytest.raises(studio.StudioError, match="at most 16"):
        project.split("other", "guitar", **PAN)


def test_a_renamed_stem_keeps_its_sound_and_frees_its_name(project):
    project.paint(MIDDLE, to="drums", source="bass")
    project = studio.Project(project._document.with_stem_renamed("drums", "rhythm"))
    project.add_stem("drums")
    assert contents(project) == FOUR | {"rhythm": {DRUMS: 1, BASS: 1}, "bass": {}, "drums": {}}


def test_each_stem_goes_to_a_file_of_its_own_in_the_folder_whatever_its_name(song, tmp_path, cli):
    names = ["../../up", "a/b", "a%2Fb", "no-vocals", "x, y+z", "東" * 60]
    project = studio.Project.from_song(song)
    for name, hz in zip(names, [*HZ, 9000], strict=True):
        project.add_stem(name)
        project.paint(studio.Box(0, 3, hz - 90, hz + 90), to=name)
    project.save(tmp_path / "a.unmix")
    folder = tmp_path / "deep" / "out"
    written = cli("render", tmp_path / "a.unmix", "-o", folder, "--stems", ",".join(names)).out.splitlines()
    assert [tones_in(read(path)) for path in written] == [*({hz: 1} for hz in HZ), {}]
    assert sorted(map(str, (tmp_path / "deep").rglob("*.wav"))) == sorted(written)
    assert len(list(folder.iterdir())) == len(names)


def test_names_that_a_file_system_would_confuse_are_kept_apart():
    names = StemNames.of(["Bass", "bass", "é", "e\N{COMBINING ACUTE ACCENT}"], "other")
    assert list(names.values())[1::2] == ["bass 2", "e\N{COMBINING ACUTE ACCENT} 2"]


def test_render_writes_the_stems_and_mixes_asked_for(project, tmp_path, cli):
    project.save(tmp_path / "a.unmix")
    cli("render", tmp_path / "a.unmix", "-o", tmp_path / "out", "--stems", "all,no-bass, drums+bass", "--split-backing")
    found = {path.name.split(".")[1]: tones_in(read(path)) for path in (tmp_path / "out").iterdir()}
    mixes = {"no-bass": set(HZ) - {BASS}, "drums+bass": (DRUMS, BASS), "pitched": (BASS, GUITAR, KEYS)}
    assert found == FOUR | {name: dict.fromkeys(tones, 1) for name, tones in mixes.items()}


def test_a_stem_that_the_method_cannot_give_is_a_wrong_call_that_says_what_would(song, tmp_path, cli):
    result = cli("separate", song, "-o", tmp_path / "out", "--method", "pan", "--stems", "no-drums")
    assert (result.status, "htdemucs" in result.err, (tmp_path / "out").exists()) == (2, True, False)


def test_separate_stems_gives_the_methods_stems_in_order(song):
    stems = studio.separate_stems(soundfile.read(song)[0], RATE, **PAN)
    assert list(stems) == ["vocals", "backing"]
    assert [set(tones_in(stem)) for stem in stems.values()] == [{GUITAR}, set(HZ) - {GUITAR}]


def test_doubts_are_where_the_takes_disagree(tmp_path):
    voice, band = (noise(40 * RATE, 1, seed) for seed in (1, 2))
    wrong = voice.copy()
    wrong[21 * RATE : 24 * RATE] += band[21 * RATE : 24 * RATE]
    document = Document(read_song(write(tmp_path / "a.wav", voice + band)))
    project = studio.Project(document.with_take(take_of(vocals=voice)).with_take(take_of(vocals=wrong)))
    (box,) = project.doubts()
    assert box.start < 21.2 < 23.8 < box.end < box.start + 10


HIGH = {"method": "bandstop", "pass_below_hz": 1400, "stop_from_hz": 1700, "attenuation_db": 60, "ripple_db": 0.1}


@pytest.fixture
def two(song):
    """Two takes that both have the keys in the vocals."""
    takes = [take_of(name, vocals=PARTS[VOICE] + PARTS[KEYS]) for name in ("First", "Second")]
    return studio.Project(Document(read_song(song)).with_take(takes[0]).with_take(takes[1]))


def test_a_split_undoes_no_earlier_edit_and_later_edits_tell_its_stems_apart(two, tmp_path):
    two.paint(MIDDLE, to="backing", opacity=0.5)
    two.split("vocals", "keys", **HIGH)
    two.paint(MIDDLE, to="backing")
    two.save(tmp_path / "a.unmix")
    found = contents(studio.Project.load(tmp_path / "a.unmix"))
    assert found == {"vocals": {}, "keys": {KEYS: 0.5}, "other": dict.fromkeys(HZ, 1) | {KEYS: 0.5}}


def test_a_take_from_before_a_split_counts_no_sound_twice_and_is_no_second_opinion(two):
    two.split("vocals", "keys", **HIGH)
    document, expected = two._document, {"vocals": {VOICE: 1, KEYS: 1}, "other": {DRUMS: 1, BASS: 1, GUITAR: 1}}
    assert [take.name for take in other_opinions(document, "vocals")] == ["First"]
    assert two.doubts() == []
    two.paint_from(MIDDLE, "Second")
    assert contents(two) == expected | {"keys": {}}
    average = combine_takes(document.song, document.takes, "average", "vocals", document.names, Job())
    assert contents(studio.Project(document.with_take(average))) == {
        "vocals": expected["vocals"],
        "backing": expected["other"],
    }


def test_only_the_vocals_can_be_called_vocals(project):
    renamed = project._document.with_stem_renamed("vocals", "lead")
    for act in (lambda: renamed.with_stem_renamed("bass", "Vocals"), lambda: renamed.new_stem("vocals")):
        with pytest.raises(studio.StudioError, match="can be called vocals"):
            act()
