import json
import os
import random
import shutil
import subprocess
import sys
import time
import zipfile

import numpy as np
import pytest

import studio
from studio.audio.files.decode import read_song
from studio.dsp.signals import round_to_24_bits
from studio.editing.actions import Inpaint
from studio.editing.inpainting.inpaint import inpainted
from studio.editing.stems import REMAINDER
from studio.errors import StudioError
from studio.folders import user_folder
from studio.jobs import Job
from studio.project.document import Document
from studio.project.format import project_file
from studio.project.format.autosave import Autosave, Origin
from studio.project.format.manifest import VERSION
from studio.project.format.project_file import load_project, read_project, save_project
from tests.support import sounds
from tests.support.edits import random_shape, random_stroke, take_of
from tests.support.fuzz import mutated
from tests.support.projects import FIXTURES, rewrite
from tests.support.sounds import RATE, ROOT, noise, read, write


@pytest.fixture
def saved(tmp_path):
    """A copy of the version-1 project, beside its song."""
    shutil.copytree(FIXTURES, tmp_path / "copy")
    return tmp_path / "copy" / "version-1.unmix"


def test_a_version_1_project_opens_whole_and_sounds_as_it_did(saved):
    document = load_project(saved, Job())
    assert [take.name for take in document.takes] == ["Harmonic", "Renamed 東京"]
    assert (document.method, document.settings["tolerance"]) == ("neighbours", 0.5)
    assert (len(document.history.steps), document.history.position) == (11, 10)
    np.testing.assert_allclose(document.stems().stem("vocals")[:], read(FIXTURES / "version-1.vocals.wav"), atol=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_random_edits_keep_every_promise(tmp_path, seed):
    chance, mix = np.random.default_rng(seed), noise(4 * RATE, 1 + seed % 2)
    document, keys = Document(read_song(write(tmp_path / "a.wav", mix))), ["vocals", "drums", "bass"][: 1 + seed % 3]
    for number, own in enumerate((["vocals"], keys)):
        stems = {key: noise(*mix.shape, 1 + number + 2 * index, 0.05) for index, key in enumerate(own)}
        document = document.with_take(
            take_of(**{key: round_to_24_bits(each, abs(mix).max()) for key, each in stems.items()})
        )

    def sound(document):
        return np.array([document.stems().stem(key)[:] for key in (*keys, "cough", REMAINDER)])

    states = [sound(document)]
    for _ in range(10):
        start = chance.uniform(0.4, 2.6)
        if chance.random() < 0.25:
            action = Inpaint.of(str(chance.choice([*keys, "backing"])))
            strokes = inpainted(document.stems(), [random_shape(chance, start, start + 1, False)], action, 1, Job())
        else:
            strokes = [
                random_stroke(chance, start, start + 1, document.takes[:1], [*keys, "cough"])
                for _ in range(chance.integers(1, 3))
            ]
        document = document.with_edit("brush", strokes)
        states.append(sound(document))
        untouched = np.r_[: round((start - 0.3) * RATE), round((start + 1.3) * RATE) : len(mix)]
        np.testing.assert_array_equal(states[-1][:-1, untouched], states[-2][:-1, untouched])
    assert not np.array_equal(states[0], states[-1])

    document = document.stepped(-3).without_take(document.takes[0])
    save_project(document, tmp_path / "a.unmix", Job())
    for each in (document, load_project(tmp_path / "a.unmix", Job())):
        for position in chance.permutation(len(states)):
            np.testing.assert_allclose(sound(each.stepped(int(position) - 7)), states[position], atol=1e-7, rtol=0)


@pytest.mark.parametrize("level", [1e-4, 1, 30_000])
def test_a_take_is_stored_without_loss_in_under_half_its_raw_size(tmp_path, level):
    project = studio.Project.from_song(write(tmp_path / "a.wav", level * sounds.mix(6, start=2)))
    project.separate("hpss")
    project.save(tmp_path / "a.unmix")
    np.testing.assert_array_equal(studio.Project.load(tmp_path / "a.unmix").stems(), project.stems())
    assert (tmp_path / "a.unmix").stat().st_size < project.stems().vocals.nbytes / 2


def test_a_version_2_project_opens_whole_and_sounds_as_it_did():
    document = load_project(FIXTURES / "version-2.unmix", Job())
    assert list(document.names.values()) == ["lead", "guitar", "cough <b>", "other"]
    assert [(take.name, take.final) for take in document.takes][2:] == [
        ("Stopped", (slice(800, 1600),)),
        ("Renamed 東京 + guitar", None),
    ]
    assert [edit.enabled for edit in document.history.edits.values()].count(False) == 1
    assert (len(document.history.shelved), document.markers, document.beats.bpm) == (
        2,
        ((0.25, "Verse"),),
        pytest.approx(240),
    )
    assert document.reviewed == (("vocals", 0.1, 0.5),)
    stems = np.hstack([document.stems().stem(key)[:] for key in document.names])
    np.testing.assert_allclose(stems, read(FIXTURES / "version-2.stems.wav"), atol=1e-6)


def test_a_version_3_project_opens_whole_and_sounds_as_it_did():
    document = load_project(FIXTURES / "version-3.unmix", Job())
    take, song = document.take, document.song
    assert (take.warnings, take.run_s, take.recipe[:15]) == (("The left channel is silent.",), 1.25, 'name = "Vocals"')
    assert [len(each.markers) for each in (document, document.stepped(-1))] == [2, 1]
    assert (document.beats.bpm, document.stepped(1).beats) == (pytest.approx(240), None)
    assert (document.window_state["vocals_pan"], song.missing) == (-40, None)
    stems = np.hstack([document.stems().stem(key)[:] for key in document.names])
    np.testing.assert_allclose(stems, read(FIXTURES / "version-2.stems.wav"), atol=1e-6)


def test_the_titles_that_earlier_formats_stored_become_ids(saved):
    def retitled(manifest):
        for step, title in zip(manifest["steps"], ["Magic wand", "Review", "12 repeats", "Odd"], strict=False):
            step["edit"]["tool"] = title
        return manifest

    rewrite(path := saved.with_name("version-2.unmix"), retitled)
    steps = load_project(path, Job()).history.steps
    assert [step.edit.tool for step in steps[:4]] == ["wand", "review", "repeat", "Odd"]


def test_a_version_1_autosave_is_restored_and_then_kept_in_the_present_format(saved):
    with zipfile.ZipFile(saved) as archive:
        archive.extractall(user_folder("autosave") / "left")
    for version in (1, VERSION):
        found = next(Autosave.abandoned())
        assert json.loads((found.folder / "project.json").read_bytes())["version"] == version
        document, _ = found.read(Job(), saved.with_suffix(".wav"))
        np.testing.assert_allclose(
            document.stems().stem("vocals")[:], read(FIXTURES / "version-1.vocals.wav"), atol=1e-6
        )
        found.write(document, Origin(), Job())
        found.release()
    assert not list(found.folder.glob("takes/*.f32"))


def test_a_song_that_moved_is_asked_for_and_checked_by_hash(saved, tmp_path):
    rewrite(saved, lambda manifest: manifest | {"song": manifest["song"] | {"absolute_path": "gone"}})
    moved = saved.with_name("version-1.wav").rename(tmp_path / "moved.wav")
    with pytest.warns(UserWarning, match="no longer at"), pytest.raises(StudioError, match="no longer at"):
        studio.Project.load(saved).stems()
    with pytest.raises(StudioError, match="not the song"):
        studio.Project.load(saved, song=FIXTURES / "version-1.vocals.wav")
    assert studio.Project.load(saved, song=moved).stems().vocals.any()


@pytest.mark.parametrize("fate", [lambda path: path.unlink(), lambda path: write(path, noise(99))])
def test_a_song_deleted_or_changed_while_open_is_kept_in_the_project(song, tmp_path, fate):
    project = studio.Project.from_song(song)
    fate(song)
    project.separate("repet")
    for name in ("a.unmix", "b.unmix"):
        project.save(tmp_path / name)
        again = studio.Project.load(tmp_path / name)
        np.testing.assert_array_equal(again.stems(), project.stems())
        project = again


def flip_a_byte(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda path: rewrite(path, lambda manifest: manifest | {"version": VERSION + 1}), "newer Unmix Studio"),
        (lambda path: rewrite(path, lambda manifest: manifest | {"position": 99}), "damaged.*position"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged"),
        (lambda path: path.write_bytes(b""), "damaged"),
        (flip_a_byte, "damaged"),
    ],
)
def test_a_damaged_or_newer_file_is_refused_with_the_reason_and_left_alone(saved, damage, words):
    damage(saved)
    before = saved.read_bytes()
    with pytest.raises(StudioError, match=f"version-1.unmix .*{words}"):
        studio.Project.load(saved)
    assert saved.read_bytes() == before


