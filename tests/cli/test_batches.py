"""What a batch finds in its folders, and what it does beside another run."""

import os
from dataclasses import replace

import pytest

import studio
from studio.audio.files import export
from studio.separators.registry import Separator
from tests.support.edits import take_of
from tests.support.program import put_card
from tests.support.sounds import RATE, noise, read, sdr, write
from tests.support.systems import needs_links

QUICK = ("--method", "repet")


def add(path, seed=0):
    path.parent.mkdir(parents=True, exist_ok=True)
    return write(path, noise(4000, seed=seed))


@needs_links
def test_linked_folders_are_followed_once_and_all_that_is_skipped_is_reported(cli, tmp_path, monkeypatch):
    library, out = tmp_path / "music" / "library", tmp_path / "out"
    for name in ("music/library/Z/a.wav", "music/library/shut/b.wav", "elsewhere/c.wav", "music/beside.wav"):
        add(tmp_path / name)
    links = {"Best": "Z", "Disk": "../../elsewhere", "Z/again": "..", "up": "..", "gone.mp3": "none", "self": "self"}
    for name, target in links.items():
        (library / name).symlink_to(target)
    listdir = os.listdir

    def list_unless_shut(folder):  # A mode does not stop an administrator, who may be running the tests.
        if str(folder).endswith("shut"):
            raise PermissionError(13, "Permission denied")
        return listdir(folder)

    monkeypatch.setattr(os, "listdir", list_unless_shut)
    status, _, err = cli("separate", library, "-o", out, *QUICK, "--keep-folders", "--stems", "vocals")
    written = {path.relative_to(out).as_posix() for path in out.rglob("*.wav")}
    assert (status, written) == (1, {"Z/a.vocals.wav", "Disk/c.vocals.wav"})
    assert sorted(err.replace(f"{library}{os.sep}", "").splitlines()) == [
        "error: gone.mp3 was skipped: it is a link that leads nowhere.",
        "error: self was skipped: it is a link that leads nowhere.",
        "error: shut was skipped: permission denied.",
        "warning: Best was skipped: it leads to a folder that was searched already.",
        f"warning: Z{os.sep}again was skipped: it leads to a folder that was searched already.",
        f"warning: up was skipped: it leads to a folder that holds {library}.",
    ]


@pytest.mark.parametrize(("other", "status", "said"), [("two", 1, "already exists"), ("one", 0, "already done")])
def test_a_run_never_replaces_what_another_has_just_written(cli, tmp_path, monkeypatch, other, status, said):
    songs = {name: add(tmp_path / name / "a.wav", seed) for seed, name in enumerate(("one", "two"))}
    out, check_targets, statuses = tmp_path / "out", export.check_targets, []

    def check_then_be_overtaken(*arguments, **options):
        check_targets(*arguments, **options)
        if any(out.glob(".unmix-*")):  # This is the last look, with the stems written but not yet named.
            monkeypatch.setattr(export, "check_targets", check_targets)
            statuses.append(cli("separate", songs[other], "-o", out, *QUICK).status)

    monkeypatch.setattr(export, "check_targets", check_then_be_overtaken)
    result = cli("separate", songs["one"], "-o", out, *QUICK)
    assert (statuses, result.status, said in result.err) == ([0], status, True)
    assert sdr(read(songs[other]), sum(map(read, out.iterdir()))) > 60


def test_what_people_type_is_taken_as_they_mean_it(cli, tmp_path):
    words = ("separate", add(tmp_path / "a.wav"), "-o", tmp_path / "out")
    assert not cli(*words, *QUICK, "--set=low_cut_hz=120", "--set=period_s=1.5", "--format=mp3", "--bitrate=96").status
    typed = ("--method=REPET", "--set=Low-Cut-Hz=120Hz", "--set=period_s=1,5", "--format=.MP3", "--bitrate=96k")
    assert "already done" in cli(*words, *typed).err


def test_a_recipe_is_followed_and_known_again_by_its_steps(cli, tmp_path):
    recipe, song = tmp_path / "mine.toml", add(tmp_path / "a.wav")
    steps = '[[step]]\non = "mix"\nuse = [{ method = "repet" }, { method = "hpss" }]\nkeep = { vocals = "lead" }\n'
    words = ("separate", song, "-o", tmp_path / "out", "--recipe", recipe, "--stems", "lead")
    recipe.write_text(f'name = "Mine"\n{steps}')
    assert cli(*words).status == 0
    mean = sum(studio.separate(read(song), RATE, method).vocals for method in ("repet", "hpss")) / 2
    assert sdr(mean, read(tmp_path / "out" / "a.lead.wav")) > 60
    recipe.write_text(f'name = "Renamed"\n{steps}')
    assert "already done" in cli(*words).err
    recipe.write_text(f'name = "Mine"\n{steps}combine = "min"')
    assert "already exists" in cli(*words).err
    assert cli(*words, *QUICK).status == 2


@pytest.mark.parametrize(
    ("listed", "run"),
    [
        ("vocals,backing", ("vocals", "backing")),
        ("no-bass,drums", ("drums", "bass", "other")),
        *((listed, ("vocals", "drums", "bass", "other")) for listed in ("all", "other", "no-other", "drums+other")),
    ],
)
def test_a_model_with_a_file_for_each_stem_runs_only_those_that_are_written(cli, tmp_path, monkeypatch, listed, run):
    put_card("htdemucs_ft", {"exact": dict.fromkeys("012", b"")})
    samples, shares, plans = read(song := add(tmp_path / "a.wav")), {"vocals": 0.5, "drums": 0.25, "bass": 0.1}, []

    def make_take(song, maker, job):
        plans.append(stems := maker.plan().stems)
        return replace(take_of(**{key: shares[key] * samples for key in stems[:-1]}), remainder=stems[-1])

    monkeypatch.setattr("studio.project.batch.run.make_take", make_take)
    monkeypatch.setattr(Separator, "warm", lambda self: None)
    result = cli(
        "separate", song, "-o", tmp_path / "out", "--method=neural", "--set=model=htdemucs_ft", "--stems", listed
    )
    assert (result.status, plans) == (0, [run])
    shares |= {"backing": 0.5, "other": 0.15, "no-bass": 0.9, "no-other": 0.85, "drums+other": 0.4}
    for path in result.out.splitlines():
        assert sdr(shares[path.split(".")[-2]] * samples, read(path)) > 100
