"""Ordinary habits that must not lose work: retagging or deleting a song, saving twice, a later release, threads."""

import json
import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields, replace

import numpy as np
import pytest

import studio
from studio.audio.files.decode import read_song
from studio.audio.files.song import Cover
from studio.editing.history import Change
from studio.errors import StudioError
from studio.jobs import Job
from studio.music.harmony.chord import Chord, ChordSpan
from studio.music.harmony.key import Key
from studio.music.lyrics.lyrics import Line, Lyrics
from studio.music.notes.note import Note
from studio.music.rhythm.beat_grid import BeatGrid
from studio.project.document import Document, Marker, NamedLoop, Reviewed, Role
from studio.project.format.autosave import Autosave, Origin
from studio.project.format.field_records import LINKED
from studio.project.format.manifest import with_song_at
from studio.project.format.project_file import load_project, save_project
from tests.support import sounds
from tests.support.edits import take_of
from tests.support.projects import FIXTURES, as_format_2, members_of, rewrite, tagged
from tests.support.sounds import RATE, read, write
from tests.support.systems import needs_links

BOX = studio.Box(0.5, 1, 200, 2000)


@pytest.fixture
def song(tmp_path):
    return tagged(tmp_path / "song.flac", sounds.mix(2, start=2), "Before")


@pytest.fixture
def project(song):
    """Its take holds the true vocals and a part of the backing. It is saved as `a.unmix`."""
    vocals, backing = sounds.stems(2, start=2)
    take = replace(take_of(vocals=vocals.copy(), drums=backing / 3), warnings=("It was odd.",), run_s=1.5, recipe="x")
    project = studio.Project(Document(read_song(song)).with_take(take))
    project.paint(BOX, opacity=0.5)
    project.save(song.with_name("a.unmix"))
    return project


@pytest.fixture
def path(project, tmp_path):
    return tmp_path / "a.unmix"


# A value other than the default for each plain field. A field that is added to `Document` must be added here.
EXAMPLES = {
    "added": ("cough",),
    "labels": {"vocals": "lead"},
    "markers": (Marker(1.0, "Verse"),),
    "loops": (NamedLoop(1.0, 2.5, "Solo"),),
    "reviewed": (Reviewed("vocals", 0.5, 1.0),),
    "beats": BeatGrid((0.5, 1.0, 1.5), 1, 3),
    "key": Key(6, "minor"),
    "chords": (ChordSpan(0.0, 0.5, None), ChordSpan(0.5, 1.0, Chord(8, "m7", 3))),
    "notes": {"vocals": (Note(0.1, 0.2, 60), Note(0.2, 0.4, 62)), "": ()},
    "lyrics": Lyrics((Line(("Qué", "{tal}"), ((0.1, 0.2), (0.3, 0.5)), 0.4, True, True, True), Line(("unsung",)))),
    "method": "pan",
    "settings": {"width": 0.5},
    "recipe": 'name = "Mine"',
    "window_state": {"tempo": 0.8},
    "song_inside": True,
}
# The fields that are exempt from Undo, and from counting as unsaved work. Adding to these is a decision.
NOT_UNDONE = {"takes", "take", "history", "added", "labels", "reviewed", "recordings"}
NOT_WORK = {"song", "method", "settings", "recipe", "window_state", "song_inside", "unknown"}


@pytest.mark.parametrize("name", [each.name for each in fields(Document) if each.name not in (*LINKED, "_latest")])
def test_every_field_is_saved_autosaved_and_undone_unless_it_is_exempt(song, tmp_path, name):
    before = Document(read_song(song))
    changed = replace(before, **{name: EXAMPLES[name]})
    assert getattr(before, name) != EXAMPLES[name]
    assert (changed.work == before.work, changed.has_edits) == (name in NOT_WORK, name not in NOT_WORK)
    changed, autosave = changed.recorded(before), Autosave()
    save_project(changed, tmp_path / "a.unmix", Job())
    autosave.write(changed, Origin(), Job())
    for document in (changed, load_project(tmp_path / "a.unmix", Job()), autosave.read(Job())[0]):
        undone = document.stepped(-1).recorded(document)
        assert getattr(document, name) == getattr(undone.stepped(1), name) == EXAMPLES[name]
        assert getattr(undone, name) == getattr(changed if name in NOT_UNDONE | NOT_WORK else before, name)


def test_only_the_fields_named_here_are_exempt(song):
    document = Document(read_song(song))
    exempt = [set(document.values(role)) for role in (Role.WORK, Role.CONTEXT, Role.CACHE)]
    assert exempt == [NOT_UNDONE, NOT_WORK, {"_latest"}]
    assert LINKED == ("song", "takes", "take", "history", "recordings", "unknown")


