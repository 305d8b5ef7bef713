"""A Windows Python under Wine, with which Linux builds and tries the Windows program.

It needs only the standard library. Whatever is here to get round Wine's faults stays out of the bundle.
"""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath

from resources.bundle import archives, notices
from resources.bundle.layout import BUILD, ROOT, WINDOWS_FOLDER, WINDOWS_WORK, announce

FOLDER = BUILD / "wine"
PYTHON = FOLDER / "python"
# Later releases of Qt link to Windows's own ICU, which Wine 8 lacks.
_QT = "PySide6-Essentials==6.9.3"
# These would offer to download Mono and Gecko, wait in a debugger, add to Linux's menus, poll for joysticks, and
# be asked about the disk at each look at a file, which more than doubles its time.
_DISABLED = "mscoree,mshtml,winedbg.exe,winemenubuilder.exe,winebus.sys,wineusb.sys,mountmgr.sys"
# PyInstaller's needless warnings. The `api-ms-win` libraries are only names, which Windows resolves.
_NOISE = re.compile(rb"could not resolve 'api-ms-win|not an Anaconda environment")


def windows_path(path: Path) -> str:
    return str(PureWindowsPath("Z:", path))


class Wine:
    """One Windows installation, which is kept in the folder `prefix`."""

    def __init__(self, prefix: Path = FOLDER / "prefix") -> None:
        self.prefix = prefix
        self.environment = {
            **{name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "QT_", "WINE"))},
            "LC_ALL": "C.UTF-8",  # Wine reads the names of files in this encoding.
            "WINEPREFIX": str(prefix),
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": f"{_DISABLED}=;ucrtbase=n,b",
        }

    @contextmanager
    def running(self) -> Iterator["Wine"]:
        """Start Windows, installing it if need be, and end all of its programs afterwards."""
        _fetch_python()
        self.prefix.mkdir(parents=True, exist_ok=True)
        try:
            # Wine's services must not inherit a command's pipe, which they would hold open.
            self._quietly("wineserver", "--persistent")
            self._quietly("wine", "wineboot")
            # Wine's own C library lacks the complex functions that numpy calls.
            library = self.prefix / "drive_c/windows/system32/ucrtbase.dll"
            shutil.copyfile(PYTHON / library.name, library.with_suffix(".new"))
            library.with_suffix(".new").replace(library)
            yield self
        finally:
            self._quietly("wineserver", "--kill")

    def _quietly(self, *command: str) -> None:
        nowhere = subprocess.DEVNULL
        subprocess.run(command, env=self.environment, stdin=nowhere, stdout=nowhere, stderr=nowhere)

    def start(self, command: Sequence[str | Path], folder: Path = ROOT) -> subprocess.Popen[bytes]:
        """Its output and its errors come through one pipe, because Python cannot start with a Linux file for either."""
        pipe, joined = subprocess.PIPE, subprocess.STDOUT
        return subprocess.Popen(
            ["wine", *command], cwd=folder, env=self.environment, stdin=pipe, stdout=pipe, stderr=joined
        )

    def run(self, *command: str | Path) -> None:
        with self.start(command) as process:
            assert process.stdin and process.stdout
            process.stdin.close()
            for line in process.stdout:
                if not _NOISE.search(line):
                    print(line.decode(errors="replace").rstrip(), flush=True)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)

    def python_with(self, extra: str) -> Path:
        """The Python of an environment that holds the program's libraries, and those of one of its extras."""
        venv, settings = FOLDER / extra, (ROOT / "pyproject.toml").read_text("utf-8")
        python, stamp = venv / "Scripts/python.exe", venv / "unmix-installed"
        digest = hashlib.sha256(f"{settings} {ROOT} {_QT}".encode()).hexdigest()
        # PyInstaller looks along the PATH for the libraries of Python's own modules.
        self.environment["WINEPATH"] = ";".join(map(windows_path, (PYTHON, PYTHON / "Library/bin")))
        if not (stamp.exists() and stamp.read_text() == digest):
            print("Installing the Windows libraries. The first time, this takes a few minutes.", flush=True)
            self.run(PYTHON / "python.exe", "-m", "venv", windows_path(venv))
            project = tomllib.loads(settings)["project"]
            wanted = [*project["dependencies"], *project["optional-dependencies"][extra], _QT]
            options = ["--quiet", "--disable-pip-version-check", "--only-binary=:all:", "--no-compile"]
            self.run(python, "-m", "pip", "install", *options, *wanted)
            stamp.write_text(digest)
        return python


def _fetch_python() -> None:
    if (stamp := PYTHON / "unmix-installed").exists():
        return
    print("Fetching Python for Windows from conda-forge", flush=True)
    shutil.rmtree(PYTHON, ignore_errors=True)
    places = [f"--root-prefix={FOLDER / 'conda'}", f"--prefix={PYTHON}"]
    source = ["--platform=win-64", "--override-channels", "--channel=conda-forge"]
    subprocess.run(["micromamba", "create", "--yes", "--quiet", *places, *source, "python=3.12"], check=True)
    # From Linux, pip is put in `lib`, which Wine would take for `Lib`.
    shutil.rmtree(PYTHON / "lib", ignore_errors=True)
    # Under Wine it never lets Python end. Python does without it.
    (PYTHON / "DLLs/_wmi.pyd").unlink()
    stamp.touch()


def build() -> None:
    """Run the recipe as Windows would, but for the two steps whose tools are Linux's."""
    notices.fetch_all()
    with Wine().running() as wine:
        wine.run(wine.python_with("bundle"), "-m", "resources.bundle", "--unpacked")
    print("Packing the installer", flush=True)
    announce(WINDOWS_FOLDER, *archives.installer(WINDOWS_FOLDER, WINDOWS_WORK))


if __name__ == "__main__":
    try:
        build()
    except subprocess.CalledProcessError:
        sys.exit("error: The Windows bundle could not be built. The reason is above.")