def test_a_project_that_unpacks_past_the_limit_is_refused_unread(saved, monkeypatch):
    monkeypatch.setattr(project_file, "MAX_PROJECT_BYTES", 10_000)
    with pytest.raises(StudioError, match="would unpack"):
        studio.Project.load(saved)


@pytest.mark.filterwarnings("error", "ignore::UserWarning")
@pytest.mark.parametrize("seed", range(int(os.environ.get("FUZZ_RUNS", 4))))
def test_a_fuzzed_project_renders_or_is_refused(saved, seed):
    saved = saved.with_name(f"version-{1 + seed % 3}.unmix")
    chance, clean, outcomes = random.Random(seed), saved.read_bytes(), set()
    for turn in range(80):
        data = bytearray(clean)
        for _ in range(3 * (turn % 4 == 0)):
            data[chance.choice([chance.randrange(60), -chance.randrange(1, 500)])] = chance.randrange(256)
        saved.write_bytes(data)
        if turn % 4:
            rewrite(saved, lambda manifest: mutated(manifest, chance))
        try:
            project = studio.Project.load(saved)
            project.stems()  # It refuses if the song could not be found.
        except StudioError:
            outcomes.add("refused")
        else:
            assert np.isfinite([project.stem(name) for name in project.stem_names]).all()
            project.save(saved)
            outcomes.add("opened")
    assert outcomes == {"opened", "refused"}