def test_lanes_and_strokes_are_undone_in_one_order_by_any_number_of_steps(project):
    states = [project._document]
    for change in ({"markers": EXAMPLES["markers"]}, {"beats": EXAMPLES["beats"]}, None, {"markers": ()}):
        last = states[-1]
        states.append(
            (replace(last, **change) if change else last.with_edit("box", last.history.strokes)).recorded(last)
        )
    seen = [(each.markers, each.beats, len(each.history.strokes)) for each in states]
    assert len(set(seen)) == 5
    for start, end in np.ndindex(5, 5):
        moved = states[-1].stepped(start - 4).stepped(end - start)
        assert (moved.markers, moved.beats, len(moved.history.strokes)) == seen[end]


def test_every_field_of_a_take_is_saved(project, path):
    ours = project._document.take
    full = replace(
        ours,
        settings={"width": 1},
        span=(0.0, 1.0),
        remainder="rest",
        final=(slice(0, 9),),
        origin="Split.",
        parents={"drums": ""},
        lineage="abc",
        remarks=("Fine.",),
    )
    save_project(project._document.with_take(full), path, Job())
    theirs = load_project(path, Job()).take
    for each in fields(full):
        assert getattr(full, each.name) not in (each.default, {}), f"Give {each.name} a value in this test."
        assert each.name == "stems" or getattr(theirs, each.name) == getattr(full, each.name)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("old", [False, True])
def test_a_song_whose_tags_or_container_changed_is_still_the_song(project, song, path, old):
    if old:
        rewrite(path, as_format_2)
    tagged(song, read(song), "After")
    as_wav = write(song.with_name("other.wav"), read(song))
    for again in (studio.Project.load(path), studio.Project.load(path, song=as_wav)):
        np.testing.assert_allclose(again.stems(), project.stems(), atol=1e-6)
    assert load_project(path, Job()).song.tags["title"] == "After"
    project.save(path, overwrite=True)
    assert "song.f32" not in members_of(path)


def muted_word(samples):
    samples[RATE : RATE + 4000] = 0
    return samples


OTHERS = {
    "another passage": lambda mix: sounds.mix(2, start=12),
    "the instrumental": lambda mix: sounds.stems(2, start=2)[1],
    "the a cappella": lambda mix: sounds.stems(2, start=2)[0],
    "late": lambda mix: np.roll(mix, 1105, axis=0),
    "silence": lambda mix: 0 * mix,
    "longer": lambda mix: np.vstack([mix, mix]),
}
SUBTLE = {"quieter": lambda mix: 0.97 * mix, "swapped": lambda mix: mix[:, ::-1], "a word muted": muted_word}


@pytest.mark.parametrize(("old", "other"), [*((False, each) for each in OTHERS | SUBTLE), *((True, o) for o in OTHERS)])
def test_a_different_song_is_refused(project, song, path, old, other):
    if old:
        rewrite(path, as_format_2)
    tagged(song, (OTHERS | SUBTLE)[other](read(song)), "Before")
    for given in (None, song):
        with pytest.raises(StudioError, match="not the song"):
            studio.Project.load(path, song=given)


def test_a_song_that_a_decoder_trims_differently_is_still_the_song(project, song, path):
    tagged(song, read(song)[:-700], "After")
    np.testing.assert_allclose(studio.Project.load(path).stem("vocals"), project.stem("vocals"), atol=1e-6)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_the_released_formats_open_with_a_retagged_song(tmp_path, version):
    shutil.copytree(FIXTURES, tmp_path, dirs_exist_ok=True)
    with (tmp_path / "version-1.wav").open("ab") as file:
        file.write(b"junk\x02\0\0\0ab")
    name = f"version-{version}.unmix"
    np.testing.assert_array_equal(*(studio.Project.load(folder / name).stems() for folder in (tmp_path, FIXTURES)))


def test_an_old_project_with_no_take_says_that_it_went_by_length_alone(song, tmp_path):
    studio.Project.from_song(song).save(path := tmp_path / "a.unmix")
    rewrite(path, as_format_2)
    tagged(song, read(song), "After")
    with pytest.warns(UserWarning, match="length alone"):
        studio.Project.load(path)


