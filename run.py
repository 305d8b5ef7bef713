#!/usr/bin/env python3
"""Set Unmix Studio up in `.venv`, and run it. This file needs only the standard library.

python3 run.py [ARGUMENTS]       the program; with no arguments, the window
python3 run.py test [ARGUMENTS]  the tests, with these arguments for pytest
python3 run.py lint              ruff, mypy and import-linter
python3 run.py benchmark [NAME]  the benchmarks
python3 run.py bundle            a folder that runs without Python, and an archive of it, in dist/
python3 run.py bundle --windows  the Windows installer, which Linux builds under Wine
"""

from __future__ import annotations

import ctypes
import hashlib
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
# The bundle has an environment to itself, so that nothing else that is installed can stray into it.
BUNDLE_VENV = ROOT / "build" / "venv"
# The Pythons for which every library that we need has a wheel. pyproject.toml says the same.
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
INTEL_MAC_PYTHONS = PYTHONS[:3]
EXTRAS = ("test", "lint", "benchmark", "bundle")
MSST = "msst==0.1.0"
WITHOUT_WINDOW = (
    *("separate", "render", "analyse", "lyrics", "methods", "score", "models"),
    *("lint", "-h", "--help", "--version"),
)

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
    "npm": "npm npm npm",
    "pulseaudio": "pulseaudio pulseaudio pulseaudio",
    "parec": "pulseaudio-utils pulseaudio-utils libpulse",
    "libasound_module_pcm_pulse.so": "libasound2-plugins alsa-plugins-pulseaudio pulseaudio-alsa",
}
BUNDLE = {"objdump": "binutils binutils binutils"}
WINDOWS_BUNDLE = {"wine": "wine wine wine", "makensis": "nsis mingw64-nsis nsis"}


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def call(command: Sequence[str | Path], **options: Any) -> int:
    """Run a command to its end. Ctrl+C reaches it too, and `subprocess.call` would kill it as it cleaned up."""
    child = subprocess.Popen(command, **options)
    interrupted = False
    while child.returncode is None:
        try:
            child.wait()
        except KeyboardInterrupt:
            interrupted = True
    if interrupted and child.returncode:
        raise KeyboardInterrupt
    return child.returncode


def set_up_with(command: Sequence[str | Path], *, quietly: bool = False) -> bool:
    """Standard input and output may be carrying audio, so the set-up touches neither."""
    environment = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    output = subprocess.DEVNULL if quietly else sys.stderr
    return call(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, cwd=ROOT, env=environment) == 0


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


def missing_from(wanted: dict[str, str]) -> dict[str, str]:
    return {name: packages for name, packages in wanted.items() if not is_present(name)}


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


def check_python() -> None:
    version = "{}.{}".format(*sys.version_info)
    on_intel_mac = sys.platform == "darwin" and platform.machine() == "x86_64"
    working = INTEL_MAC_PYTHONS if on_intel_mac else PYTHONS
    if version not in working:
        this = f"{version} on an Intel Mac" if on_intel_mac else version
    elif sys.maxsize < 2**32:
        this = "a 32-bit Python. Use a 64-bit one"
    elif sysconfig.get_platform() == "win-arm64":
        this = "Python for ARM, which some of our libraries lack. Use the x64 one, which Windows 11 on ARM can run"
    elif sysconfig.get_config_var("Py_GIL_DISABLED"):
        this = "a free-threaded Python. Use the ordinary one"
    else:
        return
    others = [f"python{each}" for each in working if each != version and shutil.which(f"python{each}")]
    advice = f"Try: {others[-1]} run.py" if others else "You can get one at https://www.python.org/downloads/"
    sys.exit(f"error: Unmix Studio needs Python {', '.join(working[:-1])} or {working[-1]}. This is {this}.\n{advice}")


def check_system(command: str) -> None:
    if sys.platform != "linux" or command in WITHOUT_WINDOW:
        return
    tools = {"test": TESTS, "benchmark": TESTS, "bundle": BUNDLE}.get(command, {})
    wanted = {**SOUND, **(WINDOW if command != "live" else {}), **tools}
    missing = missing_from(wanted)
    # The program can do without sound, and says so itself. A bundle must not be built without it.
    if missing and not install_packages(missing) and (command == "bundle" or missing.keys() - SOUND.keys()):
        sys.exit(1)


def venv_for(command: str) -> Path:
    return BUNDLE_VENV if command == "bundle" else VENV


def python_in(venv: Path) -> Path:
    return venv / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def this_python() -> str:
    """What tells this Python from another, whose installed libraries it could not load."""
    return "{}.{} {} {}".format(*sys.version_info[:2], platform.machine(), os.path.realpath(sys.base_prefix))


def is_made_by_this_python(venv: Path) -> bool:
    settings, stamp = venv / "pyvenv.cfg", venv / "unmix-made"
    if not (python_in(venv).exists() and settings.exists()):
        return False
    if stamp.exists() and stamp.read_bytes():
        return stamp.read_bytes() == os.fsencode(this_python())
    # Version 1.1 left the stamp empty, and an environment that was made by hand has none.
    version = rb"^version(_info)? = %d\.%d\b" % sys.version_info[:2]
    return bool(re.search(version, settings.read_bytes(), re.MULTILINE))


