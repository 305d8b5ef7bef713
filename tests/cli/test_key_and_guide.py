"""`--semitones` and `--guide-db`, and what `karaoke` refuses."""

import numpy as np
import pytest

import studio
from tests.support.sounds import RATE, noise, read, write

QUICK = ("--method", "pan")


def test_the_guide_stays_in_the_backing_and_a_rerun_tells_each_level_and_key_apart(cli, tmp_path):
    song, out = write(tmp_path / "a.wav", noise(8000)), tmp_path / "out"
    assert cli("separate", song, "-o", out, *QUICK).status == 0
    vocals, backing = (read(out / f"a.{name}.wav") for name in ("vocals", "backing"))
    for flags in (("--guide-db", "0"), ("--semitones", "1"), ("--guide-db", "-20")):
        assert "already exists" in cli("separate", song, "-o", out, *QUICK, *flags).err
        assert cli("separate", song, "-o", out, *QUICK, *flags, "--overwrite").status == 0
        assert "already done" in cli("separate", song, "-o", out, *QUICK, *flags).err
    np.testing.assert_allclose(read(out / "a.backing.wav"), backing + 0.1 * vocals, atol=1e-6)
    np.testing.assert_array_equal(read(out / "a.vocals.wav"), vocals)


def test_render_transposes_every_file_and_keeps_its_length(cli, tmp_path):
    seconds = np.arange(RATE) / RATE
    project = studio.Project.from_song(write(tmp_path / "a.wav", 0.3 * np.sin(2 * np.pi * 440 * seconds)))
    project.paint(studio.Box(0, 1, 0, 2000), "vocals")
    project.save(tmp_path / "a.unmix")
    assert cli("render", tmp_path / "a.unmix", "-o", tmp_path, "--semitones", "3", "--guide-db", "-6").status == 0
    for name in ("vocals", "backing"):
        samples = read(tmp_path / f"a.{name}.wav").ravel()
        assert (len(samples), np.abs(np.fft.rfft(samples)).argmax()) == (RATE, 523)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("separate --semitones 7", "from -6 to 6"),
        ("separate --semitones 1.5", "whole number"),
        ("separate --guide-db nan", "must be a number"),
        ("separate --guide-db -9 --stems vocals", "must include `backing`"),
        ("separate --semitones 1 --format stem --stems all", "A stem file"),
        ("karaoke", "must end in .mp4"),
    ],
)
def test_what_cannot_be_written_is_refused_before_any_work(cli, song, tmp_path, words, cause):
    command, *flags = words.split()
    status, _, err = cli(command, song, "-o", tmp_path / "out", *flags)
    assert (status, cause in err, (tmp_path / "out").exists()) == (2, True, False)