@pytest.mark.parametrize("old", [False, True])
def test_without_its_song_a_project_gives_what_it_holds_and_is_whole_again_with_it(project, song, path, old):
    if old:
        rewrite(path, as_format_2)
    moved = tagged(song.with_name("moved.flac"), read(song), "After")
    song.unlink()
    with pytest.warns(UserWarning, match=r"no longer at .*song.flac. The stem other needs it"):
        alone = studio.Project.load(path)
    np.testing.assert_allclose(alone.stem("vocals+drums"), project.stem("vocals+drums"), atol=1e-6)
    for refused in (
        alone.stems,
        lambda: alone.stem("no-vocals"),
        lambda: alone.inpaint(BOX),
        lambda: alone.separate("repet"),
        lambda: alone.split("other", "bass", "pan"),
        lambda: alone.save(path, with_song=True),
    ):
        with pytest.raises(StudioError, match=r"no longer at.*needs it"):
            refused()
    for each in (alone, project):
        each.paint(BOX, to="vocals")
    with pytest.warns(UserWarning, match="a move from the last stem"):
        alone.stem("vocals")
    alone.save(path)
    assert "song.f32" not in members_of(path)
    for whole in (studio.Project.load(path, song=moved), studio.Project(with_song_at(alone._document, moved, Job()))):
        np.testing.assert_allclose(whole.stems(), project.stems(), atol=1e-6)


def test_render_without_the_song_writes_what_it_can_and_names_the_rest(project, song, path, cli, tmp_path):
    song.unlink()
    status, out, err = cli("render", path, "-o", tmp_path / "both", "--bits", 32)
    assert (status, os.listdir(tmp_path / "both")) == (1, ["song.vocals.wav"])
    assert "backing could not be written. Say where it is with --song." in err
    np.testing.assert_allclose(read(out.strip()), project.stem("vocals"), atol=1e-6)
    status, _, err = cli("render", path, "-o", tmp_path / "drums", "--stems", "drums")
    assert (status, "warning: The project's song is no longer" in err, "warning: It was odd." in err) == (0, True, True)
    status, out, err = cli("render", path, "-o", tmp_path / "backing", "--stems", "backing")
    assert (status, out, "--song" in err) == (1, "", True)


@pytest.mark.filterwarnings("error")
def test_the_song_stays_inside_from_save_to_save_until_it_is_taken_out(project, song, path):
    cover = Cover(b"picture", "image/png", 3, 2)
    project = studio.Project(replace(project._document, song=replace(project._document.song, cover=cover)))
    project.save(path, with_song=True)
    (again := studio.Project.load(path)).save(kept := path.with_name("b.unmix"))
    again.save(light := path.with_name("c.unmix"), with_song=False)
    song.unlink()
    np.testing.assert_allclose(studio.Project.load(kept).stems(), project.stems(), atol=1e-6)
    inside = load_project(path, Job()).song
    assert (inside.cover, inside.tags["title"], "song.f32" in members_of(light)) == (cover, "Before", False)


@needs_links
def test_a_save_does_not_destroy_what_another_has_saved(path):
    first, second = studio.Project.load(path), studio.Project.load(path)
    os.utime(path, (0, 0))
    for _ in range(2):
        first.paint(BOX)
        first.save(path)
    second.add_stem("cough")
    before, link = path.read_bytes(), path.with_name("link.unmix")
    link.symlink_to(path)
    second.save(path.with_name("b.unmix"))
    for name in (path, link):
        with pytest.raises(StudioError, match=r"changed by something else.*overwrite=True"):
            second.save(name)
    assert path.read_bytes() == before
    second.save(link, overwrite=True)
    second.save(path)
    assert (link.is_symlink(), "cough" in studio.Project.load(path).stem_names) == (True, True)
    path.unlink()
    first.save(path)


def test_of_saves_that_race_only_one_wins(path):
    def save(number):
        projects[number].add_stem(f"stem {number}")
        try:
            projects[number].save(path)
        except StudioError:
            return None
        return f"stem {number}"

    projects = [studio.Project.load(path) for _ in range(4)]
    with ThreadPoolExecutor(4) as pool:
        (winner,) = filter(None, pool.map(save, range(4)))
    assert winner in studio.Project.load(path).stem_names


@needs_links
def test_a_project_reached_by_a_link_finds_its_song_from_where_it_really_is(song, path, tmp_path):
    (link := tmp_path / "desk" / "link.unmix").parent.mkdir()
    link.symlink_to(path)
    studio.Project.load(link).save(link)
    assert json.loads(members_of(path)["project.json"])["song"]["path"] == "song.flac"


def test_threads_that_paint_at_once_lose_no_edit(project):
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(5) as pool:
            separating = pool.submit(project.separate, "bandstop")
            list(pool.map(lambda _: [project.paint(BOX) for _ in range(200)], range(4)))
            separating.result()
    finally:
        sys.setswitchinterval(interval)
    assert (len(project.take_names), sum(iter(project.undo, False))) == (2, 801)


