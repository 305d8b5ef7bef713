import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest

import studio
from studio.project.batch import run as batch
from studio.separators.registry import METHODS
from tests.support.machine import wait_for
from tests.support.program import COMMAND, run_process, scaling_model
from tests.support.sounds import RATE, ROOT, amplitude, mix, noise, read, stems, tone, write
from tests.support.systems import needs_signals

QUICK = ("--method", "repet")


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_separate_writes_what_the_api_gives(song, tmp_path):
    done = run_process("separate", song, "-o", tmp_path / "out", "--method", "neighbours", "--set", "low_cut_hz=120")
    assert (done.returncode, done.stderr) == (0, b"")
    expected = studio.separate(read(song), RATE, "neighbours", low_cut_hz=120)
    np.testing.assert_array_equal([read(tmp_path / "out" / f"song.{stem}.wav") for stem in expected._fields], expected)


def test_render_writes_what_the_project_holds(cli, song, tmp_path):
    project = studio.Project.from_song(song)
    project.separate("repet")
    project.paint(studio.Box(1, 2, 200, 800), to="vocals")
    project.save(tmp_path / "other name.unmix")
    moved = song.rename(tmp_path / "moved.wav")
    assert "--song" in cli("render", tmp_path / "other name.unmix", "-o", tmp_path / "out").err
    assert cli("render", tmp_path / "other name.unmix", "-o", tmp_path / "out", "--song", moved).status == 0
    np.testing.assert_array_equal(read(tmp_path / "out" / "moved.backing.wav"), project.stems().backing)


def test_the_backing_splits_into_drums_and_pitched_instruments(cli, tmp_path):
    samples = tone(8000, 2)
    samples[::11_025] += 0.8
    cli(
        "separate",
        write(tmp_path / "a.wav", samples),
        "-o",
        tmp_path,
        *QUICK,
        "--set",
        "low_cut_hz=20000",
        "--split-backing",
    )
    backing, drums, pitched = (read(tmp_path / f"a.{stem}.wav") for stem in ("backing", "drums", "pitched"))
    np.testing.assert_allclose(drums + pitched, backing, atol=1e-6)
    assert (amplitude(pitched, 8000), drums[44_100, 0]) == pytest.approx((0.2, 0.8), abs=0.08)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("separate a.wav", "-o"),
        ("separate a.wav -o out --method nope", "neighbours"),
        ("separate a.wav -o out --set nope=1", "low_cut_hz"),
        ("separate a.wav -o out --set low_cut_hz", "KEY=VALUE"),
        ("separate a.wav -o out --set low_cut_hz=-1", "0 to 20000"),
        ("separate a.wav -o out --format mp3 --bits 16", "no bit depth"),
        ("seperate a.wav -o out", "neither a file nor"),
        ("a.wav b.wav", "one song"),
        ("live --pipe", "--rate"),
        ("live --method kam", "cannot run live"),
        ("live --set inpaint=true", "inpaint must be false"),
        ("models install demucs", "Only spleeter"),
    ],
)
def test_a_wrong_call_exits_2_with_one_line(cli, tmp_path, monkeypatch, words, said):
    monkeypatch.chdir(tmp_path)
    status, out, err = cli(*words.split())
    assert (status, out, len(err.splitlines()), names(tmp_path)) == (2, "", 1, [])
    assert said in err


def test_a_batch_goes_on_past_a_bad_file_and_keeps_equal_names_apart(cli, tmp_path):
    for seed, name in enumerate(("a/song.wav", "b/song.wav", "b/SONG.flac", "b/no extension")):
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        write(tmp_path / "in" / name, noise(5000, seed=seed), subtype="PCM_16", format="WAV")
    (tmp_path / "in" / "a" / "bad\x9b31m.mp3").write_text("nothing")
    (tmp_path / "in" / "notes.txt").write_text("nothing")
    for _ in range(2):  # The second run finds the first one's stems in its folder.
        status, _, err = cli("separate", tmp_path / "in", "-o", tmp_path / "in" / "out", *QUICK)
        assert status == 1
        assert [line for line in err.splitlines() if line.startswith("error")] == [
            r"error: bad\x9b31m.mp3 is not audio in any format that can be read."
        ]
        assert names(tmp_path / "in" / "out")[1::2] == [
            f"{name}.vocals.wav" for name in ("SONG (b)", "no extension", "song (b 2)", "song")
        ]


@pytest.mark.parametrize("kind", ["wav", "flac", "mp3", "ogg"])
def test_a_rerun_skips_what_is_done_and_finishes_what_is_not(cli, song, tmp_path, kind):
    words = ("separate", song, "-o", tmp_path, *QUICK, "--format", kind)
    (backing, vocals) = (tmp_path / f"song.{stem}.{kind}" for stem in ("backing", "vocals"))
    cli(*words)
    written = vocals.stat().st_mtime_ns
    assert "skipped" in cli(*words).err
    backing.unlink()
    assert cli(*words).status == 0
    assert backing.exists()
    refused = cli(*words, "--set", "low_cut_hz=300")
    assert (refused.status, vocals.stat().st_mtime_ns) == (1, written)
    assert "--overwrite" in refused.err
    assert cli(*words, "--overwrite").status == 0
    assert vocals.stat().st_mtime_ns != written


