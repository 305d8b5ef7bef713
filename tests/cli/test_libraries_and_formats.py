"""The names that a library's songs get and keep, and the formats that hold more than one sound."""

import hashlib
import json
import shutil
import zipfile

import av
import numpy as np
import pytest

import studio
from studio.audio.files.decode import read_song
from studio.audio.files.encoding import Encoding
from studio.audio.files.writers import Header, write_blocks
from studio.project.batch import marks
from studio.separators.registry import Separator
from tests.support.films import film, picture_packets
from tests.support.sounds import RATE, amplitude, mix, noise, read, sdr, stems, tone, write

QUICK = ("--method", "repet")
# The settings of `repet` in version 1.1.0.
REPET_1_1_0 = {
    "period_s": 0.0,
    "window_s": 0.046,
    "low_cut_hz": 100.0,
    "inpaint": False,
    "denoise": "off",
    "denoise_reference": "delayed",
    "denoise_order": 32,
    "denoise_step": 0.005,
}


def add(path, seed):
    path.parent.mkdir(parents=True, exist_ok=True)
    return write(path, noise(4000, seed=seed))


def songs_under(folder):
    """The seed of the song that each pair of stems adds up to, by the pair's name."""
    found = {}
    for vocals in folder.rglob("*.vocals.wav"):
        total = read(vocals) + read(vocals.with_name(vocals.name.replace(".vocals.", ".backing.")))
        name = vocals.relative_to(folder).as_posix().removesuffix(".vocals.wav")
        found[name] = next(seed for seed in range(9) if sdr(noise(4000, seed=seed), total) > 60)
    return found


@pytest.fixture
def library(tmp_path):
    for seed, disc in enumerate(("Beta/CD1", "Beta/CD2", "Gamma/CD2")):
        add(tmp_path / "library" / disc / "01.wav", seed)
    return tmp_path / "library"


@pytest.mark.parametrize("more", [(), ("--overwrite", "--set", "low_cut_hz=200")])
def test_songs_keep_their_names_as_albums_come_go_and_move(cli, library, tmp_path, more):
    out = tmp_path / "out"
    cli("separate", library, "-o", out, *QUICK)
    assert (before := songs_under(out)) == {"01": 0, "01 (CD2)": 1, "01 (CD2 2)": 2}
    add(library / "Alpha" / "CD2" / "01.wav", 3)
    shutil.rmtree(library / "Beta" / "CD1")
    (library / "Gamma" / "CD2").rename(library / "Aardvark")
    status, _, err = cli("separate", library, "-o", out, *QUICK, *more)
    assert (status, err.count("skipped")) == (0, 0 if more else 2)
    assert songs_under(out) == before | {"01 (CD2 3)": 3}


def test_what_version_1_1_0_separated_is_known_and_skipped(cli, library, tmp_path):
    (out := tmp_path / "out").mkdir()
    long = add(library / f"{'y' * 245} pt 1.wav", 4)
    for song, name in {
        library / "Beta/CD1/01.wav": "01",
        library / "Beta/CD2/01.wav": "01 (CD2)",
        long: long.stem,
    }.items():
        made_from = [hashlib.sha256(song.read_bytes()).hexdigest(), "repet", REPET_1_1_0, 32]
        mark = hashlib.sha256(json.dumps(made_from, sort_keys=True).encode()).hexdigest()[:16]
        for ending in (".vocals.wav", ".backing.wav"):
            header = Header((4000, 2), RATE, Encoding(), {"software": f"Unmix Studio {mark}"})
            write_blocks(out / (name[: 255 - len(ending)] + ending), [read(song) / 2], header)
    add(library / "Alpha" / "01.wav", 3)
    status, _, err = cli("separate", library, "-o", out, *QUICK)
    assert (status, err.count("skipped"), len(list(out.iterdir()))) == (0, 3, 10)
    assert sdr(noise(4000, seed=0) / 2, read(out / "01.vocals.wav")) > 100


@pytest.mark.parametrize(
    ("method", "digest"),
    [
        ("neural", "16044a1b7b8b6486"),
        ("blend", "ac73cac8f31d11f8"),
        ("neighbours", "69998efca8899020"),
        ("repet", "af1b50277b0add0c"),
        ("kam", "4b34cb375fc0f8d2"),
        ("hpss", "300f0a107db5ff5f"),
        ("pan", "a6390dbe622fb7db"),
        ("bandstop", "78019d1dd5947cb5"),
    ],
)
def test_each_methods_usual_digest_is_the_one_that_version_1_1_0_wrote(method, digest):
    assert marks.order_digest("song", Separator.of(method), 32, kbits=0, track=0) == digest


def test_stems_from_another_model_are_not_taken_for_part_of_the_set(cli, tmp_path, monkeypatch):
    words = ("separate", add(tmp_path / "a.wav", 0), "-o", tmp_path / "out", *QUICK)
    cli(*words, "--stems", "vocals")
    monkeypatch.setattr(marks, "maker_digest", lambda separator: "0" * 12)
    assert "skipped" in cli(*words, "--stems", "vocals").err
    assert "--overwrite" in cli(*words).err


def test_folders_are_mirrored(cli, library, tmp_path):
    cli("separate", library, "-o", tmp_path / "one", *QUICK, "--keep-folders")
    cli("separate", library / "Beta", library / "Gamma", "-o", tmp_path / "two", *QUICK, "--keep-folders")
    due = {"Beta/CD1/01": 0, "Beta/CD2/01": 1, "Gamma/CD2/01": 2}
    assert songs_under(tmp_path / "one") == songs_under(tmp_path / "two") == due


