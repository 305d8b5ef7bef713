"""The wheel, and run.py's set-up."""

import os
import subprocess
import sys
import zipfile

import pytest

import run
from tests.support.sounds import ROOT

WINDOW = """
import sys, studio
from PySide6.QtWidgets import QApplication
from studio.cli.main import main
from studio.project.presets import load_presets
from studio.ui.theme import apply_theme, icon

apply_theme(app := QApplication([]))
assert load_presets()[0] and not icon("brush").isNull() and not app.windowIcon().pixmap(32).isNull()
print(studio.__file__)
sys.exit(main(["separate", sys.argv[1], "-o", "out", "--method", "pan", "--set", "inpaint=false"]))
"""


def test_the_wheel_runs_outside_the_checkout_where_nothing_can_be_cached(tmp_path, song):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name.split("/")[0].split("-")[0] for name in wheel.namelist()} == {"studio", "unmix_studio"}
        wheel.extractall(site := tmp_path / "site")
    # Permissions do not stop root, so a file stands where each cache folder would go.
    for package in list(site.rglob("__init__.py")):
        package.with_name("__pycache__").touch()
    environment = {**os.environ, "PYTHONPATH": str(site), "XDG_CACHE_HOME": str(song), "HOME": str(song)}
    done = subprocess.run(
        [sys.executable, "-c", WINDOW, song], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(str(site))
    assert (tmp_path / "out" / "song.vocals.wav").exists()


@pytest.fixture
def commands(monkeypatch, tmp_path):
    """What run.py would have run."""
    ran = []
    monkeypatch.setattr(run, "VENV", tmp_path)
    monkeypatch.setattr(
        run, "set_up_with", lambda command: ran.append(" ".join(map(str, command))) or "models" not in command
    )
    return ran


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs system packages")
def test_missing_libraries_are_installed_as_root_and_otherwise_named_in_one_command(commands, monkeypatch, capsys):
    monkeypatch.setattr(run, "is_present", lambda name: name not in ("libEGL.so.1", "Xvfb"))
    monkeypatch.setattr(run.shutil, "which", lambda name: name == "apt-get")
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    with pytest.raises(SystemExit):
        run.check_system("")
    assert "sudo apt-get install -y libegl1\n" in capsys.readouterr().err
    run.check_system("separate")
    assert not commands
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    run.check_system("test")
    assert commands[-1].startswith("apt-get install -y libegl1 xvfb")


def test_it_installs_only_when_the_project_file_changes(commands, monkeypatch, tmp_path):
    monkeypatch.setattr(run, "ROOT", tmp_path)
    for text in ("a", "a", "b"):
        (tmp_path / "pyproject.toml").write_text(text)
        run.install("")
    assert sum("pip install" in command for command in commands) == 2


def test_a_model_that_cannot_be_fetched_is_mentioned_once(commands, capsys):
    run.offer_model()
    run.offer_model()
    assert capsys.readouterr().err.count("Blend will serve") == 1