def test_an_input_is_never_overwritten(cli, song):
    other = shutil.copy(song, song.with_name("song.vocals.wav"))
    status, _, err = cli("separate", song, other, "-o", song.parent, *QUICK, "--overwrite")
    assert (status, other.read_bytes()) == (1, song.read_bytes())
    assert "is an input" in err


def test_the_destination_is_checked_before_any_work(cli, song, monkeypatch):
    monkeypatch.setattr(batch, "read_song", lambda *_: pytest.fail("it started"))
    status, _, err = cli("separate", song, "-o", song / "out")
    assert status == 1
    assert "Cannot write to" in err


@pytest.mark.parametrize(
    ("error", "said"), [(MemoryError(), "not enough memory"), (KeyError("oops"), "details are in")]
)
def test_an_unexpected_failure_is_one_line_unless_debugging(cli, song, tmp_path, home, monkeypatch, error, said):
    def fail(*_):
        raise error

    monkeypatch.setattr(batch, "make_take", fail)
    status, _, err = cli("separate", song, "-o", tmp_path)
    assert (status, len(err.splitlines())) == (1, 1)
    assert said in err
    assert (home / "logs" / "unmix-studio.log").exists() == isinstance(error, KeyError)
    assert "Traceback" in cli("separate", song, "-o", tmp_path, "--debug").err


@pytest.mark.skipif(sys.platform != "linux", reason="other systems insist on valid names")
@pytest.mark.parametrize("kind", ["wav", "mp3"])
def test_a_name_in_a_legacy_encoding_works(cli, song, tmp_path, kind):
    folder = tmp_path / os.fsdecode(b"m\xfcsic")
    folder.mkdir()
    assert (
        cli(
            "separate", song.rename(folder / os.fsdecode(b"caf\xe9.wav")), "-o", folder, *QUICK, "--format", kind
        ).status
        == 0
    )
    assert (folder / os.fsdecode(b"caf\xe9.vocals." + kind.encode())).exists()


@needs_signals
@pytest.mark.parametrize("how", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_kill_while_writing_leaves_no_stem_that_looks_finished(cli, tmp_path, home, how):
    out = tmp_path / "out"
    words = [
        "separate",
        write(tmp_path / "a.wav", np.tile(mix(), (2, 1))),
        "-o",
        tmp_path / "out",
        *QUICK,
        "--format",
        "ogg",
    ]

    def is_writing():
        with suppress(FileNotFoundError):  # The file that tries the folder out goes again at once.
            return any(path.stat().st_size > 20_000 for path in out.glob(".unmix-*"))

    with subprocess.Popen([*COMMAND, *words], cwd=ROOT, stderr=subprocess.PIPE) as process:
        wait_for(is_writing)
        process.send_signal(getattr(signal, how))
        assert process.stderr.read() == b""
    assert not [name for name in names(out) if how != "SIGKILL" or not name.startswith(".")]
    assert not names(home / "cache")
    assert cli(*words).status == 0


def test_score_prints_json_and_refuses_stems_that_do_not_match(cli, tmp_path):
    vocals, backing = stems(2, start=3)
    files = {"vocals": vocals, "backing": backing, "estimate": 0.9 * vocals}
    words = [
        word for name, samples in files.items() for word in (f"--{name}", write(tmp_path / f"{name}.wav", samples))
    ]
    scores = json.loads(cli("score", *words, "--json").out)
    assert scores["sdr"] == pytest.approx(20, abs=0.01)
    assert scores["bss_sir"] > 60
    write(tmp_path / "estimate.wav", vocals[:999])
    assert "has a length of" in cli("score", *words).err


def test_methods_lists_every_setting(cli):
    out = cli("methods").out
    assert "blend (default)" in out
    assert all(f"{name}=" in out for method in METHODS.values() for name in method.settings.specs())


def test_a_model_is_added_listed_used_and_removed(cli, song, tmp_path):
    assert cli("models", "add", scaling_model(tmp_path / "Kim_Vocal_2.onnx", 0.5), "--compensation", "1").status == 0
    assert "Kim_Vocal_2: MDX-Net, FFT 7680, factor 1," in cli("models", "list").out
    cli("separate", song, "-o", tmp_path)
    assert read(tmp_path / "song.vocals.wav").std() == pytest.approx(read(song).std() / 2, rel=0.15)
    assert [cli("models", "remove", "Kim_Vocal_2").status for _ in range(2)] == [0, 1]
