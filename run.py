#!/usr/bin/env python3
"""Set Unmix Studio up in `.venv`, and run it. This file needs only the standard library.

python3 run.py [ARGUMENTS]       the program; with no arguments, the window
python3 run.py test [ARGUMENTS]  the tests, with these arguments for pytest
python3 run.py lint              ruff, mypy and import-linter
python3 run.py benchmark [NAME]  the benchmarks
"""

from __future__ import annotations

import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)
EXTRAS = ("test", "lint", "benchmark")
WITHOUT_WINDOW = ("separate", "render", "methods", "score", "models", "lint", "-h", "--help", "--version")

# Each library or program, and the package that holds it for apt-get, dnf and pacman.
MANAGERS = {"apt-get": ["install", "-y"], "dnf": ["install", "-y"], "pacman": ["-S", "--needed", "--noconfirm"]}
SOUND = {"libportaudio.so.2": "libportaudio2 portaudio portaudio"}
WINDOW = {
    "libEGL.so.1": "libegl1 libglvnd-egl libglvnd",
    "libGL.so.1": "libgl1 libglvnd-glx libglvnd",
    "libfontconfig.so.1": "libfontconfig1 fontconfig fontconfig",
    "libglib-2.0.so.0": "libglib2.0-0 glib2 glib2",
    "libdbus-1.so.3": "libdbus-1-3 dbus-libs dbus",
    "libX11-xcb.so.1": "libx11-xcb1 libX11-xcb libx11",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0 libxkbcommon-x11 libxkbcommon-x11",
    "libxcb-cursor.so.0": "libxcb-cursor0 xcb-util-cursor xcb-util-cursor",
    "libxcb-icccm.so.4": "libxcb-icccm4 xcb-util-wm xcb-util-wm",
    "libxcb-image.so.0": "libxcb-image0 xcb-util-image xcb-util-image",
    "libxcb-keysyms.so.1": "libxcb-keysyms1 xcb-util-keysyms xcb-util-keysyms",
    "libxcb-render-util.so.0": "libxcb-render-util0 xcb-util-renderutil xcb-util-renderutil",
    **{
        f"libxcb-{name}.so.{number}": f"libxcb-{name}{number} libxcb libxcb"
        for name, number in (("randr", 0), ("shape", 0), ("shm", 0), ("sync", 1), ("xfixes", 0), ("xkb", 1))
    },
}
TESTS = {
    "Xvfb": "xvfb xorg-x11-server-Xvfb xorg-server-xvfb",
    "pulseaudio": "pulseaudio pulseaudio pulseaudio",
    "parec": "pulseaudio-utils pulseaudio-utils libpulse",
    "libasound_module_pcm_pulse.so": "libasound2-plugins alsa-plugins-pulseaudio pulseaudio-alsa",
}


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def set_up_with(command: Sequence[str | Path]) -> bool:
    """Standard input and output may be carrying audio, so the set-up touches neither."""
    environment = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    return subprocess.call(command, stdin=subprocess.DEVNULL, stdout=sys.stderr, cwd=ROOT, env=environment) == 0


def is_present(name: str) -> bool:
    if name.startswith("libasound_module"):
        return any(any(Path("/usr").glob(f"{folder}/alsa-lib/{name}")) for folder in ("lib*", "lib/*"))
    if not name.startswith("lib"):
        return shutil.which(name) is not None
    try:
        ctypes.CDLL(name)
    except OSError:
        return False
    return True


def install_packages(missing: dict[str, str]) -> bool:
    """As root, install them. Otherwise print the one command that does."""
    for column, (manager, options) in enumerate(MANAGERS.items()):
        if shutil.which(manager):
            command = [manager, *options, *sorted({packages.split()[column] for packages in missing.values()})]
            if sys.platform == "win32" or os.geteuid() != 0:
                say(f"Some system packages are missing. This installs them:\n\n    sudo {' '.join(command)}\n")
                return False
            say(f"Installing system packages: {' '.join(command)}")
            if manager == "apt-get":
                set_up_with([manager, "update", "-qq"])
                command.append("--no-install-recommends")
            return set_up_with(command)
    say(f"These are missing; install them with your package manager: {', '.join(missing)}")
    return False


def check_system(command: str) -> None:
    if sys.platform != "linux" or command in WITHOUT_WINDOW:
        return
    wanted = {**SOUND, **(WINDOW if command != "live" else {}), **(TESTS if command in EXTRAS else {})}
    missing = {name: packages for name, packages in wanted.items() if not is_present(name)}
    # The program can do without sound, and says so itself.
    if missing and not install_packages(missing) and missing.keys() - SOUND.keys():
        sys.exit(1)


def make_venv() -> None:
    if PYTHON.exists() and (VENV / "unmix-made").exists():
        return
    say("Making .venv")
    command: list[str | Path] = [sys.executable, "-m", "venv", VENV]
    venv_package = {"ensurepip": "python3-venv python3-libs python"}
    if not set_up_with(command) and not (
        sys.platform == "linux" and install_packages(venv_package) and set_up_with(command)
    ):
        sys.exit("error: Python could not make a virtual environment.")
    (VENV / "unmix-made").touch()


def install(extra: str) -> None:
    """Only when pyproject.toml has changed, or the checkout has moved."""
    stamp = VENV / f"unmix-installed-{extra or 'program'}"
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == digest:
        return
    say("Installing what Unmix Studio needs. The first time, this takes a few minutes.")
    options = ["--quiet", "--disable-pip-version-check", "--editable"]
    if not set_up_with([PYTHON, "-m", "pip", "install", *options, f".[{extra}]" if extra else "."]):
        sys.exit("error: pip could not install the dependencies. Its reason is above.")
    if extra != "lint":
        set_up_with([PYTHON, "-m", "studio.project.warm_up"])
    for done in (stamp, *([VENV / "unmix-installed-program"] if extra != "lint" else [])):
        done.write_text(digest)


def offer_model() -> None:
    """Once for each set-up, so that a failure is said once, and a model that was removed stays removed."""
    stamp = VENV / "unmix-model-tried"
    if not stamp.exists():
        if not set_up_with([PYTHON, "-m", "studio", "models", "install", "spleeter"]):
            say("warning: Blend will serve instead of Spleeter. To try again: python3 run.py models install spleeter")
        stamp.touch()


def commands_for(arguments: list[str]) -> list[list[str]]:
    name, rest = "".join(arguments[:1]), arguments[1:]
    if name == "lint":
        layers = "import sys; from importlinter.cli import lint_imports; sys.exit(lint_imports(no_cache=True))"
        return [["-m", "ruff", "check", "."], ["-m", "ruff", "format", "--check", "."], ["-m", "mypy"], ["-c", layers]]
    if name in EXTRAS:
        return [["-m", "pytest" if name == "test" else "tests.benchmarks", *rest]]
    # -P keeps a file in the user's folder from being imported in place of a library.
    return [["-P", "-m", "studio", *arguments]]


def main(arguments: list[str]) -> int:
    if sys.version_info[:2] < OLDEST_PYTHON:
        sys.exit(f"error: Unmix Studio needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    name = next((word for word in arguments if word != "--debug"), "")
    check_system(name)
    make_venv()
    install(name if name in EXTRAS else "")
    if name not in (*EXTRAS, "models"):
        offer_model()
    commands = [[str(PYTHON), *command] for command in commands_for(arguments)]
    if name in EXTRAS:
        return max(subprocess.call(command, cwd=ROOT) for command in commands)
    if os.name == "posix":
        os.execv(PYTHON, commands[0])
    return subprocess.call(commands[0])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
