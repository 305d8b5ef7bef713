"""The wheel, and run.py's set-up, with stand-ins for the systems and Pythons that we do not have."""

import errno
import io
import os
import signal
import subprocess
import sys
import tomllib
import zipfile

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

import run
from studio.cli import terminal
from studio.cli.main import main
from studio.errors import StudioError, explained
from tests.support.sounds import ROOT

WINDOW = """
import sys, studio
from PySide6.QtWidgets import QApplication
from studio.bundled import manual_folder
from studio.cli.main import main
from studio.project.presets import load_presets
from studio.ui.app import suit_wine
from studio.ui.theme import apply_theme, icon

suit_wine()
apply_theme(app := QApplication([]))
assert load_presets()[0] and not icon("brush").isNull() and not app.windowIcon().pixmap(32).isNull()
assert (manual_folder() / "guide.md").exists() and any(manual_folder().glob("images/*.png"))
print(manual_folder())
sys.exit(main(["separate", sys.argv[1], "-o", "out", "--method", "pan", "--set", "inpaint=false"]))
"""


def test_the_wheel_runs_outside_the_checkout_where_nothing_can_be_cached(tmp_path, song):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name.split("/")[0].split("-")[0] for name in wheel.namelist()} == {"studio", "unmix_studio"}
        assert not [name for name in wheel.namelist() if "resources/bundle" in name]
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
        run, "set_up_with", lambda command, **_: ran.append(" ".join(map(str, command))) or "models" not in command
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


@pytest.mark.parametrize(
    ("system", "absent", "words"),
    [
        ("linux", "makensis", "sudo apt-get install -y nsis\n"),
        ("linux", "micromamba", "micromamba"),
        ("darwin", "", "Linux"),
    ],
)
def test_the_windows_build_names_what_it_lacks(commands, monkeypatch, capsys, system, absent, words):
    monkeypatch.setattr(os, "geteuid", lambda: 1000, raising=False)
    with monkeypatch.context() as patch, pytest.raises(SystemExit) as leaving:
        pretend(patch, (3, 12), system)
        patch.setattr(run.shutil, "which", lambda name: None if name == absent else name)
        sys.exit(run.main(["bundle", "--windows"]))
    assert leaving.value.code and words in f"{capsys.readouterr().err}{leaving.value}" and not commands


def test_it_installs_only_when_the_project_file_changes(commands, monkeypatch, tmp_path):
    monkeypatch.setattr(run, "ROOT", tmp_path)
    for text in ("a", "a", "b"):
        (tmp_path / "pyproject.toml").write_text(text)
        run.install("")
    assert sum("pip install" in command and "--prefer-binary" in command for command in commands) == 2


def test_a_model_that_cannot_be_fetched_is_mentioned_once(commands, capsys):
    run.offer_model()
    run.offer_model()
    assert capsys.readouterr().err.count("Blend will serve") == 1


PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def pretend(monkeypatch, version, system="linux", machine="x86_64", tag="linux-x86_64"):
    monkeypatch.setattr(sys, "version_info", (*version, 0))
    monkeypatch.setattr(sys, "platform", system)
    monkeypatch.setattr(run.platform, "machine", lambda: machine)
    monkeypatch.setattr(run.sysconfig, "get_platform", lambda: tag)
    monkeypatch.setattr(run.shutil, "which", lambda name: name == "python3.12")


@pytest.mark.parametrize(
    ("python", "words"),
    [
        (((3, 9),), r"needs Python 3.11, 3.12, 3.13 or 3.14. This is 3.9.\nTry: python3.12 run.py"),
        (((3, 15),), "This is 3.15"),
        (((3, 14), "darwin"), "3.12 or 3.13. This is 3.14 on an Intel Mac"),
        (((3, 12), "win32", "ARM64", "win-arm64"), "Use the x64 one"),
    ],
)
def test_a_python_that_cannot_work_is_refused_before_anything_is_made(commands, monkeypatch, python, words):
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match=words):
        pretend(patch, *python)
        run.main([])
    assert not commands