def test_a_full_disk_during_a_save_keeps_the_last_one(saved, full_disk):
    project, before = studio.Project.load(saved), {path: path.read_bytes() for path in saved.parent.iterdir()}
    with full_disk(20_000), pytest.raises(StudioError, match="Cannot save"):
        project.save(saved)
    assert {path: path.read_bytes() for path in saved.parent.iterdir()} == before


def test_a_project_is_never_saved_over_its_song(song):
    with pytest.raises(StudioError, match="song itself"):
        studio.Project.from_song(song).save(song)


@pytest.mark.parametrize("after_s", [0.0, 0.013, 0.031])
def test_a_kill_while_saving_leaves_a_project_that_opens(saved, after_s):
    script = (
        "import studio, sys\np = studio.Project.load(sys.argv[1])\nprint(flush=True)\nwhile True: p.save(sys.argv[1])"
    )
    with subprocess.Popen([sys.executable, "-c", script, saved], cwd=ROOT, stdout=subprocess.PIPE) as saver:
        saver.stdout.readline()
        time.sleep(after_s)
        saver.kill()
    np.testing.assert_allclose(
        studio.Project.load(saved).stems().vocals, read(FIXTURES / "version-1.vocals.wav"), atol=1e-6
    )


def test_a_running_windows_autosave_is_not_offered_to_another(saved):
    autosave, (document, file) = Autosave(), read_project(saved, Job())
    autosave.write(document, Origin(file), Job())
    assert not list(Autosave.abandoned())
    autosave.release()
    found = next(Autosave.abandoned())
    restored, origin = found.read(Job())
    assert origin.file == file
    np.testing.assert_allclose(restored.stems().stem("vocals")[:], document.stems().stem("vocals")[:], atol=1e-6)
    found.discard()
    assert not list(Autosave.abandoned())