def make_venv(venv: Path) -> None:
    stamp, model_stamp = venv / "unmix-made", venv / "unmix-model-tried"
    usable = is_made_by_this_python(venv) or Path(sys.prefix).resolve() == venv.resolve()
    if usable and stamp.exists():
        return
    stale, model_was_tried = venv.exists() and not usable, model_stamp.exists()
    say(f"Making {venv.name} again, because another Python made it" if stale else f"Making {venv.name}")
    command: list[str | Path] = [sys.executable, "-m", "venv", *(["--clear"] if stale else []), venv]
    venv_package = {"ensurepip": "python3-venv python3-libs python"}
    if not set_up_with(command) and not (
        sys.platform == "linux" and install_packages(venv_package) and set_up_with(command)
    ):
        sys.exit("error: Python could not make a virtual environment.")
    stamp.write_bytes(os.fsencode(this_python()))
    if model_was_tried:
        model_stamp.touch()


def install(extra: str) -> None:
    """Only when pyproject.toml has changed, or the checkout has moved."""
    venv = venv_for(extra)
    stamp = venv / f"unmix-installed-{extra or 'program'}"
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == digest:
        return
    say("Installing what Unmix Studio needs. The first time, this takes a few minutes.")
    # An older release that has a wheel is better than the newest, if that would need a compiler.
    options = ["--quiet", "--disable-pip-version-check", "--prefer-binary", "--editable"]
    if not set_up_with([python_in(venv), "-m", "pip", "install", *options, f".[{extra}]" if extra else "."]):
        sys.exit("error: pip could not install the dependencies. Its reason is above.")
    if extra == "benchmark" and not set_up_with([python_in(venv), "-m", "pip", "install", "-q", "--no-deps", MSST]):
        sys.exit(f"error: pip could not install {MSST}. Its reason is above.")
    if extra not in ("lint", "bundle"):
        set_up_with([python_in(venv), "-m", "studio.project.warm_up"])
        (venv / "unmix-installed-program").write_text(digest)
    stamp.write_text(digest)


def offer_model() -> None:
    """Once for each set-up, so that a failure is said once, and a model that was removed stays removed."""
    stamp = VENV / "unmix-model-tried"
    if not stamp.exists():
        say("Fetching Deezer's Spleeter model. With no connection, this gives up after a minute.")
        if not set_up_with([python_in(VENV), "-m", "studio", "models", "install", "spleeter"], quietly=True):
            say("warning: No model came, so Blend will serve. To add one: python3 run.py models install spleeter")
        stamp.touch()


def commands_for(arguments: list[str]) -> list[list[str]]:
    name, rest = "".join(arguments[:1]), arguments[1:]
    if name == "lint":
        layers = "import sys; from importlinter.cli import lint_imports; sys.exit(lint_imports(no_cache=True))"
        return [["-m", "ruff", "check", "."], ["-m", "ruff", "format", "--check", "."], ["-m", "mypy"], ["-c", layers]]
    if name == "test" and not rest:
        # Tests often wait, so three processes keep two cores busy. On Windows they would take each other's focus.
        rest = ["-n", "1" if sys.platform == "win32" else "3", "--dist", "loadfile"]
    if name in EXTRAS:
        return [["-m", {"test": "pytest", "benchmark": "tests.benchmarks", "bundle": "resources.bundle"}[name], *rest]]
    # -P keeps a file in the user's folder from being imported in place of a library.
    return [["-P", "-m", "studio", *arguments]]


def bundle_under_wine() -> int:
    """It needs no environment of Linux's, because the libraries that it installs are those for Windows."""
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        sys.exit("error: The Windows installer is built on Windows, or on Linux with an Intel or AMD processor.")
    if not is_present("micromamba"):
        sys.exit("error: Install micromamba, which fetches Python for Windows. See https://mamba.readthedocs.io")
    if (missing := missing_from(WINDOWS_BUNDLE)) and not install_packages(missing):
        return 1
    return call([sys.executable, "-m", "resources.bundle.wine"], cwd=ROOT)


def main(arguments: list[str]) -> int:
    check_python()
    if arguments == ["bundle", "--windows"]:
        if sys.platform != "win32":
            return bundle_under_wine()
        arguments = ["bundle"]
    name = next((word for word in arguments if word != "--debug"), "")
    check_system(name)
    make_venv(venv_for(name))
    install(name if name in EXTRAS else "")
    if name not in (*EXTRAS, "models"):
        offer_model()
    commands = [[str(python_in(venv_for(name))), *command] for command in commands_for(arguments)]
    if name in EXTRAS:
        return max(abs(call(command, cwd=ROOT)) for command in commands)
    if os.name == "posix":
        os.execv(commands[0][0], commands[0])
    return call(commands[0])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