def from_a_later_release(manifest):
    manifest["staves"] = {"file": "staves/words.json"}
    manifest["markers"] = [{"seconds": 1.0, "name": "Verse", "colour": "red"}]
    edit = manifest["steps"][0]["edit"]
    for record in (manifest["song"], *manifest["audio"], *manifest["takes"], edit, edit["strokes"][0]["shape"]):
        record["later"] = [1, {"deep": None}]
    manifest["place"] = {"lanes": ["staves"]}
    manifest["steps"].append({"id": "words", "before": {"staves": None}, "after": {"staves": manifest["staves"]}})
    return manifest | {"position": 2}


def test_what_a_later_release_added_survives_edits_an_autosave_and_a_save(path):
    rewrite(path, from_a_later_release, {"staves/words.json": b"[]", "empty": b"", "../outside": b"x"})
    later, project, autosave = json.loads(members_of(path)["project.json"]), studio.Project.load(path), Autosave()
    project.paint(BOX, to="drums")
    document = project._document.with_take(take_of("New", vocals=project.stem("vocals")))
    autosave.write(replace(document, markers=(Marker(0.5, "Intro"), Marker(1.0, "Renamed"))), Origin(), Job())
    save_project(document := autosave.read(Job())[0], path, Job())
    members = members_of(path)
    ours = json.loads(members["project.json"])
    assert (members["staves/words.json"], members["empty"], "../outside" in members) == (b"[]", b"", False)
    assert [ours[name] for name in ("staves", "song", "place")] == [later[name] for name in ("staves", "song", "place")]
    assert all(ours[name][: len(later[name])] == later[name] for name in ("audio", "takes", "steps"))
    assert [marker.get("colour") for marker in ours["markers"]] == [None, "red"]
    assert (ours.keys() - later.keys(), "later" in ours["takes"][1]) == (set(), False)

    assert isinstance(document.history.steps[1], Change)
    save_project(document.stepped(-2), path, Job())
    assert json.loads(members_of(path)["project.json"])["staves"] is None


@pytest.mark.parametrize("version", [1, 2, 3])
def test_nothing_in_a_released_format_is_taken_for_unknown(version):
    assert not load_project(FIXTURES / f"version-{version}.unmix", Job()).unknown


def test_an_autosave_writes_each_finished_stretch_of_a_run_once(project):
    document, autosave, frames = project._document, Autosave(), 2 * RATE
    take = take_of("Running", vocals=document.song.samples / 2, drums=document.song.samples / 4)
    expected = np.zeros((frames, 2), np.float32)
    for final in ([(100, 900)], [(100, 2000), (5000, 6000)], [(0, 6000)], [(0, frames)]):
        autosave.write(document, Origin(), Job(), [replace(take, final=tuple(slice(*each) for each in final))])
    expected[:6000] = take.stems["drums"][:6000]
    restored = autosave.read(Job())[0]
    assert (restored.take.name, restored.take.final, len(restored.takes)) == ("Running", (slice(0, 6000),), 2)
    np.testing.assert_array_equal(restored.take.stems["drums"][:], expected)
    assert sum(path.stat().st_size for path in autosave.folder.glob("arriving/*")) == 2 * expected[:6000].nbytes

    for warnings in (("It is being denoised.",), ()):
        take.stems["drums"].samples[:] /= 2
        autosave.write(document, Origin(), Job(), [replace(take, warnings=warnings)])
        ended = autosave.read(Job())[0].take
        assert (ended.final, ended.warnings) == (None, warnings)
        np.testing.assert_array_equal(ended.stems["drums"][:], take.stems["drums"][:])
    autosave.write(restored, Origin(), Job())
    assert not list(autosave.folder.glob("arriving/*"))


def test_after_a_stroke_an_autosave_writes_little_however_long_the_history(project):
    autosave = Autosave()
    for start in range(600):
        project.paint(studio.Box(start / 400, 2))
    autosave.write(project._document, Origin(), Job())
    before = {path: path.stat().st_ino for path in autosave.folder.rglob("*.*")}
    project.paint(BOX)
    autosave.write(project._document, Origin(), Job())
    (written,) = (path for path in autosave.folder.rglob("*.*") if before.get(path) != path.stat().st_ino)
    assert len(json.loads(written.read_bytes())["steps"]) < 128

    undone = project._document.stepped(-500)
    shorter = replace(undone, history=undone.history.without(undone.history.steps[200].edit))
    autosave.write(shorter, Origin(), Job())
    restored = autosave.read(Job())[0]
    assert [step.id for step in restored.history.steps] == [step.id for step in shorter.history.steps]
    assert not restored.unknown