def test_run_and_the_project_file_claim_the_same_pythons(monkeypatch):
    claimed = [minor for minor in range(6, 30) if f"3.{minor}" in SpecifierSet(PROJECT["requires-python"])]
    assert tuple(f"3.{minor}" for minor in claimed) == run.PYTHONS
    for minor in claimed:
        with monkeypatch.context() as patch:
            pretend(patch, (3, minor), "win32", "ARM64", "win-amd64")
            run.check_python()


def test_no_system_is_asked_for_a_release_that_has_no_wheel_there():
    def allows(name, version, system, machine):
        here = {"sys_platform": system, "platform_machine": machine}
        needs = [each for each in map(Requirement, PROJECT["dependencies"]) if each.name == name]
        needs = [each for each in needs if not each.marker or each.marker.evaluate(here)]
        return bool(needs) and all(version in each.specifier for each in needs)

    assert allows("llvmlite", "0.45.1", "darwin", "x86_64") and not allows("llvmlite", "0.46", "darwin", "x86_64")
    assert allows("llvmlite", "0.50", "darwin", "arm64")


@pytest.mark.parametrize("other", ["version", "folder", "removed", "before stamps", None])
def test_a_venv_is_made_again_only_if_another_python_made_it(monkeypatch, tmp_path, other):
    def without_pip(command):
        return subprocess.call([*command, "--without-pip"]) == 0

    monkeypatch.setattr(run, "set_up_with", without_pip)
    run.make_venv(venv := tmp_path / ".venv")
    for name in ("unmix-installed-program", "unmix-model-tried"):
        (venv / name).touch()
    if other == "version":
        (venv / "unmix-made").write_text(run.this_python().replace("3.", "2.", 1))
    elif other == "folder":
        monkeypatch.setattr(sys, "base_prefix", str(tmp_path))
    elif other == "removed":
        run.python_in(venv).unlink()
    else:
        (venv / "unmix-made").write_text("")
        if other:
            (venv / "pyvenv.cfg").write_text("version = 3.1.4\n")
    run.make_venv(venv)
    assert (venv / "unmix-installed-program").exists() == (other is None)
    assert run.python_in(venv).exists() and (venv / "unmix-model-tried").exists()


SLOW_TO_CLEAN_UP = """
import sys, time
try:
    print(flush=True)
    time.sleep(30)
except KeyboardInterrupt:
    time.sleep(0.5)
    print("cleaned up")
    sys.exit(130)
"""


@pytest.mark.skipif(os.name != "posix", reason="a process group stands in for the console of Windows")
def test_ctrl_c_lets_the_child_clean_up():
    parent = (
        "import run, signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler); "
        f"run.call([sys.executable, '-c', {SLOW_TO_CLEAN_UP!r}])"
    )
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", parent], cwd=ROOT, start_new_session=True, **streams) as process:
        process.stdout.readline()
        os.killpg(process.pid, signal.SIGINT)
        output, errors = process.communicate()
    assert output == "cleaned up\n" and "KeyboardInterrupt" in errors


@pytest.mark.parametrize(("system", "name", "status"), [("win32", None, 0), ("win32", "a?", 1), ("linux", None, 1)])
def test_einval_is_a_broken_pipe_only_on_windows(monkeypatch, system, name, status):
    class Closed(io.StringIO):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument", name)

    abandoned = []
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(terminal, "sys", type("Sys", (), {"platform": system, "stderr": io.StringIO()}))
    monkeypatch.setattr(terminal, "abandon_output", lambda: abandoned.append(True))
    monkeypatch.setattr(sys, "stdout", Closed())
    assert main(["methods"]) == status
    assert bool(abandoned) == (status == 0)


@pytest.mark.parametrize(
    ("code", "names", "ending"),
    [
        (5, ("a.part", None, "a.unmix"), "close it there."),
        (5, ("a.unmix",), "refused."),
        (3, ("x" * 260,), "a shorter one."),
        (3, ("x" * 259,), "refused."),
    ],
)
def test_windows_errors_name_a_file_held_open_and_a_path_too_long(monkeypatch, code, names, ending):
    error = OSError({5: errno.EACCES, 3: errno.ENOENT}[code], "Refused", *names)
    error.winerror = code
    with monkeypatch.context() as patch, pytest.raises(StudioError, match=f"{ending}$"), explained("save it"):
        patch.setattr(sys, "platform", "win32")
        raise error