@pytest.mark.parametrize("more", [(), ("--overwrite",)])
def test_long_names_that_differ_at_the_end_each_get_their_stems(cli, tmp_path, more):
    for part in (1, 2):
        add(tmp_path / "in" / f"{'y' * 245} pt {part}.wav", part)
    for _ in range(2):
        assert cli("separate", tmp_path / "in", "-o", tmp_path / "out", *QUICK, *more).status == 0
        assert len(list((tmp_path / "out").iterdir())) == 4


def test_a_karaoke_video_is_made_from_the_chosen_track_and_not_made_twice(cli, tmp_path):
    tracks = noise(20_000, seed=1), noise(20_000, seed=2)
    video = film(tmp_path / "a.mkv", *tracks, codec="flac", late_s=0.2)
    words = ("separate", tmp_path, "-o", tmp_path, *QUICK, "--format", "video", "--track", "2")
    assert cli(*words).err == "warning: Not carried over from a.mkv: 1 other sound track.\n"
    vocals, backing = (tmp_path / f"a.{stem}.mkv" for stem in ("vocals", "backing"))
    assert sdr(tracks[1], (read_song(vocals).samples + read_song(backing).samples)[8820:]) > 60
    assert picture_packets(backing) == picture_packets(video)
    assert cli(*words).err.count("skipped") == 1


@pytest.mark.parametrize(
    ("more", "status", "said"),
    [
        (("--format", "video"), 1, "a.wav has no picture"),
        (("--format", "stem"), 2, "install htdemucs"),
        (("--format", "stem", "--stems", "all", "--split-backing"), 2, "cannot hold a split"),
        (("--bitrate", "128"), 2, "lossless"),
        (("--format", "mp3", "--bitrate", "0"), 2, "from 1 up"),
        (("--track", "2"), 1, "only one sound track"),
    ],
)
def test_what_a_format_or_file_cannot_give_is_refused_with_the_reason(cli, tmp_path, more, status, said):
    result = cli("separate", add(tmp_path / "a.wav", 0), "-o", tmp_path / "out", *QUICK, *more)
    assert (result.status, said in result.err, list(tmp_path.glob("out/*"))) == (status, True, [])


def test_a_project_is_rendered_as_a_stem_file_with_further_stems_in_other(cli, tmp_path):
    project = studio.Project.from_song(add(tmp_path / "a.wav", 0))
    project.separate("repet")
    for name in ("cough", "bass", "drums"):
        project.add_stem(name)
    project.save(tmp_path / "a.unmix")
    assert cli("render", tmp_path / "a.unmix", "-o", tmp_path, "--format", "stem", "--bitrate", "128").status == 0
    with av.open(tmp_path / "a.stem.mp4") as file:
        names = [stream.metadata["handler_name"] for stream in file.streams]
    assert names == ["Mix", "Drums", "Bass", "Cough+other", "Vocals"]


def test_a_project_from_version_1_1_0_keeps_the_samples_that_its_takes_fit(tmp_path, monkeypatch):
    video = film(tmp_path / "a.mkv", samples := noise(20_000), codec="flac", late_s=1.5)
    with monkeypatch.context() as patch:
        patch.setattr("studio.api.read_song", lambda path, *_, **__: read_song(path, plain=True))
        project = studio.Project.from_song(video)
    project.separate("repet")
    project.save(tmp_path / "new.unmix")
    with zipfile.ZipFile(tmp_path / "new.unmix") as new, zipfile.ZipFile(tmp_path / "old.unmix", "w") as old:
        for name in new.namelist():
            data = new.read(name)
            if name.endswith(".json"):
                manifest = json.loads(data)
                del manifest["song"]["plain"], manifest["song"]["track"]
                data = json.dumps(manifest | {"version": 2})
            old.writestr(name, data)
    studio.Project.load(tmp_path / "old.unmix").save(tmp_path / "again.unmix")
    again = studio.Project.load(tmp_path / "again.unmix")
    np.testing.assert_array_equal(again.stem("backing"), project.stem("backing"))
    assert sdr(samples, again.stem("vocals") + again.stem("backing")) > 60


def test_a_song_is_not_done_once_its_reference_has_been_replaced(cli, tmp_path):
    song, reference = write(tmp_path / "a.wav", mix(6, start=3)), tmp_path / "backing.wav"
    words = ("separate", song, "-o", tmp_path / "out", "--method", "subtract", "--set", f"reference={reference}")
    write(reference, stems(6, start=3)[1])
    assert [cli(*words).status, "skipped" in cli(*words).err] == [0, True]
    write(reference, stems(6, start=3)[1] / 2)
    assert "already exists" in cli(*words).err


def test_four_stems_make_a_stem_file_in_the_order_that_djs_expect(cli, quick_htdemucs, tmp_path):
    samples = tone(500, 0.5)
    assert cli("separate", write(tmp_path / "a.wav", samples), "-o", tmp_path, "--format", "stem").status == 0
    levels = [amplitude(read_song(tmp_path / "a.stem.mp4", track=track).samples, 500) for track in range(1, 6)]
    assert levels == pytest.approx([0.2, 0.05, 0.025, 0.025, 0.1], rel=0.05)
